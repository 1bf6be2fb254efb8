//! The learning rules.

use std::{fmt, str::FromStr};

use crate::{
    error::{ModelError, choose_by_name},
    sign::Sign,
};

/// How a hidden unit learns when its σ equals the common output τ (equations 3 to 5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// w ← w − τx
    #[default]
    AntiHebbian,
    /// w ← w + τx
    Hebbian,
    /// w ← w + x
    RandomWalk,
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Self] = &[Self::AntiHebbian, Self::Hebbian, Self::RandomWalk];

    /// The name in flags and result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::AntiHebbian => "anti-hebbian",
            Self::Hebbian => "hebbian",
            Self::RandomWalk => "random-walk",
        }
    }

    /// The factor of x in a learning step with the common output `tau`.
    #[inline]
    pub fn direction(self, tau: Sign) -> Sign {
        // A `match` would put two branches into every step.
        let against = if tau.is_plus() { Self::AntiHebbian } else { Self::Hebbian };
        Sign::from(self != against)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Rule {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name("rule", name, Self::ALL, Self::name)
    }
}
