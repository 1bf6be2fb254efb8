//! The short code that both people know.

use std::{fmt, str::FromStr};

use rand::RngExt;
use zeroize::Zeroizing;

use crate::secrets::{Derivation, RandomnessError, private_rng, same};

/// Without 0, 1, i, l and o, which are misread.
const ALPHABET: &[u8] = b"23456789abcdefghjkmnpqrstuvwxyz";
const MAX_BYTES: usize = 256;
/// A made-up code has two groups of random characters, and then one of check characters.
const GROUP: usize = 4;
const RANDOM: usize = 2 * GROUP;
const LENGTH: usize = 3 * GROUP;

type Characters = Zeroizing<Vec<u8>>;

fn check_characters(random: &[u8]) -> [u8; GROUP] {
    let hash = Derivation::new(b"", &[random]).secret("code");
    std::array::from_fn(|place| ALPHABET[usize::from(hash[place]) % ALPHABET.len()])
}

fn is_made_up(characters: &[u8]) -> bool {
    characters.len() == LENGTH
        && same(&characters[RANDOM..], &check_characters(&characters[..RANDOM]))
}

/// What people put between the groups, and what word processors make of a hyphen.
fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}')
}

/// The text in lower case, without separators.
fn characters_of(text: &str) -> Characters {
    let mut characters = Zeroizing::new(Vec::with_capacity(text.len()));
    let kept = text.chars().filter(|&c| !is_separator(c));
    characters.extend(kept.map(|c| u8::try_from(c.to_ascii_lowercase()).unwrap_or(b'?')));
    characters
}

/// A one-time password for an exchange. It may be short, since an intruder gets one guess.
///
/// Parsing drops white space at both ends. A code from [`random`](Self::random) is known by its check
/// characters, and may be typed in any case, and with spaces or nothing between its groups. Any other
/// is kept as it is. The code is wiped when dropped, and hidden from `Debug`.
#[derive(Clone)]
pub struct Code(Zeroizing<String>);

/// A code was empty or too long.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a code has 1 to {MAX_BYTES} bytes; use a few words that the other side knows too")]
#[non_exhaustive]
pub struct CodeError;

impl Code {
    /// Eight random letters and digits, which are nearly 40 bits, and four that check them.
    pub fn random() -> Result<Self, RandomnessError> {
        let (mut rng, mut characters) =
            (private_rng()?, Zeroizing::new(Vec::with_capacity(LENGTH)));
        characters.extend((0..RANDOM).map(|_| ALPHABET[rng.random_range(0..ALPHABET.len())]));
        let check = check_characters(&characters);
        characters.extend(check);
        Ok(Self::in_groups(&characters))
    }

    fn in_groups(characters: &[u8]) -> Self {
        let mut code = Zeroizing::new(String::with_capacity(LENGTH + 2));
        for (index, group) in characters.chunks(GROUP).enumerate() {
            code.extend((index > 0).then_some('-'));
            code.extend(group.iter().map(|&byte| char::from(byte)));
        }
        Self(code)
    }

    /// The text as it is, but for white space at its ends, even if it looks like a made-up code.
    #[doc(hidden)]
    pub fn exact(text: &str) -> Result<Self, CodeError> {
        match text.trim() {
            code if (1..=MAX_BYTES).contains(&code.len()) => Ok(Self(code.to_owned().into())),
            _ => Err(CodeError),
        }
    }

    /// Whether it has the three groups of a made-up code, of which one may have another length.
    #[doc(hidden)]
    pub fn is_in_groups(&self) -> bool {
        let groups = || self.0.split(is_separator).filter(|group| !group.is_empty());
        groups().count() == 3 && groups().filter(|g| g.chars().count() == GROUP).count() >= 2
    }

    /// Whether it is one slip away from a made-up code, however it is grouped: a character that is
    /// wrong, lost or added, or two neighbours that are swapped. About one in 2,500 other texts of 11 or 12
    /// characters is too.
    #[doc(hidden)]
    pub fn looks_mistyped(&self) -> bool {
        let typed = characters_of(&self.0);
        if typed.len().abs_diff(LENGTH) > 1 || is_made_up(&typed) {
            return false;
        }
        let mends = |at: usize, gone: usize, put: &[u8]| {
            let rest = typed.get(at + gone..).filter(|_| typed.len() + put.len() == LENGTH + gone);
            rest.is_some_and(|rest| is_made_up(&Zeroizing::new([&typed[..at], put, rest].concat())))
        };
        (0..=typed.len()).any(|at| {
            let swapped =
                typed.get(at..at + 2).is_some_and(|pair| mends(at, 2, &[pair[1], pair[0]]));
            swapped
                || mends(at, 1, &[])
                || ALPHABET.iter().any(|&c| mends(at, 1, &[c]) || mends(at, 0, &[c]))
        })
    }

    /// The secret itself.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Code {
    type Err = CodeError;
    fn from_str(text: &str) -> Result<Self, CodeError> {
        let (code, characters) = (Self::exact(text)?, characters_of(text));
        Ok(if is_made_up(&characters) { Self::in_groups(&characters) } else { code })
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Code").finish_non_exhaustive()
    }
}
