//! Rare wins by weighted-ensemble splitting (Huber and Kim, 1996).
//!
//! A walker is a run with a weight. Every so often the walkers are binned by how close their attacker
//! is, and each bin is resampled to a few of equal weight. That copies the rare runs in which the
//! attacker does well, and thins out the rest. Every choice depends on the past alone and keeps each
//! walker's expected weight, so the weight that wins is an unbiased estimate of the chance to win.

use std::{
    cmp,
    sync::atomic::{AtomicBool, Ordering},
};

use neurokey_core::SimulationRng;
use rand::{Rng, RngExt};

use crate::trial::{Outcome, Walker};

const WALKERS_PER_BIN: usize = 8;
/// In units of [`nearness`]. Bins by rank or by tail probability were no better.
const BIN_WIDTH: f64 = 0.125;
/// Where the attacker races the partners to an overlap, the bins are a grid: the partners' nearness
/// by the attacker's lead over this share of it. One score for both left rare, very heavy repeats.
const RIVAL_SHARE: f64 = 0.7;
const RIVAL_BIN_WIDTH: f64 = 0.25;
const LEAD_BIN_WIDTH: f64 = 0.0625;
/// Bins get fewer walkers each once they would hold more than these together.
pub(super) const MOST_WALKERS: u64 = 576;
/// The share of the walkers that a resampling should drop. The interval between two adapts to it,
/// since the simple attack's overlap changes in a few steps, and the geometric one's in about L².
const TURNOVER: f64 = 0.3;
/// Walkers lighter than this share of the weight that has won are merged, as they cannot matter.
const LIGHTEST: f64 = 0.01;
/// Nor is a walker lighter than this share of all that are left, which bounds the P_E within reach.
const DEEPEST: f64 = 1e-20;
/// The ensemble plays roulette if half of its weight has ended and added less than this share of
/// the wins. That cuts off the long tail of slow partners.
const WORTH_GOING_ON: f64 = 0.05;

/// The weights with which the walkers of one repeat ended. All of them start with 1 together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ends {
    pub(super) won: f64,
    pub(super) unsynced: f64,
    /// The steps that they all made.
    pub(super) steps: u64,
}

struct Weighted<W> {
    walker: W,
    weight: f64,
    place: Place,
    /// Its steps that have been counted.
    steps: u64,
}

/// Where a walker stands, in units of bins.
#[derive(Clone, Copy, Default)]
struct Place {
    rival_bin: i32,
    attacker: f64,
}

impl Place {
    fn of(walker: &mut impl Walker) -> Self {
        let attacker = nearness(walker.attacker_closeness());
        match walker.rival_closeness().map(nearness) {
            None => Self { rival_bin: 0, attacker: attacker / BIN_WIDTH },
            Some(rival) => Self {
                rival_bin: (rival / RIVAL_BIN_WIDTH).floor() as i32,
                attacker: (attacker - RIVAL_SHARE * rival) / LEAD_BIN_WIDTH,
            },
        }
    }

    fn order(&self, other: &Self) -> cmp::Ordering {
        self.rival_bin.cmp(&other.rival_bin).then(self.attacker.total_cmp(&other.attacker))
    }

    fn bin(&self) -> (i32, i32) {
        (self.rival_bin, self.attacker.floor() as i32)
    }
}

/// Grows by the same amount each time that the distance from an overlap of 1 halves.
fn nearness(overlap: f64) -> f64 {
    -libm::log(1.001 - overlap)
}

/// One repeat with the walkers that `start` makes from run numbers. It gives `None` if `stop` is set
/// meanwhile.
pub(super) fn repeat<W: Walker>(
    start: impl Fn(u64) -> W,
    depth: usize,
    mut rng: SimulationRng,
    stop: &AtomicBool,
) -> Option<Ends> {
    let weight = 1.0 / WALKERS_PER_BIN as f64;
    let mut walkers: Vec<_> = (0..WALKERS_PER_BIN)
        .map(|_| Weighted {
            walker: start(rng.next_u64()),
            weight,
            place: Place::default(),
            steps: 0,
        })
        .collect();
    let (mut ends, mut roulette) = (Ends::default(), Roulette { factor: 1.0, left: 1.0, won: 0.0 });
    let (mut interval, mut until) = ((depth * depth) as f64, 0);
    loop {
        until += interval.round() as u64;
        W::walk(walkers.iter_mut().map(|one| &mut one.walker), until, stop);
        if stop.load(Ordering::Relaxed) {
            return None;
        }
        walkers.retain_mut(|Weighted { walker, weight, place, steps }| {
            ends.steps += walker.steps() - std::mem::replace(steps, walker.steps());
            let goes_on = walker.steps() >= until;
            if goes_on {
                *place = Place::of(walker);
            } else {
                let Outcome { won, synced, .. } = walker.end();
                ends.won += f64::from(won) * *weight * roulette.factor;
                ends.unsynced += f64::from(!synced) * *weight * roulette.factor;
            }
            goes_on
        });
        let left: f64 = walkers.iter().map(|walker| walker.weight).sum();
        if walkers.is_empty() || !roulette.survives(left, ends.won, &mut rng) {
            return Some(ends);
        }
        let lightest = (LIGHTEST * ends.won / roulette.factor).max(DEEPEST * left);
        let dropped = resample(&mut walkers, lightest, &mut rng);
        let change = 1.0 + 0.5 * (TURNOVER - dropped) / TURNOVER.max(dropped);
        interval = (interval * change).clamp(1.0, (4 * depth * depth) as f64);
    }
}

