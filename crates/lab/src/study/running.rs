//! Making a study's runs on this machine.

use std::ops::{ControlFlow, Range};

use super::{
    accounting::{Accountant, Event},
    inventory::Inventory,
    plan::Study,
    scheduler::{self, Job},
};
use crate::{
    error::StudyError,
    front::Front,
    resources::{memory::threads_that_fit, threads::thread_count},
    task::{Summary, Task},
    theory::Theory,
    trial::Simulation,
};

impl Study {
    /// Makes the runs, and returns one summary for each task.
    pub fn run(&self) -> Result<Vec<Summary>, StudyError> {
        self.run_watched(|_| ControlFlow::Continue(()))
    }

    /// As [`run`](Self::run), with `watch` called on this thread. If it breaks, the study stops and
    /// returns the summaries of the tasks that have any runs. A thread that is starting a very large
    /// machine is not waited for, and ends by itself.
    pub fn run_watched(
        &self,
        watch: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Summary>, StudyError> {
        run_study(self, watch).map_err(|error| error.spelt_for(Front::Command))
    }
}

/// [`Study::run_watched`], with errors that a front can spell.
pub fn run_study(
    study: &Study,
    mut watch: impl FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<Vec<Summary>, StudyError> {
    study.check()?;
    let bytes = study.tasks.iter().map(Task::bytes).max().unwrap_or(0);
    let threads = threads_that_fit(bytes, thread_count(study.threads)?)?;
    let mut flow = ControlFlow::Continue(());
    let inventory = Inventory::open_watched(study, |_| {
        flow = watch(Event::Progress(0.0));
        flow
    });
    if flow.is_break() {
        return Ok(Vec::new());
    }
    let inventory = inventory?;
    let missing = inventory.missing();
    let job = |(task, runs): &(usize, Range<u64>)| Job {
        task: study.tasks[*task].clone().into(),
        runs: runs.clone(),
    };
    let jobs: Vec<_> = missing.iter().map(job).collect();
    let mut accountant = Accountant::new(study, inventory, &missing, watch);
    scheduler::run(&jobs, threads, scheduler::TICK, |batch| accountant.take(batch))?;
    accountant.finish()
}

impl Simulation {
    /// Makes runs 0 to `runs` − 1 on all cores. [`Study`] has more control.
    pub fn run(&self, runs: u64) -> Result<Summary, StudyError> {
        Ok(Study::new([self.clone()], runs).run()?.remove(0))
    }
}

impl Theory {
    /// Makes runs 0 to `runs` − 1 on all cores. [`Study`] has more control.
    pub fn run(&self, runs: u64) -> Result<Summary, StudyError> {
        Ok(Study::new([self.clone()], runs).run()?.remove(0))
    }
}
