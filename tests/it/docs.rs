//! The manual is true: its commands run and say what it shows, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Scratch;

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.is_file()).chain([root.join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap().replace("\r\n", "\n")))
}

/// The code blocks of one language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("\n```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// A command's arguments, split as a shell would split them, up to a comment or a redirection.
fn arguments(line: &str) -> Vec<&str> {
    let line = line.split(" #").next().unwrap().split(" >").next().unwrap();
    let words = line
        .split('"')
        .enumerate()
        .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
    words.collect()
}

#[test]
fn each_console_session_runs_as_shown() {
    let mut count = 0;
    for (path, page) in pages() {
        let scratch = Scratch::new();
        scratch.copy("examples", "examples");
        let sessions: String = blocks(&page, "console").map(|block| format!("\n{block}")).collect();
        for step in sessions.split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            match &arguments(command)[..] {
                ["definec", arguments @ ..] => {
                    let run = scratch.run(arguments);
                    assert!(run.status < 2, "{}: {command}\n{}", path.display(), run.output());
                    shown.split(['\n', '…']).fold(run, |run, part| run.says(part.trim()));
                }
                ["cp", "-r", from, to] => scratch.copy(from.trim_end_matches("/."), to),
                _ => panic!("{}: cannot run `{command}`", path.display()),
            }
            count += 1;
        }
    }
    assert!(count > 20);
}

/// The commands in `sh` blocks name the reader's own files or the network, so they are only parsed.
#[test]
fn each_other_command_and_each_example_in_the_help_is_one_that_definec_takes() {
    let scratch = Scratch::new();
    let mut texts: Vec<String> =
        pages().flat_map(|(_, page)| blocks(&page, "sh").map(str::to_owned).collect::<Vec<_>>()).collect();
    let mut commands = vec![vec![]];
    while let Some(command) = commands.pop() {
        let words: Vec<&str> = command.iter().map(String::as_str).chain(["--help"]).collect();
        let help = scratch.run(&words).exits(0).says("Examples:").stdout;
        let listed = help.split("\nCommands:\n").nth(1).unwrap_or_default().split("\n\n").next().unwrap();
        let names = listed
            .lines()
            .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
            .filter(|name| !["", "help"].contains(name));
        commands.extend(names.map(|name| [&command[..], &[name.to_owned()]].concat()));
        texts.push(help);
    }
    for line in texts.iter().flat_map(|text| text.lines()).filter_map(|line| line.trim().strip_prefix("definec ")) {
        // An unknown flag or a bad value is refused before a request for help is seen.
        scratch.run(&[&arguments(line)[..], &["--help"]].concat()).exits(0);
    }
}

#[test]
fn each_link_leads_to_a_file_and_its_heading() {
    for (path, page) in pages() {
        let prose: String = page.split("\n```").step_by(2).flat_map(|text| text.split('`').step_by(2)).collect();
        for link in
            prose.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            let anchor = |line: &str| {
                line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(['`', ',', '.'], "")
            };
            let has_heading = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(heading.is_empty() || has_heading(), "{}: {link}", path.display());
        }
    }
}
