//! Telling a log's format from its first bytes, and holding it to the limits.

use std::io::{self, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::{
    json, numpy,
    table::{MAX_VALUES, Table, refusal},
    text,
};
use neurokey_lab::{error::StudyError, table::lines::decoded};

/// The longest trace file, before and after unpacking.
pub const MAX_TRACE_BYTES: u64 = MAX_VALUES as u64;
/// What to say of a longer one.
pub const TRACE_TOO_LONG: &str = if cfg!(target_arch = "wasm32") {
    "it is past the page's limit of 128 MiB; use the command neurokey replay, which takes 1 GiB"
} else {
    "it is past the limit of 1 GiB; write the numbers without decimals, or record a smaller machine"
};
/// The longest row of text, besides what a known K and N need.
const LONGEST_ROW: usize = 1 << 22;
const GZIP: &[u8] = b"\x1f\x8b";

/// `inputs` is K · N if that is known, and otherwise 0.
pub(super) fn read(file: impl Read, inputs: usize) -> Result<Table, StudyError> {
    let mut file = file.take(MAX_TRACE_BYTES + 1);
    let table = read_any(&mut file, LONGEST_ROW + 64 * inputs, true);
    if file.limit() == 0 { Err(refusal(TRACE_TOO_LONG)) } else { table }
}

fn failed(error: io::Error) -> StudyError {
    refusal(error.to_string())
}

fn first_bytes(file: &mut dyn Read, count: usize) -> Result<Vec<u8>, StudyError> {
    let mut start = Vec::new();
    file.take(count as u64).read_to_end(&mut start).map(|_| start).map_err(failed)
}

fn read_any(file: &mut dyn Read, longest: usize, may_be_packed: bool) -> Result<Table, StudyError> {
    let mut start = first_bytes(file, 8)?;
    if start.starts_with(numpy::MAGIC) {
        return numpy::read_array(Cursor::new(start).chain(file), &mut { MAX_VALUES });
    } else if !start.starts_with(GZIP) && !start.starts_with(b"PK\x03\x04") {
        return read_text(Cursor::new(start).chain(file), longest);
    } else if !may_be_packed {
        return Err(refusal("it is packed twice; unpack it first"));
    }
    file.read_to_end(&mut start).map_err(failed)?;
    if !start.starts_with(GZIP) {
        return numpy::read_archive(&start);
    }
    // Counting first takes no memory, and a small part of the time.
    let mut unpacked = MultiGzDecoder::new(&start[..]).take(MAX_TRACE_BYTES + 1);
    match io::copy(&mut BufReader::with_capacity(1 << 18, &mut unpacked), &mut io::sink()) {
        Ok(..=MAX_TRACE_BYTES) => read_any(&mut MultiGzDecoder::new(&start[..]), longest, false),
        Ok(_) => Err(refusal(format!("unpacked, {TRACE_TOO_LONG}"))),
        Err(error) => Err(refusal(format!("it is cut short or damaged ({error}); pack it again"))),
    }
}

fn read_text(file: impl Read, longest: usize) -> Result<Table, StudyError> {
    let mut text = decoded(file).map_err(|cause| text::unreadable(0, cause))?;
    let start = first_bytes(&mut text, longest)?;
    let mark = if start.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let form = json::form_of(&start[mark..], start.len() < longest);
    let whole = start[mark..].chain(text);
    match form {
        Some(form) => {
            json::read(BufReader::new(ShortValues { file: whole, since_comma: 0, longest }), form)
        }
        None => text::read(whole, longest),
    }
}

/// Fails where a value goes on for too long, since the JSON reader would hold all of it.
struct ShortValues<R> {
    file: R,
    since_comma: usize,
    longest: usize,
}

impl<R: Read> Read for ShortValues<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.since_comma = memchr::memrchr(b',', &buffer[..length])
            .map_or(self.since_comma + length, |at| length - at);
        if self.since_comma > self.longest {
            return Err(io::Error::other(
                "a value is far too long for a trace; give the file with the steps",
            ));
        }
        Ok(length)
    }
}
