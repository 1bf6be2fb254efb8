//! Where bytes come from and go to: a file, or a standard stream.

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
    path::{Path, PathBuf},
};

use crate::{
    failure::Failure,
    output_file::{Access, OutputFile, cannot_read, cannot_write},
    terminal,
};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A file, or standard input.
pub struct Source {
    pub reader: Box<dyn Read + Send>,
    /// What to call it in a message.
    pub label: PathBuf,
    /// The length, if it is an ordinary file.
    pub size: Option<u64>,
}

impl Source {
    /// `pipe` is how the command takes a folder.
    pub fn open(path: Option<&Path>, pipe: &str) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| !is_standard_stream(path)) else {
            if io::stdin().is_terminal() {
                let end = if cfg!(windows) { "Ctrl-Z and Enter" } else { "Ctrl-D" };
                terminal::note(&format!(
                    "reading what you type; end it with {end}, or name a file"
                ));
            }
            #[cfg(windows)]
            crate::windows::warn_of_powershell(winapi_util::HandleRef::stdin);
            let (reader, label) = (Box::new(io::stdin()), "standard input".into());
            return Ok(Self { reader, label, size: None });
        };
        if path.is_dir() {
            let path = path.display();
            return Err(Failure::Usage(format!("{path} is a folder; pack it on the way: {pipe}")));
        }
        let file = File::open(path).map_err(|error| cannot_read(path, &error))?;
        let size = file.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
        Ok(Self { reader: Box::new(file), label: path.to_owned(), size })
    }
}

/// A file that appears on [`commit`](Self::commit), or standard output. A terminal takes only text.
pub struct Sink {
    file: Option<(OutputFile, PathBuf)>,
    /// Set if it is a terminal.
    text: Option<TextOnly>,
}

impl Sink {
    pub fn open(path: Option<&Path>, force: bool, access: Access) -> Result<Self, Failure> {
        let file = match path.filter(|path| !is_standard_stream(path)) {
            Some(path) => Some((OutputFile::create(path, force, access)?, path.to_owned())),
            None => None,
        };
        let is_terminal = file
            .as_ref()
            .map_or_else(|| io::stdout().is_terminal(), |(file, _)| file.is_terminal());
        Ok(Self { file, text: is_terminal.then(TextOnly::default) })
    }

    /// For output that is never text. `fix` says where else it can go.
    pub fn refusing_terminal(self, fix: &str) -> Result<Self, Failure> {
        if self.is_terminal() {
            return Err(Failure::Usage(format!(
                "the output is binary, and would garble the terminal; {fix}"
            )));
        }
        Ok(self)
    }

    pub fn is_terminal(&self) -> bool {
        self.text.is_some()
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.write_all(bytes).map_err(|error| self.failure(error))
    }

    /// What a failed write means.
    pub fn failure(&self, error: io::Error) -> Failure {
        match &self.file {
            Some((_, path)) if error.kind() != io::ErrorKind::BrokenPipe => {
                cannot_write(path, &error)
            }
            _ => Failure::of_stdout(error),
        }
    }

    pub fn commit(self) -> Result<(), Failure> {
        if self.text.as_ref().is_some_and(|text| !text.undecided.is_empty()) {
            return Err(self.failure(not_text()));
        }
        self.file.map_or(Ok(()), |(file, _)| file.commit())
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = self.text.as_mut().map(|text| text.pass(bytes)).transpose()?;
        let passed = text.as_deref().unwrap_or(bytes);
        #[cfg(windows)]
        if self.file.is_none() && !passed.is_ascii() {
            crate::windows::warn_of_powershell(winapi_util::HandleRef::stdout);
        }
        match &mut self.file {
            Some((file, _)) => file.write_all(passed)?,
            None => io::stdout().write_all(passed).and_then(|()| io::stdout().flush())?,
        }
        Ok(bytes.len())
    }

    /// Nothing is buffered.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Lets through UTF-8 with no control codes but tabs and line ends.
#[derive(Default)]
struct TextOnly {
    /// The start of a character or of a CRLF, whose rest is in the next piece.
    undecided: Vec<u8>,
}

impl TextOnly {
    fn pass(&mut self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        let mut passed = [&self.undecided[..], bytes].concat();
        let decided = match str::from_utf8(&passed) {
            Ok(text) => text.strip_suffix('\r').unwrap_or(text).len(),
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            Err(_) => return Err(not_text()),
        };
        self.undecided = passed.split_off(decided);
        let text = String::from_utf8_lossy(&passed).replace("\r\n", "").replace(['\n', '\t'], "");
        if terminal::printable(&text) == text { Ok(passed) } else { Err(not_text()) }
    }
}

fn not_text() -> io::Error {
    io::Error::other("it is a terminal, and the data is not plain text; name a file with -o")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_passes_a_terminal_however_it_is_cut() {
        let text = "σ = ±1\r\n\tτ 🔑\n".as_bytes();
        for cut in 0..=text.len() {
            let mut filter = TextOnly::default();
            let pieces = [&text[..cut], &text[cut..]].map(|piece| filter.pass(piece).unwrap());
            assert_eq!(pieces.concat(), text);
        }
    }

    #[test]
    fn control_codes_do_not_pass_however_they_are_cut() {
        let samples: [&[u8]; 5] = [b"a\x1b[2J", b"a\xc2\x9b2J", b"a\rb", b"\xff\xfe", b"a\0"];
        for bytes in samples {
            for cut in 0..=bytes.len() {
                let mut filter = TextOnly::default();
                assert!(
                    filter.pass(&bytes[..cut]).and_then(|_| filter.pass(&bytes[cut..])).is_err()
                );
            }
        }
    }
}
