//! Who runs when in the audit of one model.
//!
//! The time goes in rounds that grow. Those of the first second are the same under any larger budget, so
//! a larger one never delays the first answer. Each round follows from the totals, and so can be resumed.

use std::cmp::Reverse;

use neurokey_attacks::AttackKind;
use neurokey_jobs::{Front, Labels, MAX_RUNS, Policy, Request, Total};

use super::{
    findings::{Findings, attackers, is_unstopped},
    safe_stop::FEWEST_RUNS,
    verdict::verdict,
};
use crate::{statistics::exact_interval, task::tally::synced};

/// These pin P_E and t_sync down to about 3% and 0.3%, so more would only waste the budget.
const ENOUGH_WINS: u64 = 1000;
const ENOUGH_PARTNER_RUNS: u64 = 10_000;
/// The machines of public code are broken within this time.
const FIRST_SECONDS: f64 = 1.0;
/// The shares of it at which its rounds end. Later rounds double the time.
const FIRST_ROUNDS: [f64; 3] = [0.35, 0.6, 1.0];
/// The share of the time that the partners get by themselves.
const PARTNER_SHARE: f64 = 0.05;
/// They get the second share of each round instead, if the first share of the budget will find a safe stop.
const SAFE_STOP_SHARES: [f64; 2] = [0.25, 0.4];
/// The share of the budget that all attacks get in equal parts, however weak they are.
const EQUAL_SHARE: f64 = 0.3;
/// How many lead a round, and how many times the others' time each of them gets.
const LEADERS: usize = 2;
const LEADER_WEIGHT: f64 = 6.0;
/// Less than this share of the budget is not worth a round.
const LEAST_SHARE: f64 = 0.02;

/// A task's part in a round.
struct Turn {
    task: usize,
    /// For its share of the time.
    weight: f64,
    most_runs: u64,
}

/// The policy of one model. Its first task is the partners alone.
pub(super) struct Schedule {
    budget: f64,
    likely_strongest: AttackKind,
    shard: Labels,
    /// The time spent at which the round at hand ends, and its remaining turns. The last goes first.
    round_end: f64,
    turns: Vec<Turn>,
    has_ended: bool,
    /// The end of the round in which the user last heard the verdict; infinite once that is a win.
    told_in: f64,
}

fn spent(totals: &[Total]) -> f64 {
    totals.iter().map(Total::spent).sum()
}

fn wins(total: &Total) -> u64 {
    total.counts.count("wins")
}

/// Whether these partners never end with equal weights. A few long runs may just have been unlucky.
fn is_hopeless(partners: &Total) -> bool {
    partners.runs >= 100 && synced(&partners.counts) == 0
}

/// A run that a turn cuts short is lost, so a turn must have more time than that run has had.
fn request(totals: &[Total], task: usize, most_runs: u64, seconds: f64) -> Option<Request> {
    let runs = totals[task].missing(0..most_runs).next()?;
    // Time that is only a rounding error would never be used up.
    (seconds > totals[task].lost_at(runs.start) + 1e-9 * spent(totals)).then(|| Request {
        task,
        runs,
        seconds: Some(seconds),
        limit: Some(("wins", ENOUGH_WINS)),
        ..Request::default()
    })
}

impl Schedule {
    pub(super) fn new(budget: f64, likely_strongest: AttackKind, shard: Labels) -> Self {
        let told_in = FIRST_SECONDS;
        Self {
            budget,
            likely_strongest,
            shard,
            round_end: 0.0,
            turns: Vec::new(),
            has_ended: false,
            told_in,
        }
    }

    /// The end of the round that follows a `moment`. The last round is longer than all others together.
    fn round_after(&self, moment: f64) -> f64 {
        let first = FIRST_ROUNDS.map(|share| share * self.budget.min(FIRST_SECONDS));
        let later = std::iter::successors(Some(2.0 * FIRST_SECONDS), |end| Some(2.0 * end));
        let later = later.take_while(|end| 2.0 * end <= self.budget);
        first.into_iter().chain(later).find(|&end| end > 1.1 * moment).unwrap_or(self.budget)
    }

