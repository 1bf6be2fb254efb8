//! Independent samples of P_E: plain runs, or repeats of a splitting.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, AtomicU64, Ordering},
};

use neurokey_core::{Purpose, Stepper};

use super::{
    result::Method,
    splitting::{self, Ends, MOST_WALKERS},
};
use crate::{
    error::StudyError, resources::memory::threads_that_fit, study::Runs, task::Task, trial::Runner,
};

/// The weights with which one plain run, or one repeat of a splitting, ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Its mean is the chance that the partners synchronise and the attack wins.
    pub won: f64,
    /// Its mean is the chance that they do not synchronise.
    pub unsynced: f64,
    /// Whether it is a plain run whose partners locked.
    pub locked: bool,
    /// Whether it is one whose partners stopped with unequal weights.
    pub false_stop: bool,
}

/// Makes samples of one task, and counts all of their steps, whether a sample is used or not.
pub(super) struct Sampler {
    pub(super) task: Task,
    pub(super) method: Method,
    pub(super) steps: AtomicU64,
}

impl Sampler {
    fn split(&self, repeat: u64, stop: &AtomicBool) -> Option<Sample> {
        let mut steps = 0;
        let ends = match &self.task {
            Task::Simulation(task) => {
                let rng = task.streams.rng(repeat, Purpose::Splitting);
                let (depth, steps) = (task.params.l(), &mut steps);
                match &task.side_by_side().map(Stepper::new) {
                    Some(stepper) => {
                        let start = |run| Runner::new(stepper, run, task.criterion);
                        splitting::repeat(start, depth, rng, steps, stop)
                    }
                    None => splitting::repeat(|run| task.start(run), depth, rng, steps, stop),
                }
            }
            Task::Theory(task) => {
                let rng = task.streams().rng(repeat, Purpose::Splitting);
                splitting::repeat(|run| task.start(run), task.params.l(), rng, &mut steps, stop)
            }
        };
        self.steps.fetch_add(steps, Ordering::Relaxed);
        ends.map(|Ends { won, unsynced }| Sample {
            won,
            unsynced,
            locked: false,
            false_stop: false,
        })
    }
}

impl Runs for Sampler {
    type Outcome = Sample;

    fn smallest_batch(&self) -> u64 {
        if self.method == Method::Plain { self.task.smallest_batch() } else { 1 }
    }

    fn make_runs(&self, samples: Range<u64>, stop: &AtomicBool) -> Vec<Sample> {
        if self.method == Method::Splitting {
            return samples.map_while(|repeat| self.split(repeat, stop)).collect();
        }
        let outcomes = self.task.make_runs(samples, stop);
        self.steps.fetch_add(outcomes.iter().map(|run| run.steps).sum(), Ordering::Relaxed);
        (outcomes.iter())
            .map(|run| Sample {
                won: run.won.into(),
                unsynced: (!run.synced).into(),
                locked: run.locked,
                false_stop: run.false_stop,
            })
            .collect()
    }
}

/// How many of `threads` splittings of the task fit in memory at once. It is an error if none does.
pub(super) fn threads_for(task: &Task, threads: usize) -> Result<usize, StudyError> {
    threads_that_fit(task.bytes().saturating_mul(MOST_WALKERS), threads).map_err(|error| {
        StudyError::Setting(format!(
            "a splitting counts as one run of {MOST_WALKERS} walkers, and {error}"
        ))
    })
}

/// Makes `samples` of a task on this thread, and returns them with the steps that were made. If `stop`
/// is set meanwhile, they are only the first ones.
pub fn make_samples(
    task: &Task,
    method: Method,
    samples: Range<u64>,
    stop: &AtomicBool,
) -> Result<(Vec<Sample>, u64), StudyError> {
    threads_for(task, 1)?;
    let sampler = Sampler { task: task.clone(), method, steps: 0.into() };
    Ok((sampler.make_runs(samples, stop), sampler.steps.into_inner()))
}

#[cfg(test)]
mod tests {
    use neurokey_attacks::AttackKind;
    use neurokey_core::{Kernel, Params, Rule};

    use super::*;
    use crate::trial::{Criterion, Simulation};

    #[test]
    fn walkers_side_by_side_end_with_the_weights_of_single_ones() {
        let model = |n, l| Params::new(3, n, l).unwrap().with_rule(Rule::RandomWalk);
        let models = [
            model(70, 2),
            model(70, 2).with_feedback(3).unwrap(),
            model(600, 2),
            model(600, 2).with_feedback(3).unwrap(),
            model(70, 2).with_package(3).unwrap(),
            model(70, 2).with_stop_after(20).unwrap(),
            model(16, 3).with_input_max(2).unwrap(),
            model(16, 3).with_input_max(2).unwrap().with_package(5).unwrap(),
        ];
        let (stop, mut wins) = (&AtomicBool::new(false), 0);
        for (seed, params) in (0..).zip(models) {
            for criterion in [Criterion::Weights, Criterion::Overlap, Criterion::FinalOverlap] {
                let attack = [AttackKind::Geometric, AttackKind::Simple][seed as usize % 3 / 2];
                let task = Simulation::new(params, seed).with_attack(attack).with_max_steps(400);
                let task = task.with_criterion(criterion);
                if task.check().is_err() {
                    continue;
                }
                let (rng, mut steps) = (|| task.streams.rng(0, Purpose::Splitting), 0);
                let single = splitting::repeat(|run| task.start(run), 2, rng(), &mut steps, stop);
                wins += u32::from(single.unwrap().won > 0.0);
                for kernel in Kernel::available() {
                    let plan = task.clone().with_kernel(kernel).side_by_side().unwrap();
                    let (stepper, mut made) = (Stepper::new(plan), 0);
                    let start = |run| Runner::new(&stepper, run, criterion);
                    let together = splitting::repeat(start, 2, rng(), &mut made, stop);
                    assert_eq!((together, made), (single, steps), "{plan:?}");
                }
            }
        }
        assert!(wins >= 15, "{wins}");
    }
}