/// Russian roulette: it ends a whole ensemble with a chance of one half, or else doubles what its walkers count for.
struct Roulette {
    factor: f64,
    /// The weight that was left, and that had won, at the last halving.
    left: f64,
    won: f64,
}

impl Roulette {
    fn survives(&mut self, left: f64, won: f64, rng: &mut SimulationRng) -> bool {
        if left >= self.left / 2.0 {
            return true;
        }
        let plays = won - self.won < WORTH_GOING_ON * won || left < 100.0 * DEEPEST;
        (self.left, self.won) = (left, won);
        self.factor *= if plays { 2.0 } else { 1.0 };
        !plays || rng.random()
    }
}

/// Gives the walkers of each bin one weight, of `lightest` at least, by systematic resampling.
/// Returns the share of them that it expected to drop.
fn resample<W: Walker>(
    walkers: &mut Vec<Weighted<W>>,
    lightest: f64,
    rng: &mut SimulationRng,
) -> f64 {
    walkers.sort_by(|a, b| a.place.order(&b.place));
    let share_a_bin = |a: &Weighted<W>, b: &Weighted<W>| a.place.bin() == b.place.bin();
    let bins = walkers.chunk_by(share_a_bin).count();
    let per_bin = (MOST_WALKERS as usize / bins).clamp(1, WALKERS_PER_BIN);
    let (mut copies, mut dropped) = (Vec::with_capacity(walkers.len()), 0.0);
    for members in walkers.chunk_by_mut(share_a_bin) {
        let total: f64 = members.iter().map(|walker| walker.weight).sum();
        let (weight, mut owed) = ((total / per_bin as f64).max(lightest), rng.random::<f64>());
        for member in members {
            let share = member.weight / weight;
            owed += share;
            copies.push(owed as usize);
            (owed, member.weight) = (owed.fract(), weight);
            dropped += (1.0 - share).max(0.0);
        }
    }
    // Dropping comes before copying, so that the memory never holds more than the bins do.
    let mut counts = copies.iter();
    walkers.retain(|_| counts.next() > Some(&0));
    for (parent, count) in copies.iter().filter(|&&count| count > 0).enumerate() {
        for _ in 1..*count {
            let Weighted { ref walker, weight, place, steps } = walkers[parent];
            walkers.push(Weighted { walker: walker.fork(rng), weight, place, steps });
        }
    }
    dropped / copies.len() as f64
}

#[cfg(test)]
mod tests {
    use neurokey_core::{Purpose, Streams};

    use super::*;
    use crate::{statistics::Estimate, trial::one_by_one};

    /// A gambler who starts with 1, wins a third of the games, and stops at 0 or at [`GOAL`].
    struct Gambler {
        rng: SimulationRng,
        money: i32,
        steps: u64,
        max_steps: u64,
        has_rival: bool,
    }

    const GOAL: i32 = 20;

    impl Walker for Gambler {
        fn walk<'a>(walkers: impl Iterator<Item = &'a mut Self>, until: u64, stop: &AtomicBool) {
            one_by_one(walkers, until, stop, |one| {
                let goes_on = (1..GOAL).contains(&one.money) && one.steps < one.max_steps;
                if goes_on {
                    one.steps += 1;
                    one.money += if one.rng.random_ratio(1, 3) { 1 } else { -1 };
                }
                goes_on
            });
        }

        fn steps(&self) -> u64 {
            self.steps
        }

        fn attacker_closeness(&mut self) -> f64 {
            1.0 - 0.8f64.powi(self.money)
        }

        fn rival_closeness(&self) -> Option<f64> {
            self.has_rival.then(|| 1.0 - 0.99f64.powi(self.steps as i32))
        }

        fn fork(&self, rng: &mut SimulationRng) -> Self {
            Self { rng: rng.child(), ..*self }
        }

        fn end(&mut self) -> Outcome {
            let is_over = !(1..GOAL).contains(&self.money);
            Outcome { won: self.money == GOAL, ..Outcome::unbeaten(self.steps, is_over, vec![]) }
        }
    }

    fn mean(max_steps: u64, has_rival: bool, of: fn(Ends) -> f64) -> Estimate {
        let streams = Streams::labelled(1, "ruin", &[]);
        let start = |run| Gambler {
            rng: streams.rng(run, Purpose::Public),
            money: 1,
            steps: 0,
            max_steps,
            has_rival,
        };
        let sample = |number| {
            let rng = streams.rng(number, Purpose::Splitting);
            of(repeat(start, 1, rng, &false.into()).unwrap())
        };
        Estimate::mean(&(0..8000).map(sample).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn the_weights_give_the_exact_chances_of_a_gamblers_ruin() {
        // Two wins, or one win and then one loss, leave the gambler playing after two games.
        let cases = [
            (mean(u64::MAX, false, |ends| ends.won), 1.0 / (2f64.powi(GOAL) - 1.0)),
            (mean(u64::MAX, true, |ends| ends.won), 1.0 / (2f64.powi(GOAL) - 1.0)),
            (mean(2, false, |ends| ends.unsynced), 1.0 / 3.0),
        ];
        for (Estimate { value, se }, exact) in cases {
            assert!((value - exact).abs() < 4.0 * se && se < 0.04 * exact, "{value} {se} {exact}");
        }
    }
}
