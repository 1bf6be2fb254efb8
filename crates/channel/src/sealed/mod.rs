//! Sealed files: a versioned header, then authenticated chunks.

mod error;
mod header;
mod reading;

use std::io::{Read, Write};

use zeroize::Zeroizing;

use crate::{
    chunks::{CHUNK_BYTES, Chunks, TAG_BYTES},
    key::Key,
    secrets::random_secret,
};
use reading::read_up_to;

pub use error::SealError;
pub use header::Cipher;

/// Seals all of `plain` into `sealed`, in constant memory. Each call draws a fresh salt, so one key
/// can seal any number of files.
///
/// ```
/// # use neurokey_channel::{Cipher, Key, decrypt, encrypt};
/// let key = Key::random()?;
/// let (mut sealed, mut opened) = (Vec::new(), Vec::new());
/// encrypt(&key, Cipher::default(), &b"meet at noon"[..], &mut sealed)?;
/// decrypt(&key, &sealed[..], &mut opened)?;
/// assert_eq!(opened, b"meet at noon");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn encrypt(
    key: &Key,
    cipher: Cipher,
    plain: impl Read,
    sealed: impl Write,
) -> Result<(), SealError> {
    encrypt_watched(key, cipher, plain, sealed, |_| {})
}

/// [`encrypt`], with `watch` told the bytes so far many times a second.
pub fn encrypt_watched(
    key: &Key,
    cipher: Cipher,
    plain: impl Read,
    sealed: impl Write,
    watch: impl FnMut(u64),
) -> Result<(), SealError> {
    seal(header::make(key, cipher, &*random_secret()?), plain, sealed, watch)
}

/// [`encrypt`] for test vectors. A salt that is used twice gives both files away.
pub fn encrypt_with_salt(
    key: &Key,
    cipher: Cipher,
    salt: &[u8; 32],
    plain: impl Read,
    sealed: impl Write,
) -> Result<(), SealError> {
    seal(header::make(key, cipher, salt), plain, sealed, |_| {})
}

fn seal(
    (mut header, mut chunks): (Vec<u8>, Chunks),
    mut plain: impl Read,
    mut sealed: impl Write,
    mut watch: impl FnMut(u64),
) -> Result<(), SealError> {
    let mut offset = 0;
    let mut chunk = Zeroizing::new(Vec::with_capacity(CHUNK_BYTES + TAG_BYTES));
    loop {
        // Only the last chunk is short, if need be empty, so neither side has to look ahead.
        let last = !read_up_to(&mut plain, CHUNK_BYTES, &mut chunk)?;
        chunks
            .seal(&mut chunk, last, &mut |done| watch(offset + done as u64))
            .ok_or(SealError::TooLong)?;
        // The header waits for the first chunk, so that an unreadable input writes nothing.
        sealed.write_all(&std::mem::take(&mut header)).map_err(SealError::Write)?;
        sealed.write_all(&chunk).map_err(SealError::Write)?;
        if last {
            return sealed.flush().map_err(SealError::Write);
        }
        offset += CHUNK_BYTES as u64;
        watch(offset);
    }
}

/// Opens all of `sealed` into `plain`, in constant memory, and returns the cipher that sealed it.
///
/// Only genuine bytes are written, but they are written as they come: after an error, `plain` may
/// hold the start of the file, and should be thrown away.
pub fn decrypt(key: &Key, sealed: impl Read, plain: impl Write) -> Result<Cipher, SealError> {
    decrypt_watched(key, sealed, plain, |_| {})
}

/// [`decrypt`], with `watch` told the bytes so far many times a second.
pub fn decrypt_watched(
    key: &Key,
    mut sealed: impl Read,
    mut plain: impl Write,
    mut watch: impl FnMut(u64),
) -> Result<Cipher, SealError> {
    let (cipher, mut chunks) = header::read(key, &mut sealed)?;
    let mut chunk = Zeroizing::new(Vec::with_capacity(CHUNK_BYTES + TAG_BYTES));
    let mut offset = 0;
    loop {
        let last = !read_up_to(&mut sealed, CHUNK_BYTES + TAG_BYTES, &mut chunk)?;
        if chunk.len() < TAG_BYTES {
            return Err(SealError::Truncated);
        }
        chunks
            .open(&mut chunk, last, &mut |done| watch(offset + done as u64))
            .ok_or(SealError::Damaged { offset })?;
        plain.write_all(&chunk).map_err(SealError::Write)?;
        offset += chunk.len() as u64;
        watch(offset);
        if last {
            return plain.flush().map(|()| cipher).map_err(SealError::Write);
        }
    }
}
