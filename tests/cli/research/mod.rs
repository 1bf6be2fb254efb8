//! Theory, generator studies, result files, plots and the reproduction.

mod generator;
mod plot;
mod reproduce;
mod results;
mod spreadsheets;
mod theory;

use std::{fs, path::PathBuf, process::Command};

use crate::common::{neurokey, succeeds, text};

/// An empty folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn neurokey(&self, arguments: &str) -> Command {
        let mut command = neurokey(arguments);
        command.current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed, and returns its standard output and standard error.
    fn run(&self, arguments: &str) -> (String, String) {
        let output = succeeds(&mut self.neurokey(arguments));
        (text(&output.stdout), text(&output.stderr))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }
}
