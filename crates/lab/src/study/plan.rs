//! What a study is to run.

use std::path::PathBuf;

use crate::{
    error::StudyError,
    resources::limits::{MAX_RUNS, check_combinations, check_count},
    result_file::Shard,
    task::Task,
};

/// The same number of runs of several tasks, spread over threads.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) tasks: Vec<Task>,
    pub(super) threads: Option<usize>,
    pub(crate) max_wins: Option<u64>,
    pub(super) shard: Shard,
    pub(crate) results: Option<PathBuf>,
}

impl Study {
    /// Runs 0 to `runs` − 1 of each task, on all cores.
    pub fn new(tasks: impl IntoIterator<Item = impl Into<Task>>, runs: u64) -> Self {
        Self {
            tasks: tasks.into_iter().map(Into::into).collect(),
            threads: None,
            max_wins: None,
            shard: Shard { study_runs: runs, ..Shard::WHOLE },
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
        Self { shard: Shard { index, count, ..self.shard }, ..self }
    }

    /// Appends the runs to a result file as they end, and makes none that it holds already.
    ///
    /// A task's summary then counts all of its runs in the file, even those past this study's.
    #[must_use]
    pub fn with_results(self, path: impl Into<PathBuf>) -> Self {
        Self { results: Some(path.into()), ..self }
    }

    /// Refuses what cannot be run on any machine.
    pub(crate) fn check(&self) -> Result<(), StudyError> {
        check_combinations(&[self.tasks.len()])?;
        let Shard { index, count, study_runs: runs } = self.shard;
        check_count("runs", runs, MAX_RUNS)?;
        check_count("max-wins", self.max_wins.unwrap_or(1), MAX_RUNS)?;
        let problem = if index >= count {
            format!("there is no shard {index} of {count}; shards count from 0 to COUNT − 1")
        } else if count > runs {
            format!("{runs} runs cannot fill {count} shards; use fewer shards")
        } else if count > 1 && self.max_wins.is_some() {
            "shards that stop at max-wins would not add up; drop one of the two".into()
        } else {
            return self.tasks.iter().try_for_each(Task::check);
        };
        Err(StudyError::Setting(problem))
    }
}
