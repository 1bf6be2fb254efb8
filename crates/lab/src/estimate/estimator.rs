//! Which samples an estimate needs next. It makes none itself, so any scheduler can drive it.
//!
//! Samples come in rounds, and each round follows from the earlier ones alone. So the result, and
//! the steps made for it, do not depend on who makes the samples, or how fast.

use std::ops::{ControlFlow, Range};

use neurokey_attacks::AttackKind;

use super::{
    result::{Ending, Method, PlainRuns, SuccessEstimate},
    sampling::Sample,
    sums::{FEWEST_REPEATS, Sums},
};
use crate::{
    task::{FEWEST_WINS, Summary, Task, empty_summary},
    trial::Criterion,
};

/// The pilot's plain runs choose the method. They are far from those that count, and do not count
/// themselves, so that the choice adds no bias.
const PILOT_START: u64 = 1 << 62;
const FIRST_PILOT_ROUND: u64 = 32;
/// A pilot ends early with these wins, or with these runs if none of them synchronises.
const ENOUGH_PILOT_WINS: f64 = 10.0;
const HOPELESS_RUNS: u64 = 128;

/// Plain runs are made if the attack wins one in this many, which is about where a splitting
/// overtakes them. A seed must keep its method, so this cannot follow the speed of either.
fn break_even_odds(task: &Task) -> u64 {
    let Task::Simulation(task) = task else { return 128 };
    let params = &task.params;
    let is_plain = task.side_by_side().is_some()
        && task.criterion == Criterion::Weights
        && params.package() == 1;
    let is_short = params.n() <= 320 && !params.has_wide_inputs();
    let speed = if !is_plain {
        1
    } else if is_short {
        8
    } else {
        2
    };
    // The simple attack's overlap jumps, so it takes more repeats and more resamplings.
    128 * speed * if task.attack_name() == AttackKind::Simple.name() { 4 } else { 1 }
}

/// Samples that can be made side by side.
#[derive(Clone, Debug)]
pub struct Round {
    /// How to make them.
    pub method: Method,
    /// Their numbers.
    pub samples: Range<u64>,
}

/// The state of one task's estimate.
#[derive(Debug)]
pub struct Estimator {
    settings: Summary,
    precision: f64,
    odds: u64,
    pilot: Sums,
    /// `None` during the pilot.
    method: Option<Method>,
    counted: Sums,
    steps: u64,
}

impl Estimator {
    /// An estimate that has no samples yet.
    pub fn new(task: &Task, precision: f64) -> Self {
        let (settings, none) = (empty_summary(task), Sums::default());
        let odds = break_even_odds(task);
        Self { settings, precision, odds, pilot: none, method: None, counted: none, steps: 0 }
    }

    /// The next round, once all of the last one has been added; or why there is none.
    pub fn next_round(&mut self) -> ControlFlow<Ending, Round> {
        let method = match self.method {
            Some(method) => method,
            None => {
                let Sums { count, won, synced, .. } = self.pilot;
                if count >= HOPELESS_RUNS && synced == 0.0 {
                    return ControlFlow::Break(Ending::Unsynchronised);
                }
                if count < 4 * self.odds && won < ENOUGH_PILOT_WINS {
                    let end = (4 * count).clamp(FIRST_PILOT_ROUND, 4 * self.odds);
                    let samples = PILOT_START + count..PILOT_START + end;
                    return ControlFlow::Continue(Round { method: Method::Plain, samples });
                }
                let is_common = won * self.odds as f64 >= synced;
                *self.method.insert(if is_common { Method::Plain } else { Method::Splitting })
            }
        };
        let (made, share) = (self.counted.count, self.share_done());
        if share >= 1.0 {
            return ControlFlow::Break(Ending::Precision);
        }
        let first = if method == Method::Plain { 128 } else { FEWEST_REPEATS };
        let lacking = (made as f64 * (1.0 / share - 1.0)) as u64;
        let size = if made == 0 { first } else { lacking.clamp((made / 8).max(first), made) };
        ControlFlow::Continue(Round { method, samples: made..made + size })
    }

    /// Takes the next samples of the round, in the order of their numbers.
    pub fn add(&mut self, samples: &[Sample]) {
        let sums = if self.method.is_some() { &mut self.counted } else { &mut self.pilot };
        samples.iter().for_each(|sample| sums.add(sample));
    }

    /// Counts steps that were made, whether their samples are added or not.
    pub fn count_steps(&mut self, steps: u64) {
        self.steps += steps;
    }

    /// The share of the samples that the precision needs, as far as those so far can tell.
    pub fn share_done(&self) -> f64 {
        let share = self.method.and_then(|method| {
            let (p_e, (low, high)) = (self.counted.p_e(method)?, self.counted.interval(method)?);
            let ratio = self.precision * p_e / ((high - low) / 2.0);
            // A precision of 0.3 or better takes that many anyway.
            let by_wins =
                if method == Method::Plain { self.counted.won / FEWEST_WINS as f64 } else { 1.0 };
            Some((ratio * ratio).min(by_wins))
        });
        share.unwrap_or(0.0).min(1.0)
    }

    /// The result as it stands.
    pub fn finish(&self, ended_by: Ending, seconds: f64) -> SuccessEstimate {
        let has_fewer_runs =
            self.method == Some(Method::Plain) && self.counted.count < self.pilot.count;
        let (method, sums) = match self.method {
            Some(method) if ended_by == Ending::Precision || !has_fewer_runs => {
                (method, &self.counted)
            }
            _ => (Method::Plain, &self.pilot),
        };
        let (p_e_low, p_e_high) = sums.interval(method).unzip();
        let plain = if method == Method::Plain { sums } else { &self.pilot };
        SuccessEstimate {
            p_e: sums.p_e(method),
            p_e_low,
            p_e_high,
            steps: self.steps,
            seconds: (seconds * 1e6).round() / 1e6,
            ended_by,
            method,
            samples: sums.count,
            settings: self.settings.clone(),
            plain_runs: PlainRuns {
                runs: plain.count,
                synced: plain.synced as u64,
                locked: plain.locked,
                false_stops: plain.false_stops,
            },
        }
    }
}
