//! The output τ and the hidden outputs σ.

use std::ops::{Mul, Neg};

/// An output bit: τ of a machine, or σ of one hidden unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// −1
    Minus,
    /// +1
    Plus,
}

impl Sign {
    /// The sign of a local field, with sgn(0) = −1.
    #[inline]
    pub fn of(field: i32) -> Self {
        Self::from(field > 0)
    }

    /// −1 or +1.
    #[inline]
    pub fn value(self) -> i8 {
        if self.is_plus() { 1 } else { -1 }
    }

    /// The sign as a bit: +1 is `true`.
    #[inline]
    pub fn is_plus(self) -> bool {
        self == Self::Plus
    }
}

impl From<bool> for Sign {
    #[inline]
    fn from(plus: bool) -> Self {
        if plus { Self::Plus } else { Self::Minus }
    }
}

impl Neg for Sign {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::from(!self.is_plus())
    }
}

impl Mul for Sign {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from(self == other)
    }
}

/// One sign for each of up to 32 hidden units, such as the vector σ. Units past K count as +1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signs {
    /// Bit k is set where unit k is −1, so that the product is a parity whatever K is.
    pub(crate) minus: u32,
}

impl zeroize::DefaultIsZeroes for Signs {}

impl Signs {
    /// The first `k` bits of `plus`, lowest first; a set bit is +1.
    #[inline]
    pub fn from_bits(plus: u32, k: usize) -> Self {
        Self { minus: !plus & first_bits(k) }
    }

    /// The sign of one unit, counted from 0.
    #[inline]
    pub fn get(self, unit: usize) -> Sign {
        Sign::from(self.minus & bit(unit) == 0)
    }

    /// The same signs with one unit inverted.
    #[inline]
    #[must_use]
    pub fn flipped(self, unit: usize) -> Self {
        Self { minus: self.minus ^ bit(unit) }
    }

    /// τ = Πσ.
    #[inline]
    pub fn product(self) -> Sign {
        Sign::from(self.minus.count_ones().is_multiple_of(2))
    }

    /// Bit k is set where unit k has this sign.
    #[inline]
    pub(crate) fn units_with(self, sign: Sign, k: usize) -> u32 {
        (self.minus ^ u32::from(sign.is_plus()).wrapping_neg()) & first_bits(k)
    }
}

impl FromIterator<Sign> for Signs {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Sign>>(signs: I) -> Self {
        let units = signs.into_iter().zip(0..u32::BITS);
        Self { minus: units.fold(0, |all, (sign, unit)| all | u32::from(!sign.is_plus()) << unit) }
    }
}

#[inline]
fn bit(unit: usize) -> u32 {
    if unit < 32 { 1 << unit } else { 0 }
}

#[inline]
fn first_bits(count: usize) -> u32 {
    bit(count).wrapping_sub(1)
}
