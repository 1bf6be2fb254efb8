//! When a run is over, and when an attack has won it.

use std::{fmt, str::FromStr};

use neurokey_core::{Machine, ModelError, choose_by_name};

/// When the partners count as synchronised, and when an attack has won.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// A and B have identical weights and inputs. An attack wins if one of its networks then holds
    /// at least 98% of A's weights.
    #[default]
    Weights,
    /// The overlap of A and B reaches 0.9. An attack wins if one of its networks reached 0.9 with
    /// either partner at an earlier step. This is the criterion of the paper's appendix.
    Overlap,
    /// The overlap of A and B reaches 0.9. An attack wins if one of its networks has 0.9 with either
    /// partner after that very step. This criterion gives the paper's infinite-size figures.
    FinalOverlap,
}

impl Criterion {
    /// The name in flags and result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::Overlap => "overlap",
            Self::FinalOverlap => "final-overlap",
        }
    }
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Criterion {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name(
            "criterion",
            name,
            &[Self::Weights, Self::Overlap, Self::FinalOverlap],
            Self::name,
        )
    }
}

/// The overlap that counts as synchronised under the criteria of overlap (the paper's appendix).
pub(crate) const OVERLAP_THRESHOLD: f64 = 0.9;

/// The share of A's weights that wins under [`Criterion::Weights`] (Ruttor's thesis, p. 56).
const WINNING_PERCENT: usize = 98;

pub(super) const SAME_SIZE: &str = "an attack's guesses must have the partners' K, N and L";

/// Whether a guess with so many `matches` holds 98% of A's weights, and whether it holds them all.
pub(crate) fn judge_by_weights(matches: usize, a: &Machine) -> (bool, bool) {
    let all = a.params().weight_count();
    (100 * matches >= WINNING_PERCENT * all, matches == all)
}
