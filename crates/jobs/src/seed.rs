//! The seed of a study that was given none.

use std::{ops::ControlFlow, path::Path};

use rand::{TryRng, rngs::SysRng};

use crate::{error::StudyError, result_file::stored_seed};

/// The seed that was `given`, or else a new one.
pub fn seed_or_drawn(given: Option<u64>) -> Result<u64, StudyError> {
    given.map_or_else(draw_seed, Ok)
}

/// The seed that was `given`, or else that of the runs in `results`, or else a new one. `watch`
/// hears the share of the file that is read, and can end that.
pub fn study_seed(
    given: Option<u64>,
    results: Option<&Path>,
    sharded: bool,
    watch: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<u64, StudyError> {
    let known = match (given, results) {
        (None, Some(path)) => stored_seed(path, watch)?,
        _ => given,
    };
    if known.is_none() && sharded {
        return Err(StudyError::Setting("shards add up only under one seed".into())
            .advised(|front| format!("give each the same {}", front.setting("seed"))));
    }
    seed_or_drawn(known)
}

/// A seed from the system. It has at most ten digits, so that a spreadsheet leaves it whole.
fn draw_seed() -> Result<u64, StudyError> {
    let failed =
        |error| StudyError::System(format!("the system gave no randomness ({error}); give a seed"));
    SysRng.try_next_u32().map(u64::from).map_err(failed)
}
