//! Many runs of many tasks.

use std::{num::NonZero, ops::ControlFlow, time::Instant};

use rand::{TryRng, rngs::SysRng};

use crate::{
    Outcome, StudyError, Summary, Tally, Task,
    error::check_count,
    grid::check_combinations,
    memory::threads_that_fit,
    scheduler::{self, Batch, Job, Next},
    task::MAX_RUNS,
};

const MAX_THREADS: u64 = 1024;

/// A seed from the system. It has at most ten digits, so that a spreadsheet leaves it whole.
pub fn draw_seed() -> Result<u64, StudyError> {
    let failed =
        |error| StudyError::System(format!("the system gave no randomness ({error}); give a seed"));
    SysRng.try_next_u32().map(u64::from).map_err(failed)
}

/// What a running [`Study`] tells its watcher.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An estimate of the share of the work that is done. It comes several times a second.
    Progress(f64),
    /// The outcomes of consecutive runs of a task, in order.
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
}

/// The same number of runs of several tasks, spread over threads.
#[derive(Clone, Debug)]
pub struct Study {
    tasks: Vec<Task>,
    runs: u64,
    threads: Option<usize>,
    max_wins: Option<u64>,
}

impl Study {
    /// Runs 0 to `runs` − 1 of each task, on all cores.
    pub fn new(tasks: impl IntoIterator<Item = impl Into<Task>>, runs: u64) -> Self {
        Self {
            tasks: tasks.into_iter().map(Into::into).collect(),
            runs,
            threads: None,
            max_wins: None,
        }
    }

    /// Sets the number of threads. Fewer are used if their runs would not fit in memory together.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Ends each task with the run that brings its attack this many wins.
    #[must_use]
    pub fn with_max_wins(self, wins: u64) -> Self {
        Self { max_wins: Some(wins), ..self }
    }

    /// Makes the runs, and returns one summary for each task.
    pub fn run(&self) -> Result<Vec<Summary>, StudyError> {
        self.run_watched(|_| ControlFlow::Continue(()))
    }

    /// As [`run`](Self::run), with `watch` called on this thread. If it breaks, the study stops and
    /// returns the summaries of the tasks that have any runs.
    pub fn run_watched(
        &self,
        watch: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Summary>, StudyError> {
        let threads = self.check()?;
        let jobs: Vec<_> = self.tasks.iter().map(|task| Job { task, runs: 0..self.runs }).collect();
        let mut collector = Collector::new(self, watch);
        scheduler::run(&jobs, threads, |batch| collector.take(batch))?;
        collector.close_task();
        Ok(collector.summaries)
    }

    /// Refuses what cannot be run, and returns the number of threads to use.
    fn check(&self) -> Result<usize, StudyError> {
        check_combinations(&[self.tasks.len()])?;
        check_count("runs", self.runs, MAX_RUNS)?;
        check_count("max-wins", self.max_wins.unwrap_or(1), MAX_RUNS)?;
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = self.threads.unwrap_or_else(|| cores().min(MAX_THREADS as usize));
        check_count("threads", threads as u64, MAX_THREADS)?;
        self.tasks.iter().try_for_each(Task::check)?;
        threads_that_fit(self.tasks.iter().map(Task::bytes).max().unwrap_or(0), threads)
    }
}

/// Turns the scheduler's batches into events and summaries.
struct Collector<'a, W> {
    study: &'a Study,
    watch: W,
    stopped: bool,
    /// The task being counted, with its counts and the time that they took.
    open: Option<(usize, Tally, std::ops::Range<Instant>)>,
    summaries: Vec<Summary>,
    /// The cost of the closed tasks, and of all.
    cost_closed: f64,
    cost_total: f64,
}

impl<'a, W: FnMut(Event<'_>) -> ControlFlow<()>> Collector<'a, W> {
    fn new(study: &'a Study, watch: W) -> Self {
        let cost_total = study.tasks.iter().map(Task::cost).sum();
        Self {
            study,
            watch,
            stopped: false,
            open: None,
            summaries: Vec::new(),
            cost_closed: 0.0,
            cost_total,
        }
    }

    fn tell(&mut self, event: Event<'_>) {
        self.stopped |= (self.watch)(event).is_break();
    }

    fn take(&mut self, batch: Option<Batch>) -> Next {
        let complete = batch.is_some_and(|batch| self.count(batch));
        let open = self.open.as_ref().map_or(0.0, |(task, tally, _)| {
            let by_wins = self.study.max_wins.map_or(0.0, |wins| tally.wins as f64 / wins as f64);
            self.study.tasks[*task].cost() * by_wins.max(tally.runs as f64 / self.study.runs as f64)
        });
        self.tell(Event::Progress((self.cost_closed + open) / self.cost_total));
        Next { skip_job: complete, stop: self.stopped }
    }

    /// Returns whether the batch completes its task.
    fn count(&mut self, Batch { job, first_run, outcomes, time }: Batch) -> bool {
        if self.open.as_ref().is_some_and(|(task, ..)| *task != job) {
            self.close_task();
        }
        let (_, tally, span) =
            self.open.get_or_insert_with(|| (job, Tally::default(), time.clone()));
        *span = span.start.min(time.start)..span.end.max(time.end);
        let (max_wins, before) = (self.study.max_wins.unwrap_or(u64::MAX), tally.runs);
        for outcome in &outcomes {
            if tally.wins < max_wins {
                tally.count(outcome);
            }
        }
        let outcomes = &outcomes[..(tally.runs - before) as usize];
        let complete = tally.runs == self.study.runs || tally.wins >= max_wins;
        self.tell(Event::Runs { task: job, first_run, outcomes });
        if complete {
            self.close_task();
        }
        complete
    }

    fn close_task(&mut self) {
        let Some((index, tally, span)) = self.open.take().filter(|(_, tally, _)| tally.runs > 0)
        else {
            return;
        };
        let task = &self.study.tasks[index];
        let seconds = (span.end - span.start).as_secs_f64();
        let summary = Summary::new(&task.key(), task.kernel().name(), &tally, seconds);
        self.cost_closed += task.cost();
        self.tell(Event::Finished(&summary));
        self.summaries.push(summary);
    }
}
