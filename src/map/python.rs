//! The Python process that runs the functions of `--include-transform`. `templates/transform_worker.py` is its program,
//! and states what the two say to each other.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use foldhash::HashMap;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::functions::{Failure, Outcome};
use super::value::{Owned, Value};
use crate::diagnostic::{Error, Location, Result, rules};
use crate::io;

rules! {
    /// The file given to `--include-transform` could not be run: there is no Python 3.9 or later, the file does not
    /// load, or its process ended early. `DEFINEC_PYTHON` names the interpreter to use, such as that of an environment
    /// which has the packages that the file imports.
    PYTHON_FAILED = error "mapping-python-failed";
    /// A function of the `--include-transform` file has the name of a built-in one, and is used in its place.
    REPLACED_FUNCTION = note "mapping-replaced-function";
}

const PROGRAM: &str = include_str!("../../templates/transform_worker.py");
/// Reads the program, keeping the current folder off the import path.
const START: &str =
    "import sys; sys.path[:] = filter(None, sys.path); exec(bytes.fromhex(sys.stdin.buffer.readline().decode()))";

/// A call's row in its batch, and which of the plan's calls it is.
type Key = (usize, usize);
pub(super) type Answers = HashMap<Key, Outcome<'static>>;

pub(super) struct Call {
    key: Key,
    request: String,
}

impl Call {
    pub fn new(key: Key, function: &str, args: &[Value<'_>]) -> Self {
        let request: Json = std::iter::once(function.into()).chain(args.iter().map(encode)).collect();
        Self { key, request: request.to_string() }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Greeting {
    Functions(Vec<String>),
    Failure { message: String, line: Option<u64> },
}

pub(super) struct Worker {
    pub functions: Vec<String>,
    file: PathBuf,
    process: Child,
    replies: BufReader<ChildStdout>,
}

impl Worker {
    pub fn start(file: &Path) -> Result<Self> {
        io::read(file)?;
        let stated = std::env::var_os("DEFINEC_PYTHON").filter(|program| !program.is_empty());
        let candidates = stated.clone().map_or_else(interpreters, |program| vec![program]);
        // One that starts but does not greet, like the stub that Windows has for its store, is passed over.
        let Some((mut worker, greeting)) = candidates.iter().find_map(|program| Self::greeted(program, file)) else {
            let problem = match stated {
                Some(program) => {
                    format!("DEFINEC_PYTHON is `{}`, which does not run as Python 3.9 or later", program.display())
                }
                None => "--include-transform needs Python 3.9 or later, and none was found".to_owned(),
            };
            let hint = "install Python, or set DEFINEC_PYTHON to the path of its program";
            return Err(PYTHON_FAILED.says(problem).with_hint(hint).into());
        };
        match greeting {
            Greeting::Functions(functions) => worker.functions = functions,
            Greeting::Failure { message, line } => {
                let hint = "correct the file; if it lacks a package, set DEFINEC_PYTHON to a Python that has it";
                let place = line.map_or(Location::from(file), |line| Location::line(file, line));
                return Err(PYTHON_FAILED
                    .says(format!("this file does not load: {message}"))
                    .at(place)
                    .with_hint(hint)
                    .into());
            }
        }
        Ok(worker)
    }

    fn greeted(program: &OsString, file: &Path) -> Option<(Self, Greeting)> {
        // The program goes down the pipe, since a Windows launcher may not pass on an argument of several lines.
        let mut command = Command::new(program);
        command.args(["-B", "-c", START]).arg(file);
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
        let replies = BufReader::new(process.stdout.take()?);
        let mut worker = Self { functions: Vec::new(), file: file.to_owned(), process, replies };
        let program: String = PROGRAM.bytes().map(|byte| format!("{byte:02x}")).collect();
        let greeting = worker.ask(program)?;
        Some((worker, greeting))
    }

    fn ask<T: serde::de::DeserializeOwned>(&mut self, request: String) -> Option<T> {
        self.process.stdin.as_mut()?.write_all((request + "\n").as_bytes()).ok()?;
        let mut reply = String::new();
        self.replies.read_line(&mut reply).ok()?;
        serde_json::from_str(&reply).ok()
    }

    pub fn answer(&mut self, calls: &[Call], answers: &mut Answers) -> Result<()> {
        let requests: Vec<&str> = calls.iter().map(|call| &*call.request).collect();
        let replies = self.ask::<Vec<Json>>(format!("[{}]", requests.join(",")));
        let replies = replies.filter(|replies| replies.len() == calls.len()).ok_or_else(|| {
            let fault = PYTHON_FAILED.says("Python ended, or gave no answer, while it ran a function of this file");
            Error::from(
                fault.at(&self.file).with_hint("see what it printed above; a function must return, and not exit"),
            )
        })?;
        let outcome = |reply: Json| match (reply["soft"].as_str(), reply["hard"].as_str()) {
            (Some(reason), _) => Err(Failure::Soft(reason.to_owned())),
            (_, Some(reason)) => Err(Failure::Hard(reason.to_owned())),
            _ => Ok(decode(reply)),
        };
        answers.extend(calls.iter().map(|call| call.key).zip(replies.into_iter().map(outcome)));
        Ok(())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        _ = self.process.wait();
    }
}

/// An active environment's Python is the first on the path. `py` is the launcher of Windows.
fn interpreters() -> Vec<OsString> {
    let names = if cfg!(windows) { &["python", "py", "python3"][..] } else { &["python3", "python"] };
    names.iter().map(OsString::from).collect()
}

fn encode(value: &Value<'_>) -> Json {
    match value {
        Value::Null => Json::Null,
        Value::Bool(flag) => (*flag).into(),
        Value::Int(whole) => (*whole).into(),
        Value::Float(float) if float.is_finite() => (*float).into(),
        Value::Float(_) | Value::Big(_) => json!({"number": value.to_string()}),
        Value::Text(text) => (**text).into(),
        Value::List(items) => items.iter().map(encode).collect(),
        Value::Table(entries) => {
            json!({"pairs": entries.iter().map(|(key, value)| json!([key, encode(value)])).collect::<Json>()})
        }
    }
}

fn decode(json: Json) -> Owned {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) => {
            number.as_i64().map(Value::Int).or(number.as_f64().map(Value::Float)).unwrap_or_default()
        }
        Json::String(text) => text.into(),
        Json::Array(items) => Value::List(items.into_iter().map(decode).collect()),
        Json::Object(mut tagged) => match (tagged.remove("number"), tagged.remove("pairs")) {
            (Some(Json::String(number)), _) => Value::guess(&number).unwrap_or_default(),
            (_, pairs) => {
                let pairs: Vec<(String, Json)> =
                    pairs.and_then(|it| serde_json::from_value(it).ok()).unwrap_or_default();
                Value::Table(pairs.into_iter().map(|(key, value)| (key, decode(value))).collect())
            }
        },
    }
}
