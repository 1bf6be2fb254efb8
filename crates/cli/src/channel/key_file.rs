//! Reading and writing key files.

use std::{fs::File, io::Read, path::Path};

use neurokey_channel::Key;
use zeroize::Zeroizing;

use super::source_and_sink::{Sink, is_standard_stream};
use crate::{
    failure::Failure,
    output_file::{Access, OutputFile, cannot_read},
};

/// Room for a key in UTF-32 with much white space. It also ends the reading of a wrong, large file.
const MAX_BYTES: usize = 4096;

pub fn read(path: &Path) -> Result<Key, Failure> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(2 * MAX_BYTES));
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| cannot_read(path, &error))?;
    let refused =
        |cause: &str| Failure::Failed(format!("{} is not a key file: {cause}", path.display()));
    if bytes.len() > MAX_BYTES {
        return Err(refused("it is far too long; a key is one line of 44 base64 characters"));
    }
    Key::decode(&bytes).map_err(|error| refused(&error.to_string()))
}

/// Refuses now what [`write`] would refuse. Call it before the work that finds the key.
pub fn check(path: &Path, force: bool) -> Result<(), Failure> {
    if is_standard_stream(path) { Ok(()) } else { OutputFile::check(path, force) }
}

/// Writes a private file, whole or not at all. `-` is standard output.
pub fn write(path: &Path, key: &Key, force: bool) -> Result<(), Failure> {
    let mut sink = Sink::open(Some(path), force, Access::Private)?;
    sink.put(&key.encode_on_heap())?;
    sink.commit()
}