    /// The turns of the round that ends at `round_end`, which has this `length`.
    fn plan(&self, totals: &[Total], length: f64) -> Vec<Turn> {
        let budget = if self.round_end <= FIRST_SECONDS {
            self.budget.min(FIRST_SECONDS)
        } else {
            self.budget
        };
        let (partners, attacks): (Vec<_>, Vec<_>) =
            (0..totals.len()).partition(|&task| attackers(&totals[task]) == 0);
        let interval = |total: &Total| exact_interval(wins(total), synced(&total.counts));
        let intervals: Vec<_> = totals.iter().map(interval).collect();
        let best = intervals.iter().map(|&(low, _)| low).fold(0.0, f64::max);
        let equal_part = EQUAL_SHARE * budget / attacks.len() as f64;
        let is_open = |&task: &usize| {
            wins(&totals[task]) < ENOUGH_WINS
                && (intervals[task].1 >= best || totals[task].spent() < equal_part)
        };
        let mut open: Vec<_> = attacks.into_iter().filter(is_open).collect();
        let is_first = open.iter().any(|&task| totals[task].spent() == 0.0);
        open.sort_by_cached_key(|&task| {
            let total = &totals[task];
            // Laplace's estimate puts an attack that has finished no run in the middle of the field.
            let p_e = (wins(total) as f64 + 1.0) / (synced(&total.counts) as f64 + 2.0);
            let is_likely = total.key.settings.get("attack") == Some(self.likely_strongest);
            let rank = (wins(total) > 0, p_e.to_bits(), is_likely, Reverse(attackers(total)));
            // The small go first in the first round. Later the leaders go last, and get what the others leave.
            (Reverse((!is_first).then_some(rank)), Reverse(attackers(total)))
        });
        let leaders = if is_first { 0 } else { LEADERS };
        let turn = |(place, task)| Turn {
            task,
            weight: if place < leaders { LEADER_WEIGHT } else { 1.0 },
            most_runs: MAX_RUNS,
        };
        let mut turns: Vec<_> = open.into_iter().enumerate().map(turn).collect();
        let of_attacks = turns.iter().map(|turn| turn.weight).sum::<f64>().max(1.0);
        let weight = |share: f64| of_attacks * share / (1.0 - share);
        for &task in partners.iter().rev() {
            let total = &totals[task];
            let lacking =
                FEWEST_RUNS.saturating_sub(total.runs) as f64 * total.spent() / total.runs as f64;
            let has_streaks = partners.len() == 1 || is_unstopped(total);
            if has_streaks && synced(&total.counts) > 0 && lacking <= SAFE_STOP_SHARES[0] * budget {
                turns.push(Turn {
                    task,
                    weight: weight(SAFE_STOP_SHARES[1]),
                    most_runs: FEWEST_RUNS,
                });
            }
            let due = PARTNER_SHARE * self.round_end.max(budget.min(FIRST_SECONDS)) - total.spent();
            let share = (due / length).clamp(0.0, SAFE_STOP_SHARES[0]);
            turns.push(Turn { task, weight: weight(share), most_runs: ENOUGH_PARTNER_RUNS });
        }
        turns.retain(|turn| turn.weight > 0.0 && totals[turn.task].runs < turn.most_runs);
        turns
    }

    /// The next turn of the round at hand that is worth having.
    fn next_turn(&mut self, totals: &[Total]) -> Option<Request> {
        let partners = &totals[0];
        // An attack meets the same runs, so it can do nothing until one of them has synchronised.
        if synced(&partners.counts) == 0
            && !is_hopeless(partners)
            && totals.iter().all(|total| total.spent() > 0.0)
        {
            return request(totals, 0, 2 * partners.runs + 2, self.round_end - spent(totals));
        }
        while let Some(Turn { task, weight, most_runs }) = self.turns.pop() {
            // What one turn leaves goes to those after it.
            let weights = weight + self.turns.iter().map(|turn| turn.weight).sum::<f64>();
            let seconds = (self.round_end - spent(totals)) * weight / weights;
            if !is_hopeless(&totals[if is_unstopped(&totals[task]) { task } else { 0 }])
                && let Some(request) = request(totals, task, most_runs, seconds)
            {
                return Some(request);
            }
        }
        None
    }
}

impl Policy for Schedule {
    fn next(&mut self, totals: &[Total]) -> Option<Request> {
        let spent = spent(totals);
        let mut planned_to = spent;
        while !self.has_ended {
            if let Some(request) = self.next_turn(totals) {
                return Some(request);
            }
            self.has_ended = planned_to >= (1.0 - LEAST_SHARE) * self.budget;
            self.round_end = self.round_after(planned_to);
            self.turns = self.plan(totals, self.round_end - spent);
            planned_to = self.round_end;
        }
        None
    }

    fn share_done(&self, totals: &[Total], running: f64) -> f64 {
        if self.has_ended {
            1.0
        } else {
            (spent(totals) + running) / ((1.0 - LEAST_SHARE) * self.budget)
        }
    }

    fn origin(&self) -> Labels {
        self.shard.with("seconds", self.budget)
    }

    /// The first win, or else the verdict before each round that follows the first second.
    fn news(&mut self, totals: &[Total]) -> Option<String> {
        let now =
            if totals.iter().any(|total| wins(total) > 0) { f64::INFINITY } else { self.round_end };
        if self.budget <= FIRST_SECONDS || now <= self.told_in {
            return None;
        }
        self.told_in = now;
        let verdict =
            verdict(&Findings::new(totals).ok()?.results, "the audit goes on", Front::Command);
        Some(format!("after {:.1} s: {verdict}", spent(totals)))
    }
}
