//! Making estimates on this machine.

use std::{
    ops::ControlFlow,
    sync::{Arc, atomic::Ordering},
    time::Instant,
};

use neurokey_attacks::AttackKind;

use super::{
    estimator::{Estimator, Round},
    result::{Ending, SuccessEstimate},
    sampling::{Sampler, threads_for},
};
use crate::{
    error::StudyError,
    resources::{
        limits::{check_combinations, check_seconds},
        threads::thread_count,
    },
    study::{Job, Next, TICK, scheduler},
    task::Task,
};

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
/// # Ok::<(), neurokey_lab::error::StudyError>(())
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
        check_estimation(self)?;
        let largest = self.tasks.iter().max_by_key(|task| task.bytes()).expect("it was checked");
        let threads = threads_for(largest, thread_count(self.threads)?)?;
        let mut estimates = Vec::new();
        for (index, task) in self.tasks.iter().enumerate() {
            let progress = |share| (index as f64 + share) / self.tasks.len() as f64;
            let estimate = self.estimate(task, threads, |share| {
                watch(EstimationEvent::Progress(progress(share)))
            })?;
            let is_last = watch(EstimationEvent::Finished(&estimate)).is_break()
                || estimate.ended_by == Ending::Interrupt;
            estimates.push(estimate);
            if is_last {
                break;
            }
        }
        Ok(estimates)
    }

    fn estimate(
        &self,
        task: &Task,
        threads: usize,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<SuccessEstimate, StudyError> {
        let (start, mut estimator) = (Instant::now(), Estimator::new(task, self.precision));
        let ending = loop {
            let Round { method, samples } = match estimator.next_round() {
                ControlFlow::Continue(round) => round,
                ControlFlow::Break(ending) => break ending,
            };
            let sampler = Arc::new(Sampler { task: task.clone(), method, steps: 0.into() });
            let (job, mut cut) = (Job { task: sampler.clone(), runs: samples }, None);
            scheduler::run(&[job], threads, TICK, |batch| {
                if let Some(batch) = batch {
                    estimator.add(&batch.outcomes);
                }
                let spent = start.elapsed().as_secs_f64() / self.seconds;
                if watch(spent.max(estimator.share_done()).min(1.0)).is_break() {
                    cut = Some(Ending::Interrupt);
                } else if spent >= 1.0 {
                    cut.get_or_insert(Ending::Seconds);
                }
                match cut {
                    None => Next::GoOn,
                    Some(Ending::Interrupt) => Next::Leave,
                    Some(_) => Next::Stop,
                }
            })?;
            estimator.count_steps(sampler.steps.load(Ordering::Relaxed));
            if let Some(ending) = cut {
                break ending;
            }
        };
        Ok(estimator.finish(ending, start.elapsed().as_secs_f64()))
    }
}

/// Refuses what cannot be estimated on any machine.
pub fn check_estimation(estimation: &Estimation) -> Result<(), StudyError> {
    let Estimation { tasks, precision, seconds, .. } = estimation;
    check_combinations(&[tasks.len()])?;
    check_seconds(*seconds)?;
    if !(*precision > 0.0 && *precision <= 1.0) {
        return Err(StudyError::Setting(format!(
            "precision = {precision} is out of range; choose a share of P_E above 0 and at most 1, such as 0.2 for ±20%"
        )));
    }
    tasks.iter().try_for_each(|task| {
        let attack = task.key().attack;
        if ATTACKS.iter().all(|known| known.name() != attack) {
            return Err(StudyError::Setting(format!(
                "estimate does not cover the attack {attack}; choose simple, geometric or majority, or simulate it with a limit on the wins"
            )));
        }
        task.check()
    })
}
