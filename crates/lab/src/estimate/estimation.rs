//! The job of `estimate`.

use std::ops::ControlFlow;

use indexmap::IndexMap;
use neurokey_attacks::AttackKind;
use neurokey_jobs::{
    Event, Front, Job, Kind, Report, Shard, StudyError, Total, check_combinations, check_seconds,
    threads, threads_that_fit,
};

use super::{
    estimator::{Estimator, break_even_odds},
    result::{SuccessEstimate, warnings},
    sampling::{PARTS, add_parts},
    splitting::MOST_WALKERS,
};
use crate::task::Task;

/// The half-width of the 95% interval over P_E, unless another is asked for.
pub const DEFAULT_PRECISION: f64 = 0.2;
/// The time that each task gets, unless another is asked for.
pub const DEFAULT_SECONDS: f64 = 600.0;

/// The attacks whose state can be copied, and whose progress an overlap shows.
const ATTACKS: [AttackKind; 3] = [AttackKind::Simple, AttackKind::Geometric, AttackKind::Majority];

/// P_E of several tasks, each to a given precision, however rare the wins are.
///
/// The attack is the simple, the geometric or the majority one. Where it seldom wins, the
/// steps go to copies of the runs in which it does well.
///
/// ```
/// # use neurokey_attacks::AttackKind;
/// # use neurokey_core::Params;
/// # use neurokey_lab::{estimate::Estimation, trial::Simulation};
/// let task = Simulation::new(Params::new(3, 1000, 3)?, 1).with_attack(AttackKind::Simple);
/// let found = &Estimation::new([task]).with_precision(0.5).run()?[0];
/// assert!(found.p_e_low > Some(0.0) && found.p_e_high < Some(0.001));
/// # Ok::<(), neurokey_jobs::StudyError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Estimation {
    tasks: Vec<Task>,
    precision: f64,
    seconds: f64,
    threads: Option<usize>,
}

/// What a watcher of an [`Estimation`] hears.
#[derive(Debug)]
#[non_exhaustive]
pub enum EstimationEvent<'a> {
    /// The share of the work that seems to be done. It can fall.
    Progress(f64),
    /// A task has ended.
    Finished(&'a SuccessEstimate),
}

impl Estimation {
    /// Each task to ±20% or for 600 seconds, on all cores.
    pub fn new(tasks: impl IntoIterator<Item = impl Into<Task>>) -> Self {
        Self {
            tasks: tasks.into_iter().map(Into::into).collect(),
            precision: DEFAULT_PRECISION,
            seconds: DEFAULT_SECONDS,
            threads: None,
        }
    }

    /// Ends a task once the half-width of its 95% interval is at most `precision` times P_E.
    #[must_use]
    pub fn with_precision(self, precision: f64) -> Self {
        Self { precision, ..self }
    }

    /// Ends a task after this time at the latest.
    #[must_use]
    pub fn with_seconds(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// Sets the number of threads. Fewer are used if their walkers would not fit in memory together.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Returns one estimate for each task, in their order.
    pub fn run(&self) -> Result<Vec<SuccessEstimate>, StudyError> {
        self.run_watched(|_| ControlFlow::Continue(()))
    }

    /// As [`run`](Self::run), with `watch` called on this thread. If it breaks, the task at hand ends
    /// with what it has, and the later ones are left out.
    pub fn run_watched(
        &self,
        mut watch: impl FnMut(EstimationEvent<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<SuccessEstimate>, StudyError> {
        let job = estimate_job(&self.tasks, self.precision, self.seconds, Shard::WHOLE)
            .map_err(|error| error.spelt_for(Front::Command))?;
        let totals = threads::run(job, self.threads, None, |event| match event {
            Event::Progress(share) => watch(EstimationEvent::Progress(share)),
            Event::Finished(totals) => Estimator::result(&totals)
                .map_or(ControlFlow::Break(()), |found| watch(EstimationEvent::Finished(&found))),
            _ => ControlFlow::Continue(()),
        })?;
        totals.chunks(PARTS.len()).map(Estimator::result).collect()
    }
}

/// Its rows are [`SuccessEstimate`]s.
pub static ESTIMATE: Kind = Kind {
    name: "estimate",
    report,
    columns: &[
        ("r", 0),
        ("l", 0),
        ("p_e", 0),
        ("p_e_low", 0),
        ("t_sync_mean", 4),
        ("method", 3),
        ("steps", 2),
        ("seconds", 1),
        ("ended_by", 0),
    ],
    is_streamed: true,
};

fn report(totals: &[Total], front: Front) -> Result<Report, StudyError> {
    let mut parts = IndexMap::new();
    for total in totals {
        let part = total.key.settings.get::<String>("part");
        let place = PARTS.iter().position(|&known| Some(known) == part.as_deref());
        let empty = || PARTS.map(|_| Total::new(total.key.clone()));
        let own = parts.entry(total.key.settings.with("part", "")).or_insert_with(empty);
        own[place.ok_or_else(|| total.impossible())?] = total.clone();
    }
    let estimates =
        parts.values().map(|own| Estimator::result(own)).collect::<Result<Vec<_>, _>>()?;
    let rows = estimates.iter().map(SuccessEstimate::row).collect();
    Ok(Report { rows, warnings: warnings(&estimates, front), ..Report::default() })
}

/// The job that estimates each task. No shard could tell by itself when to stop, so shards take whole tasks.
pub fn estimate_job(
    tasks: &[Task],
    precision: f64,
    seconds: f64,
    shard: Shard,
) -> Result<Job, StudyError> {
    check_combinations(&[tasks.len()])?;
    check_seconds(seconds)?;
    shard.check()?;
    if !(precision > 0.0 && precision <= 1.0) {
        return Err(StudyError::Setting(format!(
            "precision = {precision} is out of range; choose a share of P_E above 0 and at most 1, such as 0.2 for ±20%"
        )));
    }
    for task in tasks {
        let attack = task.settings().attack;
        if ATTACKS.iter().all(|known| known.name() != attack) {
            return Err(StudyError::Setting(format!(
                "estimate does not cover the attack {attack}; choose simple, geometric or majority, or simulate it with a limit on the wins"
            )));
        }
        task.check()?;
    }
    let largest = tasks.iter().map(Task::bytes).max().unwrap_or(0);
    threads_that_fit(largest.saturating_mul(MOST_WALKERS), 1).map_err(|error| {
        StudyError::Setting(format!(
            "a splitting counts as one run of {MOST_WALKERS} walkers, and {error}"
        ))
    })?;
    let mut job = Job::new(&ESTIMATE);
    let Some((shard, origin)) = shard.of_tasks(tasks.len()) else {
        job.warnings.push(format!(
            "this shard has nothing to do, since shards take whole combinations, and there are only {}; to spread one, give each process its own seed, and pool the seeds",
            tasks.len()
        ));
        return Ok(job);
    };
    // The cost grows along a curve, so the shards take turns.
    for task in tasks.iter().skip(shard.index as usize).step_by(shard.count as usize) {
        let policy =
            Estimator { precision, seconds, odds: break_even_odds(task), shard: origin.clone() };
        add_parts(&mut job, task);
        job.end_combination(policy, 1.0);
    }
    Ok(job)
}
