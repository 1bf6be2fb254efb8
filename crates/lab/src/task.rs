//! The kinds of run that a study can make, and what tells one task from another.

use std::{ops::Range, sync::atomic::AtomicBool};

use neurokey_core::{Kernel, Rule};

use crate::{Criterion, Outcome, Simulation, StudyError};

pub(crate) const DEFAULT_MAX_STEPS: u64 = 1_000_000;

/// With these limits, a sum of steps over all runs would take centuries to overflow.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000;
pub(crate) const MAX_RUNS: u64 = 1_000_000_000_000;

/// One combination of a [`Study`](crate::Study).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Task {
    /// Machines of a finite size.
    Simulation(Simulation),
}

impl From<Simulation> for Task {
    fn from(simulation: Simulation) -> Self {
        Self::Simulation(simulation)
    }
}

/// Everything that decides the outcome of a task's run number i. Runs add up only under equal keys.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the fields are those of `Summary`")]
pub struct TaskKey {
    pub k: usize,
    pub n: Option<usize>,
    pub l: usize,
    pub r: usize,
    pub rule: Option<Rule>,
    pub attack: String,
    pub attackers: usize,
    pub seed: u64,
    pub criterion: Criterion,
    pub max_steps: u64,
    pub package: usize,
    pub query_field: Option<f64>,
    pub lambda: Option<f64>,
    pub stream: u32,
}

impl Task {
    pub(crate) fn key(&self) -> TaskKey {
        match self {
            Self::Simulation(simulation) => simulation.key(),
        }
    }

    pub(crate) fn kernel(&self) -> Kernel {
        match self {
            Self::Simulation(simulation) => simulation.kernel,
        }
    }

    pub(crate) fn check(&self) -> Result<(), StudyError> {
        match self {
            Self::Simulation(simulation) => simulation.check(),
        }
    }

    /// The memory that one run takes.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Self::Simulation(simulation) => simulation.bytes(),
        }
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        match self {
            Self::Simulation(simulation) => simulation.cost(),
        }
    }

    /// The fewest runs that are efficient to make together.
    pub(crate) fn smallest_batch(&self) -> u64 {
        match self {
            Self::Simulation(simulation) if simulation.side_by_side().is_some() => 128,
            _ => 1,
        }
    }

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    pub(crate) fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        match self {
            Self::Simulation(simulation) => simulation.make_runs(runs, stop),
        }
    }
}
