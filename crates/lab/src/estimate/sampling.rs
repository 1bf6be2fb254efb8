//! Independent samples of P_E: plain runs, or repeats of a splitting.

use std::{ops::Range, sync::atomic::AtomicBool};

use neurokey_core::{Purpose, Stepper};
use neurokey_jobs::{Counts, Job, Key, Labels, Sampler};

use super::splitting::{self, Ends, MOST_WALKERS};
use crate::{
    task::{PlainRuns, Task},
    trial::Runner,
};

/// The tasks of one estimate. The pilot's plain runs choose the method. They are far from those that count,
/// and do not count themselves, so that the choice adds no bias.
pub(super) const PARTS: [&str; 3] = ["pilot", "plain", "splitting"];
const PILOT_START: u64 = 1 << 62;

pub(super) fn add_parts(job: &mut Job, task: &Task) {
    let runs = PlainRuns::new(task.clone(), job.kind.name);
    let [pilot, plain, splitting] =
        PARTS.map(|part| PlainRuns { key: runs.key().with("part", part), ..runs.clone() });
    job.add_task(PlainRuns { first_run: PILOT_START, ..pilot });
    job.add_task(plain);
    job.add_task(Splitting(splitting));
}

/// The repeats of a splitting of these runs.
struct Splitting(PlainRuns);

impl Sampler for Splitting {
    type Outcome = Ends;

    fn key(&self) -> Key {
        self.0.key()
    }

    fn sample(&self, repeats: Range<u64>, stop: &AtomicBool) -> Vec<Ends> {
        let split = |repeat| match &self.0.task {
            Task::Simulation(task) => {
                let (rng, depth) = (task.streams.rng(repeat, Purpose::Splitting), task.params.l());
                match &task.side_by_side().map(Stepper::new) {
                    Some(stepper) => splitting::repeat(
                        |run| Runner::new(stepper, run, task.criterion),
                        depth,
                        rng,
                        stop,
                    ),
                    None => splitting::repeat(|run| task.start(run), depth, rng, stop),
                }
            }
            Task::Theory(task) => {
                let rng = task.streams().rng(repeat, Purpose::Splitting);
                splitting::repeat(|run| task.start(run), task.params.l(), rng, stop)
            }
        };
        repeats.map_while(split).collect()
    }

    /// The weights span too many powers of ten for a fixed point, so each is kept.
    fn count(&self, repeats: &[Ends], counts: &mut Counts) {
        counts.append("won", repeats.iter().map(|ends| ends.won));
        counts.append("unsynced", repeats.iter().map(|ends| ends.unsynced));
        counts.add("steps", repeats.iter().map(|ends| ends.steps));
    }

    fn origin(&self) -> Labels {
        self.0.origin()
    }

    fn bytes(&self) -> u64 {
        self.0.bytes().saturating_mul(MOST_WALKERS)
    }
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
                let rng = || task.streams.rng(0, Purpose::Splitting);
                let single = splitting::repeat(|run| task.start(run), 2, rng(), stop);
                wins += u32::from(single.unwrap().won > 0.0);
                for kernel in Kernel::available() {
                    let plan = task.clone().with_kernel(kernel).side_by_side().unwrap();
                    let stepper = Stepper::new(plan);
                    let start = |run| Runner::new(&stepper, run, criterion);
                    let together = splitting::repeat(start, 2, rng(), stop);
                    assert_eq!(together, single, "{plan:?}");
                }
            }
        }
        assert!(wins >= 15, "{wins}");
    }
}
