//! The records that move a file under an exchanged key.

use std::io::{self, Read, Write};

use zeroize::Zeroizing;

use crate::{
    chunks::{Chunks, TAG_BYTES},
    fields::{Fields, number},
    key::Key,
    secrets::Derivation,
};

pub use crate::chunks::CHUNK_BYTES;

const MAX_RECORD_BYTES: usize = CHUNK_BYTES + 1 + TAG_BYTES;
const UNKNOWN_SIZE: u64 = u64::MAX;

/// One message of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record<'a> {
    /// The sender's first record.
    Announce {
        /// The length, if it is known. It serves only to show progress.
        size: Option<u64>,
        /// The file's name, or nothing for a pipe. **The receiver must not trust it.**
        name: &'a [u8],
    },
    /// The next bytes, up to [`CHUNK_BYTES`].
    Data(&'a [u8]),
    /// The sender has sent everything.
    End,
    /// This side is still there.
    Alive,
    /// The receiver has opened its output.
    Ready,
    /// The receiver has stored everything.
    Stored,
    /// The receiver will not replace a file of that name.
    Exists,
    /// This side cannot read its input, or write its output.
    Failed,
}

impl<'a> Record<'a> {
    fn write_to(self, buffer: &mut Vec<u8>) {
        let kind = match self {
            Self::Announce { size, name } => {
                buffer.extend(size.unwrap_or(UNKNOWN_SIZE).to_be_bytes());
                buffer.extend_from_slice(name);
                1
            }
            Self::Data(bytes) => {
                buffer.extend_from_slice(bytes);
                2
            }
            Self::End => 3,
            Self::Alive => 4,
            Self::Ready => 5,
            Self::Stored => 6,
            Self::Exists => 7,
            Self::Failed => 8,
        };
        buffer.push(kind);
    }

    fn parse(bytes: &'a [u8]) -> Option<Self> {
        Some(match bytes {
            [body @ .., 1] => {
                let mut fields = Fields(body);
                let size = u64::from_be_bytes(fields.array()?);
                Self::Announce { size: (size != UNKNOWN_SIZE).then_some(size), name: fields.0 }
            }
            [body @ .., 2] => Self::Data(body),
            [3] => Self::End,
            [4] => Self::Alive,
            [5] => Self::Ready,
            [6] => Self::Stored,
            [7] => Self::Exists,
            [8] => Self::Failed,
            _ => return None,
        })
    }
}

/// One direction of a transfer. The side at each end makes its own.
pub struct Records {
    chunks: Chunks,
    buffer: Zeroizing<Vec<u8>>,
}

impl Records {
    /// What the file's sender says. `key` must serve this transfer alone.
    pub fn of_sender(key: &Key) -> Self {
        Self::new(key, "sender")
    }

    /// What the file's receiver says.
    pub fn of_receiver(key: &Key) -> Self {
        Self::new(key, "receiver")
    }

    fn new(key: &Key, label: &str) -> Self {
        let key = Derivation::new(b"neurokey transfer", &[key.as_bytes()]).secret(label);
        Self {
            chunks: Chunks::standard(&key),
            buffer: Vec::with_capacity(4 + MAX_RECORD_BYTES).into(),
        }
    }

    /// Writes the next record.
    pub fn write(&mut self, record: Record<'_>, mut output: impl Write) -> io::Result<()> {
        let Self { chunks, buffer } = self;
        buffer.clear();
        record.write_to(buffer);
        chunks
            .seal(buffer, false, &mut |_| {})
            .filter(|()| buffer.len() <= MAX_RECORD_BYTES)
            .ok_or_else(|| {
                io::Error::new(io::ErrorKind::FileTooLarge, "the transfer is too long; split it")
            })?;
        let length = number(buffer.len());
        buffer.splice(..0, length);
        output.write_all(buffer)
    }

    /// Reads the next record. One that is not genuine, or not in its place, is
    /// [`InvalidData`](io::ErrorKind::InvalidData).
    pub fn read(&mut self, mut input: impl Read) -> io::Result<Record<'_>> {
        let Self { chunks, buffer } = self;
        let mut length = [0; 4];
        input.read_exact(&mut length)?;
        let length = u32::from_be_bytes(length) as usize;
        if length > MAX_RECORD_BYTES {
            return Err(io::ErrorKind::InvalidData.into());
        }
        buffer.resize(length, 0);
        input.read_exact(buffer)?;
        let record = chunks.open(buffer, false, &mut |_| {}).and_then(|()| Record::parse(buffer));
        record.ok_or(io::ErrorKind::InvalidData.into())
    }
}
