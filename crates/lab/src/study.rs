//! Many runs of many tasks.

use std::{
    num::NonZero,
    ops::{ControlFlow, Range},
    path::PathBuf,
};

use rand::{TryRng, rngs::SysRng};

use crate::{
    Collection, Outcome, StudyError, Summary, Task,
    collector::Collector,
    error::check_count,
    grid::check_combinations,
    memory::threads_that_fit,
    scheduler::{self, Job},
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
}

/// The same number of runs of several tasks, spread over threads.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) tasks: Vec<Task>,
    runs: u64,
    threads: Option<usize>,
    pub(crate) max_wins: Option<u64>,
    /// This shard's index, and the number of shards.
    shard: (u64, u64),
    pub(crate) results: Option<PathBuf>,
}

impl Study {
    /// Runs 0 to `runs` − 1 of each task, on all cores.
    pub fn new(tasks: impl IntoIterator<Item = impl Into<Task>>, runs: u64) -> Self {
        Self {
            tasks: tasks.into_iter().map(Into::into).collect(),
            runs,
            threads: None,
            max_wins: None,
            shard: (0, 1),
            results: None,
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

    /// Makes only part number `index`, counted from 0, of `count` equal parts of each task's runs.
    #[must_use]
    pub fn with_shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Appends the runs to a result file as they end, and makes none that it holds already.
    ///
    /// A task's summary then counts all of its runs in the file, even those past this study's.
    #[must_use]
    pub fn with_results(self, path: impl Into<PathBuf>) -> Self {
        Self { results: Some(path.into()), ..self }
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
        self.check()?;
        let bytes = self.tasks.iter().map(Task::bytes).max().unwrap_or(0);
        let threads = threads_that_fit(bytes, thread_count(self.threads)?)?;
        let collection = Collection::open(self)?;
        let missing = collection.missing();
        let job = |(task, runs): &(usize, Range<u64>)| Job {
            task: &self.tasks[*task],
            runs: runs.clone(),
        };
        let jobs: Vec<_> = missing.iter().map(job).collect();
        let mut collector = Collector::new(self, collection, &missing, watch);
        scheduler::run(&jobs, threads, |batch| collector.take(batch))?;
        collector.finish()
    }

    /// The runs that each task is to have.
    pub(crate) fn wanted(&self) -> Range<u64> {
        let (index, count) = self.shard;
        let border = |index| (u128::from(self.runs) * u128::from(index) / u128::from(count)) as u64;
        border(index)..border(index + 1)
    }

    /// Refuses what cannot be run on any machine.
    pub(crate) fn check(&self) -> Result<(), StudyError> {
        check_combinations(&[self.tasks.len()])?;
        check_count("runs", self.runs, MAX_RUNS)?;
        check_count("max-wins", self.max_wins.unwrap_or(1), MAX_RUNS)?;
        let (index, count) = self.shard;
        let problem = if index >= count {
            format!("there is no shard {index} of {count}; shards count from 0 to COUNT − 1")
        } else if count > self.runs {
            format!("{} runs cannot fill {count} shards; use fewer shards", self.runs)
        } else if count > 1 && self.max_wins.is_some() {
            "shards that stop at max-wins would not add up; drop one of the two".into()
        } else {
            return self.tasks.iter().try_for_each(Task::check);
        };
        Err(StudyError::Setting(problem))
    }
}

/// The number of threads that was asked for, or else one for each core.
pub(crate) fn thread_count(asked: Option<usize>) -> Result<usize, StudyError> {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let threads = asked.unwrap_or_else(|| cores().min(MAX_THREADS as usize));
    check_count("threads", threads as u64, MAX_THREADS)?;
    Ok(threads)
}
