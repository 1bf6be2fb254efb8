//! Running the command and reading what it prints.

use std::{
    fs,
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;

/// `neurokey` with arguments that are separated by spaces, and its output captured.
pub fn neurokey(arguments: &str) -> Command {
    #[cfg(unix)]
    hand_on_no_ignored_signals();
    let (program, emulator) =
        (env!("CARGO_BIN_EXE_neurokey"), std::env::var("NEUROKEY_RUNNER").ok());
    let mut command = Command::new(emulator.as_deref().unwrap_or(program));
    command.args(emulator.map(|_| program));
    command.args(arguments.split_whitespace());
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Ctrl-C on Windows reaches all who share a console, so the command gets one of its own.
pub fn interruptible(mut command: Command) -> Command {
    #[cfg(windows)]
    {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
    }
    command.stderr(Stdio::piped());
    command
}

/// The program that `scripts/windows/console.c` makes.
#[cfg(windows)]
pub fn console_tool() -> PathBuf {
    std::env::var_os("NEUROKEY_CONSOLE").expect("scripts/test-windows sets NEUROKEY_CONSOLE").into()
}

/// `nohup` and background jobs ignore these, and so would the command. A handler that does nothing
/// keeps them from the tests too, but is not inherited.
#[cfg(unix)]
fn hand_on_no_ignored_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT};
    use std::sync::{Arc, Once, atomic::AtomicBool};

    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        for number in [SIGHUP, SIGINT, SIGQUIT] {
            let probe = format!("ulimit -c 0; kill -{number} $$");
            if Command::new("sh").args(["-c", &probe]).status().unwrap().success() {
                signal_hook::flag::register(number, Arc::new(AtomicBool::new(false))).unwrap();
            }
        }
    });
}

/// Waits until something has happened, and returns whether it did in far more time than it needs.
pub fn comes_true(mut has_happened: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + Duration::from_secs(120);
    while Instant::now() < deadline {
        if has_happened() {
            return true;
        }
        thread::sleep(Duration::from_millis(5));
    }
    false
}

/// The output of a command that has been told to end. One that does not is killed.
pub fn last_output(mut child: Child) -> Output {
    if !comes_true(|| child.try_wait().unwrap().is_some()) {
        child.kill().unwrap();
    }
    child.wait_with_output().unwrap()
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

/// Sends a signal by its name, such as `INT`.
#[cfg(unix)]
pub fn signal(child: &Child, name: &str) {
    succeeds(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]));
}

/// Sends Ctrl-C to a command that is [`interruptible`].
pub fn interrupt(child: &Child) {
    #[cfg(unix)]
    signal(child, "INT");
    #[cfg(windows)]
    succeeds(Command::new(console_tool()).args(["ctrl-c", &child.id().to_string()]));
}

/// The command said that it was interrupted, and was ended by the signal with this number.
#[track_caller]
pub fn ended_by(output: &Output, number: i32) {
    #[cfg(windows)]
    let found = output.status.code().map(|status| status - 128);
    #[cfg(unix)]
    let found = std::os::unix::process::ExitStatusExt::signal(&output.status);
    assert!(found == Some(number) && text(&output.stderr).contains("interrupted"), "{output:?}");
}

/// An empty folder to run commands in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Everything in it, temporary files included.
    pub fn names(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| {
            entry.unwrap().file_name().into_string().unwrap()
        };
        let mut names: Vec<_> = fs::read_dir(&self.0).unwrap().map(name).collect();
        names.sort();
        names
    }

    pub fn neurokey(&self, arguments: &str) -> Command {
        let mut command = neurokey(arguments);
        command.current_dir(&self.0).env_remove("NEUROKEY_CODE");
        command
    }

    /// A shell line in which `neurokey` is the command. `exec` it to give it the shell's process.
    #[cfg(unix)]
    pub fn shell(&self, line: &str) -> Command {
        hand_on_no_ignored_signals();
        let folder = std::path::Path::new(env!("CARGO_BIN_EXE_neurokey")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command
            .args(["-c", line])
            .env("PATH", path)
            .env_remove("NEUROKEY_CODE")
            .current_dir(&self.0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command that must succeed, and returns its standard output and standard error.
    pub fn run(&self, arguments: &str) -> (String, String) {
        let output = succeeds(&mut self.neurokey(arguments));
        (text(&output.stdout), text(&output.stderr))
    }

    /// Waits until the result file has a row with this L that it did not have before.
    pub fn await_runs(&self, name: &str, l: usize) {
        let count = || {
            let text = fs::read_to_string(self.path(name)).unwrap_or_default();
            text.lines().filter(|line| line.contains(&format!(" l={l} "))).count()
        };
        let before = count();
        assert!(comes_true(|| count() > before), "no runs with L = {l} were stored");
    }

    pub fn read_text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }
}
