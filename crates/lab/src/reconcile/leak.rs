//! What the eavesdropper has of A's raw key.

use std::str::FromStr;

use neurokey_core::{ModelError, choose_by_name};

/// How she came by her copy, while she caused the errors between A and B.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leak {
    /// Her bits are random.
    None,
    /// She measured some of the photons, and sent them on.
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

    /// The share of her bits that are wrong, where the share `qber` of B's are.
    pub(super) fn error_rate(self, qber: f64) -> f64 {
        match self {
            Self::None => 0.5,
            Self::Intercept => 0.5 - qber,
            Self::Individual => (0.5 - (qber * (1.0 - qber)).sqrt()).max(0.0),
        }
    }
}

impl FromStr for Leak {
    type Err = ModelError;

    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name("eve", name, &[Self::None, Self::Intercept, Self::Individual], Self::name)
    }
}

/// For each number that she may hold, the chances that A's weight is −`l` to `l`. `table` maps A's number.
pub(super) fn chances(table: &[i8], l: usize, error_rate: f64) -> Vec<f64> {
    let (bits, mut chances) = (table.len().ilog2(), vec![0.0; table.len() * (2 * l + 1)]);
    for (hers, chances) in chances.chunks_exact_mut(2 * l + 1).enumerate() {
        for (number, &weight) in table.iter().enumerate() {
            let of_bit =
                |bit| if (hers ^ number) >> bit & 1 == 1 { error_rate } else { 1.0 - error_rate };
            chances[l.wrapping_add_signed(weight.into())] += (0..bits).map(of_bit).product::<f64>();
        }
    }
    chances
}

/// h(p), in bits.
pub(super) fn binary_entropy(p: f64) -> f64 {
    let term = |p: f64| if p > 0.0 { -p * libm::log2(p) } else { 0.0 };
    term(p) + term(1.0 - p)
}
