//! The range that the first weights are drawn from.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use crate::error::ModelError;

/// The range that all first weights are drawn from, uniformly. It is −L..L unless another is set.
///
/// Each end is a number, or ±L plus or minus a number, so that one start can serve every L.
///
/// ```
/// # use neurokey_core::Params;
/// let params = Params::new(8, 12, 4)?.with_start("0..L-1".parse()?)?;
/// assert_eq!(params.first_weights(), 0..=3);
/// # Ok::<(), neurokey_core::ModelError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Start([End; 2]);

/// `depths` · L + `offset`
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct End {
    depths: i8,
    offset: i16,
}

impl Start {
    pub(crate) const FULL: Self =
        Self([End { depths: -1, offset: 0 }, End { depths: 1, offset: 0 }]);

    /// The values at this L, unless there is none, or one lies outside −L..L.
    pub(crate) fn at(self, l: usize) -> Result<RangeInclusive<i8>, ModelError> {
        let l = l as i32;
        let [low, high] = self.0.map(|end| i32::from(end.depths) * l + i32::from(end.offset));
        let problem = if low > high {
            format!("is empty at L = {l}; write its lower end first, and not above the other")
        } else if low < -l || high > l {
            format!("leaves -L..L at L = {l}; keep both ends from -{l} to {l}, or raise L")
        } else {
            return Ok(low as i8..=high as i8);
        };
        Err(ModelError::Start(format!("the start {self} {problem}")))
    }

    /// A number that tells it from every other start.
    pub(crate) fn rank(self) -> u64 {
        let bits =
            |end: End| ((end.depths + 1) as u64) << 16 | (i32::from(end.offset) + (1 << 15)) as u64;
        bits(self.0[0]) << 32 | bits(self.0[1])
    }
}

impl Default for Start {
    fn default() -> Self {
        Self::FULL
    }
}

impl End {
    fn parse(text: &str) -> Option<Self> {
        let Some((sign, offset)) = text.split_once('L') else {
            return Some(Self { depths: 0, offset: text.parse().ok()? });
        };
        let depths = match sign {
            "" | "+" => 1,
            "-" => -1,
            _ => return None,
        };
        let is_signed = offset.starts_with(['+', '-']);
        let offset =
            if offset.is_empty() { 0 } else { offset.parse().ok().filter(|_| is_signed)? };
        Some(Self { depths, offset })
    }
}

impl FromStr for Start {
    type Err = ModelError;
    fn from_str(text: &str) -> Result<Self, ModelError> {
        let plain = text.to_uppercase().replace(char::is_whitespace, "").replace('−', "-");
        let ends = plain.split_once("..").and_then(|(low, high)| {
            Some([End::parse(low)?, End::parse(high.trim_start_matches('='))?])
        });
        ends.map(Self).ok_or_else(|| {
            ModelError::Start(format!(
                "{text:?} is no start; write LOW..HIGH, each a number or ±L plus or minus a number, such as 1..L or -L..L-1"
            ))
        })
    }
}

impl fmt::Debug for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = self.0.map(|End { depths, offset }| {
            let depth = if depths < 0 { "-L" } else { "L" };
            match (depths, offset) {
                (0, _) => offset.to_string(),
                (_, 0) => depth.into(),
                _ => format!("{depth}{offset:+}"),
            }
        });
        f.pad(&format!("{low}..{high}"))
    }
}
