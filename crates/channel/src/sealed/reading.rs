//! Reading a fixed number of bytes, or all that are left.

use std::io::{ErrorKind, Read};

use super::error::SealError;

/// Replaces `buffer` by the next `count` bytes, and returns whether there were that many.
pub(super) fn read_up_to(
    input: &mut impl Read,
    count: usize,
    buffer: &mut Vec<u8>,
) -> Result<bool, SealError> {
    buffer.resize(count, 0);
    let mut filled = 0;
    while filled < count {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(SealError::Read(error)),
        }
    }
    buffer.truncate(filled);
    Ok(filled == count)
}
