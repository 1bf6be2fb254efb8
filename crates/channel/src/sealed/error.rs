//! Why a file could not be sealed or opened.

use std::io;

use crate::secrets::RandomnessError;

/// A failure of [`encrypt`](crate::encrypt) or [`decrypt`](crate::decrypt).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SealError {
    /// The input does not start as a sealed file does.
    #[error(
        "it is not a sealed file; give the output of encrypt, copied as binary and not as text, which Windows PowerShell's > makes of it"
    )]
    NotSealed,
    /// The file has this format version, which this release does not know.
    #[error("it has format version {0}, and this release reads version 1; upgrade neurokey")]
    Version(u8),
    /// The header names an unknown cipher, or a generator outside the limits.
    #[error("its header is damaged ({0}); get a fresh copy")]
    Header(String),
    /// The key does not fit the header.
    #[error("the key is wrong, or the header was changed; use the key that sealed it")]
    WrongKey,
    /// The file ends too early.
    #[error("it is cut short; get a complete copy")]
    Truncated,
    /// A chunk is not genuine, or not in its place.
    #[error(
        "it was changed, cut or extended after the first {offset} bytes of its contents; get a fresh copy"
    )]
    #[non_exhaustive]
    Damaged {
        /// How many plain bytes were genuine.
        offset: u64,
    },
    /// The input has 256 TiB or more.
    #[error("it is past the limit of 256 TiB; split it")]
    TooLong,
    /// The input could not be read.
    #[error("reading failed: {0}")]
    Read(io::Error),
    /// The output could not be written.
    #[error("writing failed: {0}")]
    Write(io::Error),
    /// No salt could be drawn.
    #[error(transparent)]
    Randomness(#[from] RandomnessError),
}
