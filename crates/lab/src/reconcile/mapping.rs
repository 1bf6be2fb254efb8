//! How raw bits become weights.

use std::{fmt, str::FromStr};

use neurokey_core::{Params, choose_by_name};
use neurokey_jobs::StudyError;

/// The weight that each number of b = ⌈log₂(2L + 1)⌉ raw bits gives.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mapping {
    /// The number modulo 2L + 1, less L.
    Modulo,
    /// Its set bits, less ⌈b/2⌉.
    Hamming,
    /// The entry of that number.
    Table(Vec<i64>),
}

/// The raw bits of one weight.
pub(super) fn bits_per_weight(l: usize) -> u32 {
    (2 * l).ilog2() + 1
}

/// Those of a whole machine.
pub(super) fn raw_bits(params: &Params) -> u64 {
    params.weight_count() as u64 * u64::from(bits_per_weight(params.l()))
}

impl Mapping {
    /// The weight of each number, at the depth `l`.
    pub(super) fn table(&self, l: usize) -> Result<Vec<i8>, StudyError> {
        let (bits, depth) = (bits_per_weight(l), l as i64);
        let (numbers, refuse) = (0..1i64 << bits, |problem| Err(StudyError::Setting(problem)));
        let weights: Vec<_> = match self {
            Self::Modulo => numbers.map(|u| u % (2 * depth + 1) - depth).collect(),
            Self::Hamming => {
                numbers.map(|u| i64::from(u.count_ones()) - i64::from(bits.div_ceil(2))).collect()
            }
            Self::Table(weights) => weights.clone(),
        };
        if weights.len() != 1 << bits {
            return refuse(format!(
                "the mapping has {} weights, but at L = {l} a weight takes {bits} raw bits; give {} weights",
                weights.len(),
                1 << bits
            ));
        } else if let Some(weight) = weights.iter().find(|&w| !(-depth..=depth).contains(w)) {
            return refuse(format!(
                "the mapping has the weight {weight}, which L = {l} does not allow; give weights from -{l} to {l}"
            ));
        }
        Ok(weights.into_iter().map(|weight| weight as i8).collect())
    }
}

/// A name, or weights with commas between.
impl FromStr for Mapping {
    type Err = StudyError;

    fn from_str(text: &str) -> Result<Self, StudyError> {
        let text = text.trim().trim_matches(['[', ']', '(', ')']).replace('−', "-");
        if text.is_empty() || text.starts_with(char::is_alphabetic) {
            let name = choose_by_name("mapping", &text, &["modulo", "hamming"], |name| name);
            let name = name.map_err(|error| {
                StudyError::Setting(format!("{error}; or give a table, such as -1,0,0,1"))
            })?;
            return Ok(if name == "modulo" { Self::Modulo } else { Self::Hamming });
        }
        let weight = |entry: &str| {
            entry.trim().parse().map_err(|_| {
                StudyError::Setting(format!(
                    "{:?} in the mapping is no weight; give whole numbers with commas between",
                    entry.chars().take(20).collect::<String>()
                ))
            })
        };
        text.split(',').map(weight).collect::<Result<_, _>>().map(Self::Table)
    }
}

impl fmt::Display for Mapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Modulo => f.pad("modulo"),
            Self::Hamming => f.pad("hamming"),
            Self::Table(weights) => {
                f.pad(&weights.iter().map(i64::to_string).collect::<Vec<_>>().join(","))
            }
        }
    }
}
