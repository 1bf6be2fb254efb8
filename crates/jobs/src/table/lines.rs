//! The lines of a text file, in any encoding and with any line ends.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

/// Why there is no next line.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    /// The system could not read it.
    #[error(transparent)]
    Failed(#[from] io::Error),
    /// What the file is instead of text, and the fix. It follows the file's name.
    #[error("{0}")]
    Format(&'static str),
}

/// The file as UTF-8, unless it is in a legacy code page.
pub fn decoded<'a>(mut file: impl Read + 'a) -> Result<Box<dyn BufRead + 'a>, Unreadable> {
    let mut start = Vec::new();
    file.by_ref().take(8).read_to_end(&mut start)?;
    if let Some(cause) = unreadable_format(&start) {
        return Err(Unreadable::Format(cause));
    }
    let (encoding, whole) = (marked_encoding(&start), io::Cursor::new(start).chain(file));
    Ok(Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(whole))))
}

/// Reads a file line by line.
pub(super) struct Lines<'a> {
    text: Box<dyn BufRead + 'a>,
    bytes: Vec<u8>,
    /// The current line, without its end.
    pub line: String,
    /// Counted from 1, as an editor does.
    pub number: usize,
    /// The CR or LF that ends it; `None` if the file ends within it.
    pub end: Option<u8>,
    /// The bytes of text so far.
    pub position: usize,
}

impl<'a> Lines<'a> {
    /// Before the first line.
    pub fn new(file: impl Read + 'a) -> Result<Self, Unreadable> {
        let (text, bytes, line) = (decoded(file)?, Vec::new(), String::new());
        Ok(Self { text, bytes, line, number: 0, end: None, position: 0 })
    }

    /// Goes to the next line, and returns whether there is one.
    pub fn advance(&mut self) -> Result<bool, Unreadable> {
        if self.end.take() == Some(b'\r') && self.text.fill_buf()?.starts_with(b"\n") {
            self.text.consume(1);
        }
        self.bytes.clear();
        self.number += 1;
        while self.end.is_none()
            && let buffer @ [_, ..] = self.text.fill_buf()?
        {
            let length = memchr::memchr2(b'\r', b'\n', buffer).unwrap_or(buffer.len());
            self.end = buffer.get(length).copied();
            self.bytes.extend_from_slice(&buffer[..length]);
            self.text.consume(length + usize::from(self.end.is_some()));
        }
        self.position += self.bytes.len() + 1;
        self.line.clear();
        match str::from_utf8(&self.bytes) {
            Ok(text) => self.line.push_str(text),
            // Every value is ASCII, so a legacy code page can affect only titles and added columns.
            Err(_) => self.line.push_str(&encoding_rs::WINDOWS_1252.decode(&self.bytes).0),
        }
        Ok(self.end.is_some() || !self.bytes.is_empty())
    }
}

/// Why a file that begins so cannot be read as text, and the fix.
fn unreadable_format(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "is a workbook or an archive; save the sheet as CSV"
        }
        [0x1f, 0x8b, ..] => "is compressed; unpack it first",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "is in UTF-32; save it as UTF-8",
        _ if start.starts_with(b"\x93NUMPY") => {
            "is in NumPy's binary format; save it with numpy.savetxt"
        }
        _ if start.starts_with(b"MATLAB 5") || start.starts_with(b"MATLAB 7") => {
            "is a MAT-file; save it with writematrix"
        }
        _ => return None,
    })
}

/// The encoding that a byte-order mark or the zeros of UTF-16 show.
fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(start).map(|(encoding, _)| encoding).or(match start {
        [1..=0x7f, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=0x7f, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    })
}
