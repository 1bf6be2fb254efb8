//! The kinds of run that a study can make, and what tells one task from another.

use std::{
    hash::{Hash, Hasher},
    ops::Range,
    sync::atomic::AtomicBool,
};

use neurokey_core::Rule;

use crate::{Criterion, Outcome, Simulation, StudyError, Theory};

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
    /// Machines of infinite size.
    Theory(Theory),
}

impl From<Simulation> for Task {
    fn from(simulation: Simulation) -> Self {
        Self::Simulation(simulation)
    }
}

impl From<Theory> for Task {
    fn from(theory: Theory) -> Self {
        Self::Theory(theory)
    }
}

/// Everything that decides the outcome of a task's run number i. Runs add up only under equal keys.
#[derive(Clone, Debug)]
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

impl TaskKey {
    /// Every field, in the order in which a grid changes them: L fastest.
    pub(crate) fn rank(&self) -> impl Ord + Hash {
        // The bits of numbers from 0 up sort as the numbers do.
        let [query_field, lambda] = [self.query_field, self.lambda].map(|x| x.map(f64::to_bits));
        let attack = (self.attackers > 0, self.attack.as_str(), self.attackers);
        let model =
            (self.k, self.n.is_none(), self.n, self.rule, self.package, query_field, lambda);
        let curve = (self.criterion as u8, attack, model, self.r);
        (curve, self.l, self.max_steps, self.seed, self.stream)
    }
}

impl PartialEq for TaskKey {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for TaskKey {}

impl Hash for TaskKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rank().hash(state);
    }
}

impl Task {
    pub(crate) fn key(&self) -> TaskKey {
        match self {
            Self::Simulation(simulation) => simulation.key(),
            Self::Theory(theory) => theory.key(),
        }
    }

    pub(crate) fn kernel_name(&self) -> &'static str {
        match self {
            Self::Simulation(simulation) => simulation.kernel.name(),
            // The theory has one implementation for all machines.
            Self::Theory(_) => "portable",
        }
    }

    pub(crate) fn check(&self) -> Result<(), StudyError> {
        match self {
            Self::Simulation(simulation) => simulation.check(),
            Self::Theory(theory) => theory.check(),
        }
    }

    /// The memory that one run takes.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Self::Simulation(simulation) => simulation.bytes(),
            Self::Theory(theory) => theory.bytes(),
        }
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        match self {
            Self::Simulation(simulation) => simulation.cost(),
            Self::Theory(theory) => theory.cost(),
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
            Self::Theory(theory) => theory.make_runs(runs, stop),
        }
    }
}
