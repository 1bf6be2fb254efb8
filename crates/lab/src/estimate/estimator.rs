//! Which samples an estimate needs next, and what those so far give.
//!
//! Samples come in rounds, and each round follows from the earlier ones alone. So the result does not
//! depend on who makes the samples, or how fast, or on how often they were interrupted.

use neurokey_attacks::AttackKind;
use neurokey_core::{PAPER_MAX_K, Ties};
use neurokey_jobs::{Labels, Policy, Request, StudyError, Total};

use super::{
    result::{Ending, Method, SuccessEstimate},
    sums::{FEWEST_REPEATS, Sums},
};
use crate::{
    task::{FEWEST_WINS, Summary, Task},
    trial::Criterion,
};

const FIRST_PILOT_ROUND: u64 = 32;
/// A pilot ends early with these wins, or with these runs if none of them synchronises.
const ENOUGH_PILOT_WINS: f64 = 10.0;
const HOPELESS_RUNS: u64 = 128;

/// Plain runs are made if the attack wins one in this many, which is about where a splitting
/// overtakes them. A seed must keep its method, so this cannot follow the speed of either.
pub(super) fn break_even_odds(task: &Task) -> u64 {
    let Task::Simulation(task) = task else { return 128 };
    let params = &task.params;
    // These ran side by side when the odds were fixed.
    let is_plain = task.attackers() == 1
        && task.attack_name() != AttackKind::Majority.name()
        && task.own_rule.is_none()
        && task.criterion == Criterion::Weights
        && (params.k() <= PAPER_MAX_K || params.has_wide_inputs())
        && params.ties() != Ties::Zero
        && params.query_field().is_none()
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

/// The policy of one estimate. Its tasks are the [`PARTS`](super::sampling::PARTS), in order.
pub(super) struct Estimator {
    pub(super) precision: f64,
    pub(super) seconds: f64,
    pub(super) odds: u64,
    /// What tells its shard.
    pub(super) shard: Labels,
}

const PILOT: usize = 0;

fn place_of(method: Method) -> usize {
    if method == Method::Plain { 1 } else { 2 }
}

/// Where the last round ends that a task has begun.
fn round_end(total: &Total) -> u64 {
    total.origins().filter_map(|origin| origin.get("round_end")).max().unwrap_or(0)
}

fn spent(totals: &[Total]) -> f64 {
    totals.iter().map(Total::spent).sum()
}

impl Estimator {
    /// The share of the samples that the precision needs, as far as those so far can tell.
    fn share_by(&self, method: Method, totals: &[Total]) -> f64 {
        let sums = Sums::new(&totals[place_of(method)], method);
        let Some((p_e, (low, high))) = sums.p_e().zip(sums.interval()) else { return 0.0 };
        let ratio = self.precision * p_e / ((high - low) / 2.0);
        // A precision of 0.3 or better takes that many anyway.
        let by_wins = if method == Method::Plain { sums.won / FEWEST_WINS as f64 } else { 1.0 };
        (ratio * ratio).min(by_wins)
    }

    /// The method that has begun, and its share. Pooled seeds may have both, and then the better counts.
    fn method(&self, totals: &[Total]) -> Option<(Method, f64)> {
        let methods = [Method::Plain, Method::Splitting].into_iter();
        let begun = methods.filter(|&method| round_end(&totals[place_of(method)]) > 0);
        begun
            .map(|method| (method, self.share_by(method, totals)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Why it has ended, if it has.
    fn ending(&self, totals: &[Total], method: Option<(Method, f64)>) -> Option<Ending> {
        let is_whole = totals.iter().all(|total| total.runs >= round_end(total));
        let pilot = Sums::new(&totals[PILOT], Method::Plain);
        match method {
            Some((_, share)) if is_whole && share >= 1.0 => Some(Ending::Precision),
            None if is_whole && pilot.count >= HOPELESS_RUNS && pilot.synced == 0.0 => {
                Some(Ending::Unsynchronised)
            }
            // A file rounds each row's time.
            _ => (spent(totals) >= 0.999 * self.seconds).then_some(Ending::Seconds),
        }
    }

    /// The task of the next round, and where that ends.
    fn next_round(&self, totals: &[Total], method: Option<(Method, f64)>) -> (usize, u64) {
        let Sums { count, won, synced, .. } = Sums::new(&totals[PILOT], Method::Plain);
        if method.is_none() && count < 4 * self.odds && won < ENOUGH_PILOT_WINS {
            return (PILOT, (4 * count).clamp(FIRST_PILOT_ROUND, 4 * self.odds));
        }
        let chosen =
            if won * self.odds as f64 >= synced { Method::Plain } else { Method::Splitting };
        let (method, share) = method.unwrap_or((chosen, 0.0));
        let made = totals[place_of(method)].runs;
        let first = if method == Method::Plain { 128 } else { FEWEST_REPEATS };
        let lacking = (made as f64 * (1.0 / share - 1.0)) as u64;
        (place_of(method), made + lacking.min(made).max(made / 8).max(first))
    }

    /// The result of the three totals of one estimate, by the settings that they note.
    pub(super) fn result(totals: &[Total]) -> Result<SuccessEstimate, StudyError> {
        let noted = |name| totals.iter().find_map(|total| total.noted(name));
        let (precision, seconds) =
            noted("precision").zip(noted("seconds")).ok_or_else(|| totals[0].impossible())?;
        let estimator = Self { precision, seconds, odds: 0, shard: Labels::default() };
        let method = estimator.method(totals);
        let ended_by = estimator.ending(totals, method).unwrap_or(Ending::Interrupt);
        let has_fewer_runs = totals[place_of(Method::Plain)].runs < totals[PILOT].runs;
        let (method, place) = match method {
            Some((Method::Plain, _)) if has_fewer_runs && ended_by != Ending::Precision => {
                (Method::Plain, PILOT)
            }
            Some((method, _)) => (method, place_of(method)),
            None => (Method::Plain, PILOT),
        };
        let mut plain_runs =
            Summary::of(&totals[if method == Method::Plain { place } else { PILOT }])?;
        plain_runs.seconds = 0.0;
        let sums = Sums::new(&totals[place], method);
        let (p_e_low, p_e_high) = sums.interval().unzip();
        Ok(SuccessEstimate {
            p_e: sums.p_e(),
            p_e_low,
            p_e_high,
            steps: totals
                .iter()
                .map(|total| total.counts.count("steps"))
                .fold(0, u64::saturating_add),
            seconds: (spent(totals) * 1e6).round() / 1e6,
            ended_by,
            method,
            samples: sums.count,
            t_sync_mean: plain_runs.t_sync_mean,
            t_sync_se: plain_runs.t_sync_se,
            plain_runs,
        })
    }
}

impl Policy for Estimator {
    fn next(&mut self, totals: &[Total]) -> Option<Request> {
        let method = self.method(totals);
        if self.ending(totals, method).is_some() {
            return None;
        }
        let begun =
            totals.iter().map(round_end).enumerate().find(|&(task, end)| totals[task].runs < end);
        let (task, end) = begun.unwrap_or_else(|| self.next_round(totals, method));
        Some(Request {
            task,
            runs: totals[task].missing(0..end).next()?,
            seconds: Some(self.seconds - spent(totals)),
            limit: None,
            origin: Labels::default().with("round_end", end),
        })
    }

    fn share_done(&self, totals: &[Total], running: f64) -> f64 {
        let method = self.method(totals);
        let share =
            method.map_or(0.0, |(_, share)| share).max((spent(totals) + running) / self.seconds);
        if self.ending(totals, method).is_some() { 1.0 } else { share.min(0.99) }
    }

    fn origin(&self) -> Labels {
        self.shard.with("precision", self.precision).with("seconds", self.seconds)
    }
}

#[cfg(test)]
mod tests {
    use neurokey_core::Params;

    use super::*;
    use crate::trial::Simulation;

    #[test]
    fn the_odds_are_those_of_the_releases() {
        let odds = |params, attack| {
            break_even_odds(&Simulation::new(params, 1).with_attack(attack).into())
        };
        let (usual, small) = (Params::default(), Params::new(3, 100, 3).unwrap());
        let models = [
            usual,
            small,
            small.with_input_max(2).unwrap(),
            usual.with_ties(Ties::Zero).unwrap(),
            usual.with_package(2).unwrap(),
            usual.with_query_field(0.4).unwrap(),
            Params::new(33, 1000, 3).unwrap(),
        ];
        assert_eq!(
            models.map(|params| odds(params, AttackKind::Geometric)),
            [256, 1024, 256, 128, 128, 128, 128]
        );
        assert_eq!(
            [AttackKind::Simple, AttackKind::Majority].map(|attack| odds(usual, attack)),
            [1024, 128]
        );
    }
}
