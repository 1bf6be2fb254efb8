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

    /// The least field whose σ is +1, if a field of 0 has this sign.
    #[inline]
    pub(crate) fn least_plus_field(self) -> i32 {
        i32::from(!self.is_plus())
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

/// The 64-bit words that hold a sign for each unit.
const WORDS: usize = 4;

/// One sign for each of up to 256 hidden units, such as the vector σ. Units past K count as +1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signs {
    /// Bit k is set where unit k is −1, so that the product is a parity whatever K is.
    pub(crate) minus: [u64; WORDS],
}

impl zeroize::DefaultIsZeroes for Signs {}

impl Signs {
    /// The first `k` bits of `plus`, lowest first; a set bit is +1. Collect [`Sign`]s for more than
    /// 32 units.
    #[inline]
    pub fn from_bits(plus: u32, k: usize) -> Self {
        Self { minus: [u64::from(!plus) & first_bits(k), 0, 0, 0] }
    }

    /// `k` signs from one word of `plus` for every 32 units.
    #[inline]
    pub(crate) fn from_words(k: usize, mut plus: impl FnMut() -> u32) -> Self {
        let mut signs = Self::from_bits(plus(), k);
        for first in (32..k).step_by(32) {
            signs.minus[first / 64] |= Self::from_bits(plus(), k - first).minus[0] << (first % 64);
        }
        signs
    }

    /// The sign of one unit, counted from 0.
    #[inline]
    pub fn get(self, unit: usize) -> Sign {
        Sign::from(self.minus.get(unit / 64).is_none_or(|word| word >> (unit % 64) & 1 == 0))
    }

    /// The same signs with one unit inverted.
    #[inline]
    #[must_use]
    pub fn flipped(self, unit: usize) -> Self {
        // Without a branch or an index, the words stay in registers.
        let bit = |word| u64::from(unit / 64 == word) << (unit % 64);
        Self { minus: std::array::from_fn(|word| self.minus[word] ^ bit(word)) }
    }

    /// τ = Πσ.
    #[inline]
    pub fn product(self) -> Sign {
        self.product_of(64 * WORDS)
    }

    /// The product, which is quicker to find if K is known.
    #[inline]
    pub(crate) fn product_of(&self, k: usize) -> Sign {
        let [a, b, c, d] = &self.minus;
        let folded = if k <= 64 { *a } else { a ^ b ^ c ^ d };
        Sign::from(folded.count_ones().is_multiple_of(2))
    }

    /// For units 64 · `word` and up, a bit that is set where the unit has this sign.
    #[inline]
    pub(crate) fn units_with(&self, sign: Sign, k: usize, word: usize) -> u64 {
        (self.minus[word % WORDS] ^ u64::from(sign.is_plus()).wrapping_neg())
            & first_bits(k - 64 * word)
    }
}

impl FromIterator<Sign> for Signs {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Sign>>(signs: I) -> Self {
        let mut minus = [0; WORDS];
        for (sign, unit) in signs.into_iter().zip(0..64 * WORDS) {
            minus[unit / 64] |= u64::from(!sign.is_plus()) << (unit % 64);
        }
        Self { minus }
    }
}

/// `signs` with `units[i]` inverted wherever bit i of `flips` is set, without a branch on those bits.
#[inline(always)]
pub fn flipped_where(mut signs: Signs, units: &[usize], flips: u8) -> Signs {
    let bit = |(place, unit): (usize, &usize)| u64::from(flips >> place & 1) << (unit % 64);
    if units.iter().all(|&unit| unit < 64) {
        signs.minus[0] ^= units.iter().enumerate().map(bit).fold(0, |all, bit| all ^ bit);
    } else {
        units.iter().enumerate().for_each(|entry| signs.minus[entry.1 / 64] ^= bit(entry));
    }
    signs
}

/// The first 32 signs as bits, which are quicker to compare than all of them.
#[inline]
pub fn first_signs(signs: &Signs) -> u32 {
    signs.minus[0] as u32
}

/// The lowest bit of each of eight bytes, side by side.
#[inline]
pub(crate) fn lowest_bits(bytes: u64) -> u64 {
    (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56
}

#[inline]
fn first_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { !0 }
}
