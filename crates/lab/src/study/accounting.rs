//! Turns the scheduler's batches into events, rows and summaries.

use std::{
    ops::{ControlFlow, Range},
    time::Instant,
};

use super::{
    inventory::Inventory,
    plan::Study,
    scheduler::{Batch, Next},
};
use crate::{
    error::StudyError,
    result_file::{Blocks, Origin, Row, Total},
    task::Summary,
    trial::Outcome,
};

/// What a running [`Study`] tells its watcher.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An estimate of the share of the work that is done. It comes several times a second.
    Progress(f64),
    /// The outcomes of consecutive new runs of a task, in order. Stored runs have none.
    #[non_exhaustive]
    Runs {
        /// The task's place in the study.
        task: usize,
        /// The number of the first of these runs.
        first_run: u64,
        /// The outcomes.
        outcomes: &'a [Outcome],
    },
    /// A task is complete, or the study was stopped after some of its runs.
    Finished(&'a Summary),
    /// Something is amiss, such as a result file that cannot be locked, and the study goes on.
    Warning(&'a str),
}

/// The task being counted.
struct Open {
    task: usize,
    /// Its stored runs and its new ones.
    total: Total,
    new_runs: u64,
    blocks: Blocks,
    /// The moment up to which its wall time is counted.
    clock: Option<Instant>,
}

pub(crate) struct Accountant<'a, W> {
    study: &'a Study,
    inventory: Inventory,
    /// The task of each of the scheduler's jobs.
    job_tasks: Vec<usize>,
    /// How many runs each task lacked at the start.
    lacking: Vec<u64>,
    watch: W,
    stopped: bool,
    failure: Option<StudyError>,
    open: Option<Open>,
    /// The tasks before this one are closed.
    next_task: usize,
    summaries: Vec<Summary>,
    /// The cost of the new runs of the closed tasks, and of all.
    cost_closed: f64,
    cost_total: f64,
}

impl<'a, W: FnMut(Event<'_>) -> ControlFlow<()>> Accountant<'a, W> {
    pub(crate) fn new(
        study: &'a Study,
        inventory: Inventory,
        jobs: &[(usize, Range<u64>)],
        watch: W,
    ) -> Self {
        let mut lacking = vec![0; study.tasks.len()];
        jobs.iter().for_each(|(task, runs)| lacking[*task] += runs.end - runs.start);
        let costs = study.tasks.iter().zip(&lacking).map(|(task, &runs)| task.cost() * runs as f64);
        let mut accountant = Self {
            study,
            inventory,
            job_tasks: jobs.iter().map(|&(task, _)| task).collect(),
            cost_total: costs.sum(),
            lacking,
            watch,
            stopped: false,
            failure: None,
            open: None,
            next_task: 0,
            summaries: Vec::new(),
            cost_closed: 0.0,
        };
        for warning in accountant.inventory.warnings().to_vec() {
            accountant.tell(Event::Warning(&warning));
        }
        accountant.close_stored_tasks();
        accountant
    }

    fn tell(&mut self, event: Event<'_>) {
        self.stopped |= (self.watch)(event).is_break();
    }

    pub(crate) fn take(&mut self, batch: Option<Batch>) -> Next {
        let complete = batch.is_some_and(|batch| self.count(batch));
        let open = self.open.as_ref().map_or(0.0, |Open { task, total, new_runs, .. }| {
            let by_wins = self.study.max_wins.map_or(0.0, |w| total.tally.wins as f64 / w as f64);
            self.cost(*task) * by_wins.max(*new_runs as f64 / self.lacking[*task] as f64)
        });
        self.tell(Event::Progress(((self.cost_closed + open) / self.cost_total).min(1.0)));
        match complete {
            _ if self.stopped || self.failure.is_some() => Next::Leave,
            true => Next::SkipJob,
            false => Next::GoOn,
        }
    }

    fn cost(&self, task: usize) -> f64 {
        self.study.tasks[task].cost() * self.lacking[task] as f64
    }

    /// Returns whether the batch's task is complete.
    fn count(&mut self, Batch { job, first_run, outcomes, time }: Batch) -> bool {
        let task = self.job_tasks[job];
        if task < self.next_task {
            return true;
        } else if outcomes.is_empty() {
            return false;
        }
        // Only a stop leaves a task behind.
        while self.next_task < task {
            self.close_task();
        }
        let kernel = self.study.tasks[task].kernel_name();
        let open = self.open.get_or_insert_with(|| {
            let origin = Origin {
                shard: self.study.shard,
                fingerprint: self.study.tasks[task].fingerprint(),
            };
            let (total, blocks) = (self.inventory.total(task), Blocks::new(kernel, origin));
            Open { task, total, new_runs: 0, blocks, clock: None }
        });
        let since = open.clock.unwrap_or(time.start);
        let seconds = time.end.saturating_duration_since(since).as_secs_f64();
        open.clock = Some(since.max(time.end));
        open.total.spent(kernel, seconds);
        let (tally, max_wins) = (&mut open.total.tally, self.study.max_wins.unwrap_or(u64::MAX));
        let before = tally.runs;
        for outcome in &outcomes {
            if tally.wins < max_wins {
                tally.count(outcome);
            }
        }
        let outcomes = &outcomes[..(tally.runs - before) as usize];
        open.new_runs += outcomes.len() as u64;
        let complete = open.new_runs == self.lacking[task] || tally.wins >= max_wins;
        if self.study.results.is_some() {
            let rows = open.blocks.push(first_run, outcomes, seconds);
            self.save(task, &rows);
        }
        self.tell(Event::Runs { task, first_run, outcomes });
        if complete {
            self.close_task();
            self.close_stored_tasks();
        }
        complete
    }

    fn save(&mut self, task: usize, rows: &[Row]) {
        if self.failure.is_none() {
            self.failure = self.inventory.save(task, rows).err();
        }
    }

    fn close_stored_tasks(&mut self) {
        while self.lacking.get(self.next_task) == Some(&0) {
            self.close_task();
        }
    }

    fn close_task(&mut self) {
        let task = self.next_task;
        self.next_task += 1;
        self.cost_closed += self.cost(task);
        let total = match self.open.take() {
            Some(Open { total, mut blocks, .. }) => {
                self.save(task, &blocks.finish());
                total
            }
            None => self.inventory.total(task),
        };
        if let Some(summary) = total.summary(&self.study.tasks[task].key()) {
            self.tell(Event::Finished(&summary));
            self.summaries.push(summary);
        }
    }

    pub(crate) fn finish(mut self) -> Result<Vec<Summary>, StudyError> {
        while self.next_task < self.lacking.len() {
            self.close_task();
        }
        self.failure.map_or_else(|| self.inventory.sync(), Err)?;
        Ok(self.summaries)
    }
}
