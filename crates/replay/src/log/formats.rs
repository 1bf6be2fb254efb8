//! Telling a log's format from its first bytes.

use std::io::{self, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;
use neurokey_jobs::{StudyError, Unreadable, decoded};

use super::{
    limits::{MAX_TRACE_BYTES, TRACE_TOO_LONG, refusal},
    notation::Notation,
    numpy,
    stream::Stream,
    text,
};

const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
/// It holds the header and the first row of a table with 100,000 columns.
const OPENING_BYTES: usize = 1 << 21;
/// Those of PNG, JPEG, GIF, PDF and HDF5 may be followed by much text.
const BINARY_MARKS: [&[u8]; 5] = [b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF-", b"\x89HDF"];
/// So many first bytes tell a binary file from a text.
const SAMPLE_BYTES: usize = 4096;

pub(super) fn read(file: impl Read) -> Result<Stream, StudyError> {
    let mut file = file.take(MAX_TRACE_BYTES + 1);
    let stream = read_any(&mut file, true);
    if file.limit() == 0 { Err(refusal(TRACE_TOO_LONG)) } else { stream }
}

fn first_bytes(file: &mut dyn Read, count: usize) -> Result<Vec<u8>, StudyError> {
    let mut start = Vec::new();
    file.take(count as u64).read_to_end(&mut start).map(|_| start).map_err(refusal)
}

fn read_any(file: &mut dyn Read, may_be_packed: bool) -> Result<Stream, StudyError> {
    let mut start = first_bytes(file, 8)?;
    if start.starts_with(numpy::MAGIC) {
        return numpy::read_arrays(Cursor::new(start).chain(file));
    } else if !start.starts_with(GZIP) && !start.starts_with(ZIP) {
        return read_text(Cursor::new(start).chain(file));
    } else if !may_be_packed {
        return Err(refusal("it is packed twice; unpack it first"));
    }
    file.read_to_end(&mut start).map_err(refusal)?;
    if start.starts_with(ZIP) {
        return numpy::read_archive(&start);
    }
    // Counting first takes no memory, and a small part of the time.
    let mut unpacked = MultiGzDecoder::new(&start[..]).take(MAX_TRACE_BYTES + 1);
    match io::copy(&mut BufReader::with_capacity(1 << 18, &mut unpacked), &mut io::sink()) {
        Ok(..=MAX_TRACE_BYTES) => read_any(&mut MultiGzDecoder::new(&start[..]), false),
        Ok(_) => Err(refusal(format!("unpacked, {TRACE_TOO_LONG}"))),
        Err(error) => Err(refusal(format!("it is cut short or damaged ({error}); pack it again"))),
    }
}

fn read_text(file: impl Read) -> Result<Stream, StudyError> {
    let mut rest = decoded(file).map_err(|cause| match cause {
        Unreadable::Format(_) => refusal(format!("it {cause}")),
        _ => refusal(cause),
    })?;
    let start = first_bytes(&mut rest, OPENING_BYTES)?;
    if is_binary(&start) {
        return Err(refusal(
            "it is a binary file, such as a picture or a pickle; give a log as text, .npy or .npz",
        ));
    }
    let opening = String::from_utf8_lossy(&start).into_owned();
    let mut stream = text::read(Cursor::new(start).chain(rest), &Notation::of(&opening))?;
    stream.opening = opening;
    Ok(stream)
}

fn is_binary(start: &[u8]) -> bool {
    let start = &start[..start.len().min(SAMPLE_BYTES)];
    // One in eleven random bytes is such a code. A terminal's codes are from 7 to 13, and 27.
    let codes = start.iter().filter(|byte| matches!(byte, ..7 | 14..26 | 28..32)).count();
    25 * codes > start.len() || BINARY_MARKS.iter().any(|mark| start.starts_with(mark))
}
