//! What the eavesdropper has of A's raw key.

use std::str::FromStr;

use neurokey_core::{ModelError, SimulationRng, choose_by_name};
use rand::RngExt;

/// How she came by her copy, while she caused the errors between A and B.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Leak {
    /// Her bits are random.
    None,
    /// She measured some of the photons, and sent them on. Once the bases are public, she knows which of
    /// her bits are right.
    Intercept,
    /// She probed each photon by itself, in the best way.
    Individual,
}

impl Leak {
    /// The name in flags and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Intercept => "intercept",
            Self::Individual => "individual",
        }
    }

    /// What she has of each of A's bits, where the share `qber` of B's are wrong.
    pub(super) fn channel(self, qber: f64) -> Channel {
        match self {
            Self::None => Channel::Symmetric(0.5),
            Self::Intercept => Channel::Erasure(1.0 - 2.0 * qber),
            Self::Individual => Channel::Symmetric((0.5 - (qber * (1.0 - qber)).sqrt()).max(0.0)),
        }
    }
}

impl FromStr for Leak {
    type Err = ModelError;

    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name("eve", name, &[Self::None, Self::Intercept, Self::Individual], Self::name)
    }
}

/// A binary channel. The digits of its observation of a number are that number's bits, or 2 for an erasure.
#[derive(Clone, Copy, Debug)]
pub(super) enum Channel {
    /// It inverts this share of the bits.
    Symmetric(f64),
    /// It erases this share.
    Erasure(f64),
}

const ERASED: u16 = 2;

impl Channel {
    /// How many values a digit has.
    fn base(self) -> u16 {
        if matches!(self, Self::Erasure(_)) { 3 } else { 2 }
    }

    /// The entropy of a random bit, given its digit.
    pub(super) fn equivocation(self) -> f64 {
        match self {
            Self::Symmetric(errors) => binary_entropy(errors),
            Self::Erasure(erasures) => erasures,
        }
    }

    /// The observation of a `number` of so many `bits`, and a guess at it.
    pub(super) fn send(self, number: u8, bits: u32, rng: &mut SimulationRng) -> (u16, u8) {
        let (mut observation, mut guess) = (0, 0);
        let mut power = 1;
        for place in 0..bits {
            let (is_erased, errors) = match self {
                Self::Symmetric(errors) => (false, errors),
                Self::Erasure(erasures) if rng.random_bool(erasures) => (true, 0.5),
                Self::Erasure(_) => (false, 0.0),
            };
            let bit = number >> place & 1 ^ u8::from(rng.random_bool(errors));
            observation += power * if is_erased { ERASED } else { bit.into() };
            power *= self.base();
            guess |= bit << place;
        }
        (observation, guess)
    }

    /// The chance that a random number of so many `bits` is this one, given the `observation` of it.
    pub(super) fn posterior(self, number: usize, observation: u16, bits: u32) -> f64 {
        let errors = if let Self::Symmetric(errors) = self { errors } else { 0.0 };
        let of_bit = |place| match observation / self.base().pow(place) % self.base() {
            ERASED => 0.5,
            bit if usize::from(bit) == number >> place & 1 => 1.0 - errors,
            _ => errors,
        };
        (0..bits).map(of_bit).product()
    }

    /// For each observation, the chances that A's weight is −`l` to `l`. `table` maps A's number.
    pub(super) fn chances(self, table: &[i8], l: usize) -> Vec<f64> {
        let bits = table.len().ilog2();
        let mut chances = vec![0.0; usize::from(self.base().pow(bits)) * (2 * l + 1)];
        for (observation, chances) in (0..).zip(chances.chunks_exact_mut(2 * l + 1)) {
            for (number, &weight) in table.iter().enumerate() {
                chances[l.wrapping_add_signed(weight.into())] +=
                    self.posterior(number, observation, bits);
            }
        }
        chances
    }
}

/// h(p), in bits.
pub(super) fn binary_entropy(p: f64) -> f64 {
    let term = |p: f64| if p > 0.0 { -p * libm::log2(p) } else { 0.0 };
    term(p) + term(1.0 - p)
}
