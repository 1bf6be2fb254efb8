//! The same number of runs of several tasks: the job of `simulate` and `theory`.

use std::{ops::ControlFlow, path::PathBuf};

use neurokey_jobs::{FixedRuns, Front, Job, Kind, Report, Shard, StudyError, Total, threads};

use crate::{
    task::{PlainRuns, Summary, Task, few_wins_warning, summaries_of, unsynchronised_warnings},
    theory::Theory,
    trial::{Outcome, Simulation, clash},
};

/// Its rows are [`Summary`]s.
pub static SIMULATE: Kind = Kind {
    name: "simulate",
    report,
    columns: &[
        ("r", 0),
        ("l", 0),
        ("runs", 0),
        ("synced", 3),
        ("false_stops", 0),
        ("t_sync_mean", 0),
        ("t_sync_se", 2),
        ("t_sync_sd", 5),
        ("t_sync_median", 6),
        ("t_sync_p99", 8),
        ("wins", 1),
        ("p_e", 0),
        ("p_e_low", 0),
        ("entropy", 7),
        ("seconds", 4),
    ],
    is_streamed: true,
};

fn report(totals: &[Total], front: Front) -> Result<Report, StudyError> {
    let summaries = summaries_of(totals)?;
    let mut warnings = unsynchronised_warnings(&summaries, front);
    let most_wins = totals.iter().find_map(|total| total.noted("limit"));
    warnings.extend(few_wins_warning(&summaries, most_wins, front));
    Ok(Report { rows: summaries.iter().map(Summary::row).collect(), warnings, ..Report::default() })
}

/// The job that makes `runs` of each task. Their limit may be on the `wins`.
pub fn study_job(tasks: &[Task], runs: FixedRuns) -> Result<Job, StudyError> {
    let job = Job::of_fixed_runs(
        &SIMULATE,
        tasks.iter().map(|task| (PlainRuns::new(task.clone(), SIMULATE.name), task.cost())),
        runs,
    )?;
    tasks.iter().try_for_each(Task::check)?;
    Ok(job.guarded_by(clash))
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
    /// Something is amiss, such as a result file that cannot be locked, and the study goes on.
    Warning(&'a str),
}

/// The same number of runs of several tasks, spread over threads.
#[derive(Clone, Debug)]
pub struct Study {
    tasks: Vec<Task>,
    runs: FixedRuns,
    threads: Option<usize>,
    results: Option<PathBuf>,
}

impl Study {
    /// Runs 0 to `runs` − 1 of each task, on all cores.
    pub fn new(tasks: impl IntoIterator<Item = impl Into<Task>>, runs: u64) -> Self {
        let tasks = tasks.into_iter().map(Into::into).collect();
        Self { tasks, runs: FixedRuns::new(runs), threads: None, results: None }
    }

    /// Sets the number of threads. Fewer are used if their runs would not fit in memory together.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Ends each task with the run that brings its attack this many wins.
    #[must_use]
    pub fn with_max_wins(self, wins: u64) -> Self {
        Self { runs: FixedRuns { limit: Some(("wins", wins)), ..self.runs }, ..self }
    }

    /// Makes only part number `index`, counted from 0, of `count` equal parts of each task's runs.
    #[must_use]
    pub fn with_shard(self, index: u64, count: u64) -> Self {
        Self { runs: FixedRuns { shard: Shard { index, count }, ..self.runs }, ..self }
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
    /// returns the summaries of the tasks that have any runs. A thread that is starting a very large
    /// machine is not waited for, and ends by itself.
    pub fn run_watched(
        &self,
        mut watch: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Summary>, StudyError> {
        let translate = |event| match event {
            neurokey_jobs::Event::Progress(share) => watch(Event::Progress(share)),
            neurokey_jobs::Event::Runs { task, runs, outcomes } => {
                let outcomes: &Vec<Outcome> = outcomes.downcast_ref().expect("those of a task");
                let outcomes = &outcomes[..(runs.end - runs.start) as usize];
                watch(Event::Runs { task, first_run: runs.start, outcomes })
            }
            neurokey_jobs::Event::Finished(totals) => Summary::of(&totals[0])
                .map_or(ControlFlow::Break(()), |done| watch(Event::Finished(&done))),
            neurokey_jobs::Event::Warning(text) => watch(Event::Warning(&text)),
            _ => ControlFlow::Continue(()),
        };
        study_job(&self.tasks, self.runs)
            .and_then(|job| threads::run(job, self.threads, self.results.as_deref(), translate))
            .and_then(|totals| summaries_of(&totals))
            .map_err(|error| error.spelt_for(Front::Command))
    }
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
