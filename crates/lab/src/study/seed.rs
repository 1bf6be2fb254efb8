//! The seed of a study that was given none.

use std::path::Path;

use rand::{TryRng, rngs::SysRng};

use crate::{error::StudyError, result_file::stored_seed};

/// The seed that was `given`, or else a new one.
pub fn seed_or_drawn(given: Option<u64>) -> Result<u64, StudyError> {
    given.map_or_else(draw_seed, Ok)
}

/// The seed that was `given`, or else that of the runs in `results`, or else a new one.
pub fn study_seed(
    given: Option<u64>,
    results: Option<&Path>,
    sharded: bool,
) -> Result<u64, StudyError> {
    let known = match (given, results) {
        (None, Some(path)) => stored_seed(path)?,
        _ => given,
    };
    if known.is_none() && sharded {
        let fix = "shards add up only under one seed; give each the same --seed";
        return Err(StudyError::Setting(fix.into()));
    }
    seed_or_drawn(known)
}

/// A seed from the system. It has at most ten digits, so that a spreadsheet leaves it whole.
fn draw_seed() -> Result<u64, StudyError> {
    let failed =
        |error| StudyError::System(format!("the system gave no randomness ({error}); give a seed"));
    SysRng.try_next_u32().map(u64::from).map_err(failed)
}
