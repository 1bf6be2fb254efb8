//! A scratch folder, and the two sides as processes in it.

use std::{
    io::{BufRead, BufReader, Read},
    net::SocketAddr,
    process::{Child, ChildStderr, Command, Output},
};

use crate::common::{comes_true, interruptible, text};

pub const KEY: &str = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=\n";

pub use crate::common::Folder;

impl Folder {
    /// As `neurokey`, where no file may pass a few kilobytes, which fails writes as a full disk does.
    #[cfg(unix)]
    pub fn neurokey_on_a_full_disk(&self, arguments: &str) -> Command {
        let mut command = self.shell(r#"ulimit -f 8 && exec neurokey "$@""#);
        command.arg("sh").args(arguments.split_whitespace());
        command
    }

    pub fn listen(&self, arguments: &str) -> Listener {
        Listener::start(&mut self.neurokey(arguments))
    }

    pub fn listen_interruptibly(&self, arguments: &str) -> Listener {
        Listener::start(&mut interruptible(self.neurokey(arguments)))
    }

    pub fn connect(&self, arguments: &str, address: SocketAddr) -> Command {
        self.neurokey(&format!("{arguments} --connect {address}"))
    }

    /// Runs both sides to their ends. The listener comes first.
    pub fn pair(&self, listener: &str, connector: &str) -> [Output; 2] {
        let listener = self.listen(listener);
        let connected = self.connect(connector, listener.address).output().unwrap();
        [listener.finish(), connected]
    }

    /// Waits until an unfinished output holds some bytes.
    pub fn await_partial_file(&self) {
        let has_bytes = |name: &String| {
            name.ends_with(".part") && self.path(name).metadata().is_ok_and(|file| file.len() > 0)
        };
        assert!(comes_true(|| self.names().iter().any(has_bytes)), "no output was begun");
    }
}

/// A process that has bound its port. It is killed if the test fails first.
pub struct Listener {
    pub address: SocketAddr,
    /// What it asks the other side to type, without `neurokey`.
    pub their_arguments: String,
    child: Option<Child>,
    stderr: BufReader<ChildStderr>,
    said: String,
}

impl Listener {
    pub fn start(command: &mut Command) -> Self {
        Self::at("127.0.0.1:0", command)
    }

    pub fn at(address: &str, command: &mut Command) -> Self {
        let mut child = command.args(["--listen", address]).spawn().unwrap();
        let (mut stderr, mut said) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        while !said.contains("  neurokey ") {
            assert_ne!(stderr.read_line(&mut said).unwrap(), 0, "{said}");
        }
        let after = |start| said.lines().find_map(|line| line.strip_prefix(start)).unwrap();
        let (address, their_arguments) =
            (after("listening on ").parse().unwrap(), after("  neurokey ").into());
        Self { address, their_arguments, child: Some(child), stderr, said }
    }

    pub fn child(&mut self) -> &mut Child {
        self.child.as_mut().unwrap()
    }

    pub fn finish(mut self) -> Output {
        let output = self.child.take().unwrap().wait_with_output().unwrap();
        self.stderr.read_to_string(&mut self.said).unwrap();
        Output { stderr: self.said.clone().into(), ..output }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Some(mut child) = self.child.take() {
            child.kill().and_then(|()| child.wait()).ok();
        }
    }
}

#[track_caller]
pub fn all_succeeded(outputs: &[Output]) {
    assert!(outputs.iter().all(|output| output.status.success()), "{outputs:?}");
}

/// Status 1, and a last line of error with one of `causes`, which are separated by `|`.
#[track_caller]
pub fn failed(output: &Output, causes: &str) {
    let said = text(&output.stderr);
    let error = said.lines().last().unwrap_or_default();
    assert!(output.status.code() == Some(1) && !said.contains("panicked"), "{said}");
    assert!(
        error.starts_with("error: ") && causes.split('|').any(|cause| error.contains(cause)),
        "{said}"
    );
}

/// Bytes that are no text, and that differ from chunk to chunk.
pub fn binary(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index % 251) as u8).collect()
}

/// One end of a new pseudo-terminal.
#[cfg(target_os = "linux")]
pub fn terminal() -> std::fs::File {
    std::fs::File::options().read(true).write(true).open("/dev/ptmx").unwrap()
}
