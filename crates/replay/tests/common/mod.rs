//! A replay as the fronts make it.

use std::ops::ControlFlow::Continue;

use neurokey_core::{Parameter, Value};
use neurokey_jobs::{Front, StudyError};
use neurokey_replay::{Log, Recovery, Replay, SearchOptions, recover_weights};

pub fn options(given: &[(&str, usize)]) -> SearchOptions {
    let given =
        given.iter().map(|&(name, value)| (Parameter::named(name).unwrap(), Value::Whole(value)));
    SearchOptions {
        given: given.collect(),
        seconds: Some(1e4),
        threads: None,
        front: Front::Command,
    }
}

/// The result, and its notes in one text.
pub fn replayed(
    log: &Log,
    seed: u64,
    given: &[(&str, usize)],
) -> Result<(Recovery, String), StudyError> {
    let (recovery, notes, _) =
        recover_weights(&Replay::new(seed), log, &options(given), &mut |_| Continue(()))?;
    Ok((recovery, notes.join("\n")))
}
