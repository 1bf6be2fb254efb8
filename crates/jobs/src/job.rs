//! A job: its tasks, their policies, and the rows that their totals give.

use std::{ops::Range, sync::Arc};

use crate::{
    error::StudyError,
    front::{Fields, Front},
    labels::{Key, Labels},
    policy::{FixedRuns, Policy},
    resources::limits::check_combinations,
    sampler::{Sampler, Task},
    total::Total,
};

/// What all jobs of one kind share.
pub struct Kind {
    /// The `job` of its keys.
    pub name: &'static str,
    /// The results of whole combinations, be they new or read from a file. Their totals may have no runs.
    pub report: fn(&[Total], Front) -> Result<Report, StudyError>,
    /// The fields that a terminal shows beside the settings, each with how soon it gives way where room is
    /// short; 0 is never.
    pub columns: &'static [(&'static str, u8)],
    /// Whether a combination's rows are final as soon as it has finished, whatever the others give.
    pub is_streamed: bool,
}

/// Results, and what must be said with them.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// For CSV, JSON and Python.
    pub rows: Vec<Fields>,
    /// The rows for a terminal, if those are others.
    pub table: Option<Vec<Fields>>,
    /// What goes below that table.
    pub text: Vec<String>,
    /// One sentence on all rows, which they do not hold themselves.
    pub verdict: Option<String>,
    /// What a reader must not overlook.
    pub warnings: Vec<String>,
}

/// Tasks that give their rows together.
pub(crate) struct Combination {
    pub(crate) tasks: Range<usize>,
    pub(crate) policy: Box<dyn Policy>,
    pub(crate) cost: f64,
}

/// Given a job's keys with their origins and the totals of a result file, why they must not mix.
pub type Clash = fn(&[(&Key, &Labels)], &[Total]) -> Option<String>;

/// Work for a [`Dealer`](crate::dealer::Dealer).
pub struct Job {
    /// What its totals mean.
    pub kind: &'static Kind,
    /// What a user should know before it starts.
    pub warnings: Vec<String>,
    pub(crate) clash: Option<Clash>,
    pub(crate) tasks: Vec<Arc<Task>>,
    pub(crate) combinations: Vec<Combination>,
}

impl Job {
    /// One without tasks.
    pub fn new(kind: &'static Kind) -> Self {
        let (warnings, tasks, combinations) = Default::default();
        Self { kind, warnings, clash: None, tasks, combinations }
    }

    /// The same `runs` of each sampler. Each comes with a rough cost, which only paces the progress.
    pub fn of_fixed_runs(
        kind: &'static Kind,
        samplers: impl IntoIterator<Item = (impl Sampler, f64)>,
        runs: FixedRuns,
    ) -> Result<Self, StudyError> {
        runs.check()?;
        let mut job = Self::new(kind);
        for (sampler, cost) in samplers {
            job.add_task(sampler);
            job.end_combination(runs, cost);
        }
        check_combinations(&[job.tasks.len()]).map(|()| job)
    }

    /// Guards a result file against runs that only share a key with its own.
    #[must_use]
    pub fn guarded_by(self, clash: Clash) -> Self {
        Self { clash: Some(clash), ..self }
    }

    /// Adds a task to the combination at hand.
    pub fn add_task(&mut self, sampler: impl Sampler) {
        self.tasks.push(Arc::new(Task::new(sampler)));
    }

    /// Makes a combination of the tasks since the last one. It gives its rows once `policy` has ended.
    pub fn end_combination(&mut self, policy: impl Policy + 'static, cost: f64) {
        let tasks = self.combinations.last().map_or(0, |last| last.tasks.end)..self.tasks.len();
        self.combinations.push(Combination { tasks, policy: Box::new(policy), cost });
    }

    /// The totals of its tasks before the first run.
    pub fn planned(&self) -> Vec<Total> {
        let mut totals = Vec::new();
        for Combination { tasks, policy, .. } in &self.combinations {
            for task in &self.tasks[tasks.clone()] {
                let mut total = Total::new(task.key.clone());
                total.note(&task.origin.and(&policy.origin()));
                totals.push(total);
            }
        }
        totals
    }
}
