//! The short code that both people know.

use std::{fmt, str::FromStr};

use rand::RngExt;
use zeroize::Zeroizing;

use crate::secrets::{RandomnessError, private_rng};

/// Without 0, 1, i, l and o, which are misread.
const ALPHABET: &[u8] = b"23456789abcdefghjkmnpqrstuvwxyz";
const MAX_BYTES: usize = 256;

/// A one-time password for an exchange. It may be short, since an intruder gets one guess.
///
/// Parsing drops white space at both ends and keeps the rest as it is. The code is wiped when
/// dropped, and hidden from `Debug`.
#[derive(Clone)]
pub struct Code(Zeroizing<String>);

/// A code was empty or too long.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a code has 1 to {MAX_BYTES} bytes; use a few words that the other side knows too")]
#[non_exhaustive]
pub struct CodeError;

impl Code {
    /// Eight random letters and digits, such as `k7mq-x3vd`: nearly 40 bits.
    pub fn random() -> Result<Self, RandomnessError> {
        let mut rng = private_rng()?;
        let mut code = Zeroizing::new(String::with_capacity(9));
        code.extend((0..9).map(|place| match place {
            4 => '-',
            _ => char::from(ALPHABET[rng.random_range(0..ALPHABET.len())]),
        }));
        Ok(Self(code))
    }

    /// The secret itself.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Code {
    type Err = CodeError;
    fn from_str(text: &str) -> Result<Self, CodeError> {
        match text.trim() {
            code if (1..=MAX_BYTES).contains(&code.len()) => Ok(Self(code.to_owned().into())),
            _ => Err(CodeError),
        }
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code").finish_non_exhaustive()
    }
}
