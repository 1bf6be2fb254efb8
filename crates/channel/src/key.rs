//! Keys, and the one line of a key file.

use std::{fmt, sync::Arc};

use base64ct::{Base64, Encoding};
use zeroize::Zeroizing;

use crate::secrets::{RandomnessError, Secret, random_secret, same, wiping_stack};

const TEXT_LENGTH: usize = 44;

/// 32 secret bytes. They are wiped when dropped, compared in constant time, and hidden from `Debug`.
/// Clones share them, so they stay in one place.
///
/// ```
/// # use neurokey_channel::Key;
/// let key = Key::random()?;
/// assert_eq!(Key::decode(&key.encode())?, key);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Key(Arc<Secret>);

/// Why a key file was refused. It never quotes the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    /// There is nothing but white space.
    #[error("it is empty; a key is one line of 44 base64 characters")]
    Empty,
    /// There is more than one line.
    #[error("it has several lines; a key is one line of 44 base64 characters")]
    SeveralLines,
    /// The line has this many characters.
    #[error("its line has {0} characters; a key is 44 base64 characters, the last of them =")]
    Length(usize),
    /// The line is not 32 bytes in base64.
    #[error("it is not 32 bytes in base64; a key is 43 letters, digits, + or /, and then =")]
    NotBase64,
}

impl Key {
    pub(crate) fn new(secret: Secret) -> Self {
        Self(Arc::new(secret))
    }

    /// A new key from the system's randomness.
    pub fn random() -> Result<Self, RandomnessError> {
        random_secret().map(Self::new)
    }

    /// The key with these bytes, which must be uniformly random: a password is no key.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        let mut secret = Secret::default();
        *secret = *Zeroizing::new(bytes);
        Self::new(secret)
    }

    /// The secret itself.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// The contents of a key file: base64 and a line feed. Wiping them is up to the caller.
    pub fn encode(&self) -> [u8; TEXT_LENGTH + 1] {
        self.encode_on_heap()[..].try_into().expect("a line of that length")
    }

    /// [`encode`](Self::encode), without a copy on the stack.
    #[doc(hidden)]
    pub fn encode_on_heap(&self) -> Zeroizing<Vec<u8>> {
        let mut line = Zeroizing::new(vec![b'\n'; TEXT_LENGTH + 1]);
        wiping_stack(|| Base64::encode(self.as_bytes(), &mut line[..TEXT_LENGTH]).map(drop))
            .expect("44 characters hold 32 bytes");
        line
    }

    /// Reads the contents of a key file, in UTF-8, UTF-16 or UTF-32, with any white space around it.
    pub fn decode(file: &[u8]) -> Result<Self, KeyError> {
        // A key is ASCII, which the wider encodings only pad with zeros.
        let mut text = Zeroizing::new(Vec::with_capacity(file.len()));
        text.extend(file.iter().filter(|&&byte| byte != 0));
        let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        let line = marks.iter().find_map(|&mark| text.strip_prefix(mark)).unwrap_or(&text);
        // `copy` on Windows ends a text file with Ctrl-Z.
        let line = line.strip_suffix(b"\x1a").unwrap_or(line).trim_ascii();
        if line.is_empty() {
            return Err(KeyError::Empty);
        } else if !line.is_ascii() {
            return Err(KeyError::NotBase64);
        } else if line.contains(&b'\n') || line.contains(&b'\r') {
            return Err(KeyError::SeveralLines);
        } else if line.len() != TEXT_LENGTH {
            return Err(KeyError::Length(line.len()));
        }
        let mut secret = Secret::default();
        match wiping_stack(|| Base64::decode(line, &mut *secret).map(<[u8]>::len)) {
            Ok(32) => Ok(Self::new(secret)),
            _ => Err(KeyError::NotBase64),
        }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        same(self.as_bytes(), other.as_bytes())
    }
}

impl Eq for Key {}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").finish_non_exhaustive()
    }
}
