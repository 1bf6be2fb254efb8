//! The limits of a study, and their checks.

use crate::error::StudyError;

/// The most combinations in one study.
pub const MAX_COMBINATIONS: usize = 100_000;

/// The most steps of one run. With these limits, a sum of steps would take centuries to overflow.
pub const MAX_STEPS: u64 = 1_000_000_000_000;
/// The most runs of one task.
pub const MAX_RUNS: u64 = 1_000_000_000_000;

/// The runs of each task, unless another number is asked for.
pub const DEFAULT_RUNS: u64 = 1000;

/// Refuses a count of the study that lies outside `1..=max`.
pub fn check_count(what: &str, value: u64, max: u64) -> Result<(), StudyError> {
    if (1..=max).contains(&value) {
        return Ok(());
    }
    Err(StudyError::Setting(format!(
        "{what} = {value} is out of range; choose a value from 1 to {max}"
    )))
}

/// Refuses lists of these lengths if they make no combination, or too many.
pub fn check_combinations(lengths: &[usize]) -> Result<(), StudyError> {
    let count = lengths.iter().fold(1, |count: usize, &length| count.saturating_mul(length));
    let problem = match count {
        0 => "a list of values is empty; give each parameter at least one value".to_owned(),
        1..=MAX_COMBINATIONS => return Ok(()),
        _ => format!(
            "the lists make {count} combinations, and the limit is {MAX_COMBINATIONS}; shorten them"
        ),
    };
    Err(StudyError::Setting(problem))
}

/// Whether a result can carry this name for its attack or kernel.
pub fn is_name(name: &str) -> bool {
    name.len() <= 40
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}

/// Refuses a time budget that is not above 0, or is longer than eleven days.
pub fn check_seconds(seconds: f64) -> Result<(), StudyError> {
    if seconds > 0.0 && seconds <= 1e6 {
        return Ok(());
    }
    Err(StudyError::Setting(format!(
        "seconds = {seconds} is out of range; choose a value above 0 and at most 1000000"
    )))
}
