//! Downloads, only ever from servers that these tests start on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, channel};

use super::fixtures::{older, text};
use crate::support::{Run, Scratch};

/// Reads a request's head, and gives its first line.
fn request(stream: &TcpStream) -> String {
    let lines = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    lines.collect::<Vec<_>>().first().cloned().unwrap_or_default()
}

/// Gives each connection the next answer; after an empty one it says nothing more. As a proxy, it first accepts the
/// tunnel and then answers for the far end itself. Returns its address, and the requests as they come.
fn serve(answers: Vec<String>) -> (String, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, (sender, requests)) = (format!("http://{}", listener.local_addr().unwrap()), channel());
    std::thread::spawn(move || {
        for answer in answers {
            let mut stream = listener.accept().unwrap().0;
            let mut line = request(&stream);
            if line.starts_with("CONNECT") {
                stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
                line = request(&stream);
            }
            _ = sender.send(line);
            stream.write_all(answer.as_bytes()).unwrap();
            if answer.is_empty() {
                _ = stream.read(&mut [0]);
            }
        }
    });
    (address, requests)
}

fn answer(status: &str, body: &str) -> String {
    format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len())
}

fn fetch(scratch: &Scratch, set: &str, base: &str, proxy: Option<&str>) -> Run {
    let mut command =
        scratch.command(&["terminology", "fetch", set, "2001-01-01", "--base-url", base, "--timeout", "2"]);
    for name in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY"] {
        command.env_remove(name).env_remove(name.to_lowercase());
    }
    let output = command.envs(proxy.map(|proxy| ("HTTP_PROXY", proxy))).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

#[test]
fn installs_the_archived_text() {
    let (scratch, release) = (Scratch::new(), answer("200 OK", &text(&older())));
    let (base, requests) = serve(vec![release.clone(), answer("404 Not Found", ""), release]);
    fetch(&scratch, "sdtm", &format!("{base}/ct/"), None)
        .exits(0)
        .says("installed SDTM 2001-01-01 (3 codelists, 11 terms)");
    fetch(&scratch, "CDASH", &base, None).exits(0).says("installed CDASH");
    let paths: Vec<String> = requests
        .try_iter()
        .map(|line| line.split(' ').nth(1).unwrap().replace("%20Terminology%202001-01-01", ""))
        .collect();
    assert_eq!(paths, ["/ct/SDTM/Archive/SDTM.txt", "/SDTM/Archive/CDASH.txt", "/CDASH/Archive/CDASH.txt"]);
}

#[test]
fn goes_through_the_proxy_that_a_variable_names() {
    let (base, direct) = serve(vec![answer("500 Wrong Way", "")]);
    let (proxy, relayed) = serve(vec![answer("200 OK", &text(&older()))]);
    fetch(&Scratch::new(), "SDTM", &base, Some(&proxy)).exits(0);
    assert_eq!((direct.try_iter().count(), relayed.try_iter().count()), (0, 1));
}

#[test]
fn nothing_but_a_whole_release_is_installed() {
    let whole = answer("200 OK", &text(&older()));
    let last_line = whole.trim_end().rfind('\n').unwrap() + 1;
    for (reply, said) in [
        (answer("200 OK", "<!doctype html><html><body>Please sign in</body></html>"), "is a web page"),
        (answer("404 Not Found", "<html></html>"), "there is no SDTM 2001-01-01"),
        (answer("503 Busy", ""), "status 503"),
        (whole[..last_line].to_owned(), "closed before the file was whole"),
        (String::new(), "no answer came within 2 s"),
    ] {
        let (scratch, base) = (Scratch::new(), serve(vec![reply]).0);
        let run = fetch(&scratch, "SDTM", &base.replace("://", "://user:hidden@"), None).exits(2).says(said);
        assert!(!scratch.path("store").exists() && !run.output().contains("hidden"));
    }
}
