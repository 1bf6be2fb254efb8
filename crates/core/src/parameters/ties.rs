//! The conventions for a local field of zero.

use std::{fmt, str::FromStr};

use crate::{
    error::{ModelError, choose_by_name},
    sign::Sign,
};

/// What σ is where a local field is exactly 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Ties {
    /// sgn(0) = −1, as in the paper's tradition.
    #[default]
    Minus,
    /// sgn(0) = +1.
    Plus,
    /// sgn(0) = 0, as `numpy.sign` has it. τ can then be 0 too, and two outputs of 0 agree.
    Zero,
}

impl Ties {
    /// Every convention.
    pub const ALL: &[Self] = &[Self::Minus, Self::Plus, Self::Zero];

    /// The name in flags and result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Minus => "minus",
            Self::Plus => "plus",
            Self::Zero => "zero",
        }
    }

    /// The sign of a local field.
    pub fn sgn(self, field: i32) -> i8 {
        match (field.signum(), self) {
            (0, Self::Minus) => -1,
            (0, Self::Plus) => 1,
            (sign, _) => sign as i8,
        }
    }

    /// The sign that stands for a tie in the kernels, which know no σ of 0.
    #[inline]
    pub(crate) fn sign(self) -> Sign {
        Sign::from(self == Self::Plus)
    }
}

impl fmt::Display for Ties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Ties {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name("ties", name, Self::ALL, Self::name)
    }
}
