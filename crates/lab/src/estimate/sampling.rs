//! Independent samples of P_E: plain runs, or repeats of a splitting.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, AtomicU64, Ordering},
};

use neurokey_core::Purpose;

use super::{
    result::Method,
    splitting::{self, Ends, MOST_WALKERS},
};
use crate::{error::StudyError, resources::memory::threads_that_fit, study::Runs, task::Task};

/// The weights with which one plain run, or one repeat of a splitting, ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Its mean is the chance that the partners synchronise and the attack wins.
    pub won: f64,
    /// Its mean is the chance that they do not synchronise.
    pub unsynced: f64,
    /// Whether it is a plain run whose partners locked.
    pub locked: bool,
    /// Whether it is one whose partners stopped with unequal weights.
    pub false_stop: bool,
}

/// Makes samples of one task, and counts all of their steps, whether a sample is used or not.
pub(super) struct Sampler {
    pub(super) task: Task,
    pub(super) method: Method,
    pub(super) steps: AtomicU64,
}

impl Sampler {
    fn split(&self, repeat: u64, stop: &AtomicBool) -> Option<Sample> {
        let mut steps = 0;
        let ends = match &self.task {
            Task::Simulation(task) => {
                let rng = task.streams.rng(repeat, Purpose::Splitting);
                splitting::repeat(|run| task.start(run), task.params.l(), rng, &mut steps, stop)
            }
            Task::Theory(task) => {
                let rng = task.streams().rng(repeat, Purpose::Splitting);
                splitting::repeat(|run| task.start(run), task.params.l(), rng, &mut steps, stop)
            }
        };
        self.steps.fetch_add(steps, Ordering::Relaxed);
        ends.map(|Ends { won, unsynced }| Sample {
            won,
            unsynced,
            locked: false,
            false_stop: false,
        })
    }
}

impl Runs for Sampler {
    type Outcome = Sample;

    fn smallest_batch(&self) -> u64 {
        if self.method == Method::Plain { self.task.smallest_batch() } else { 1 }
    }

    fn make_runs(&self, samples: Range<u64>, stop: &AtomicBool) -> Vec<Sample> {
        if self.method == Method::Splitting {
            return samples.map_while(|repeat| self.split(repeat, stop)).collect();
        }
        let outcomes = self.task.make_runs(samples, stop);
        self.steps.fetch_add(outcomes.iter().map(|run| run.steps).sum(), Ordering::Relaxed);
        (outcomes.iter())
            .map(|run| Sample {
                won: run.won.into(),
                unsynced: (!run.synced).into(),
                locked: run.locked,
                false_stop: run.false_stop,
            })
            .collect()
    }
}

/// How many of `threads` splittings of the task fit in memory at once. It is an error if none does.
pub(super) fn threads_for(task: &Task, threads: usize) -> Result<usize, StudyError> {
    threads_that_fit(task.bytes().saturating_mul(MOST_WALKERS), threads).map_err(|error| {
        StudyError::Setting(format!(
            "a splitting counts as one run of {MOST_WALKERS} walkers, and {error}"
        ))
    })
}

/// Makes `samples` of a task on this thread, and returns them with the steps that were made. If `stop`
/// is set meanwhile, they are only the first ones.
pub fn make_samples(
    task: &Task,
    method: Method,
    samples: Range<u64>,
    stop: &AtomicBool,
) -> Result<(Vec<Sample>, u64), StudyError> {
    threads_for(task, 1)?;
    let sampler = Sampler { task: task.clone(), method, steps: 0.into() };
    Ok((sampler.make_runs(samples, stop), sampler.steps.into_inner()))
}
