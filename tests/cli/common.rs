//! Running the command and reading what it prints.

use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;

/// `neurokey` with arguments that are separated by spaces, and its output captured.
pub fn neurokey(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_neurokey"));
    command.args(arguments.split_whitespace());
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Runs a command that must succeed.
pub fn succeeds(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", text(&output.stderr));
    output
}

/// Runs a command that must end with `status` and one line of error that contains `cause`.
pub fn fails(command: &mut Command, status: i32, cause: &str) {
    let output = command.output().unwrap();
    let error = text(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{command:?}: {error}");
    assert!(error.starts_with("error: ") && error.contains(cause), "{command:?}: {error}");
    assert_eq!(error.lines().count(), 1, "{command:?}: {error}");
    assert!(output.stdout.is_empty(), "{command:?}");
}

pub fn json_lines(bytes: &[u8]) -> Vec<Value> {
    text(bytes).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The rows that a command prints with `--format jsonl`.
pub fn rows(command: &mut Command) -> Vec<Value> {
    json_lines(&succeeds(command.args(["--format", "jsonl"])).stdout)
}

/// The same rows without the fields that differ from one run of the command to the next.
pub fn counts(command: &mut Command) -> Vec<Value> {
    let mut rows = rows(command);
    for row in &mut rows {
        row["seconds"] = Value::Null;
        row["kernel"] = Value::Null;
    }
    rows
}

/// Sends Ctrl-C.
#[cfg(unix)]
pub fn interrupt(child: &Child) {
    succeeds(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
}
