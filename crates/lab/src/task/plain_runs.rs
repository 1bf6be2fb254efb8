//! A task's runs, for any job.

use std::{ops::Range, sync::atomic::AtomicBool};

use neurokey_jobs::{Counts, Key, Labels, Sampler};

use super::{kinds::Task, tally};
use crate::trial::Outcome;

#[derive(Clone)]
pub(crate) struct PlainRuns {
    pub(crate) task: Task,
    pub(crate) key: Key,
    /// The task's number for what the job calls run 0.
    pub(crate) first_run: u64,
    /// What the job counts beside the usual.
    pub(crate) also_counts: fn(&[Outcome], &mut Counts),
}

impl PlainRuns {
    pub(crate) fn new(task: impl Into<Task>, job: &str) -> Self {
        let task = task.into();
        Self { key: task.settings().in_job(job), task, first_run: 0, also_counts: |_, _| {} }
    }
}

impl Sampler for PlainRuns {
    type Outcome = Outcome;

    fn key(&self) -> Key {
        self.key.clone()
    }

    fn sample(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        let runs = self.first_run + runs.start..self.first_run + runs.end;
        match &self.task {
            Task::Simulation(simulation) => simulation.make_runs(runs, stop),
            Task::Theory(theory) => theory.make_runs(runs, stop),
        }
    }

    fn count(&self, outcomes: &[Outcome], counts: &mut Counts) {
        tally::count(outcomes, counts);
        (self.also_counts)(outcomes, counts);
    }

    fn origin(&self) -> Labels {
        self.task.fingerprint().labels().with("kernel", self.task.kernel_name())
    }

    fn bytes(&self) -> u64 {
        self.task.bytes()
    }

    fn smallest_batch(&self) -> u64 {
        match &self.task {
            Task::Simulation(simulation) if simulation.side_by_side().is_some() => 128,
            _ => 1,
        }
    }
}
