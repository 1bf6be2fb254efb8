//! The counts of many runs.

use std::collections::BTreeMap;

use crate::{statistics::entropy, trial::Outcome};

/// Whole-number counts of many runs. They add up exactly, in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub(crate) runs: u64,
    pub(crate) steps: u64,
    pub(crate) wins: u64,
    pub(crate) wins_exact: u64,
    /// The agreeing steps of the synchronised runs.
    pub(crate) agreeing_steps: u64,
    pub(crate) locked: u64,
    /// Whether some runs are from a result file of version 1, which lacks those two counts.
    pub(crate) has_old_runs: bool,
    pub(crate) false_stops: u64,
    /// How many runs synchronised at each step. The spread of t_sync bounds its size.
    pub(crate) t_sync_counts: BTreeMap<u64, u64>,
    /// How many of A's final weights had each value from −L to L.
    pub(crate) weight_counts: Vec<u64>,
}

impl Tally {
    pub(crate) fn count(&mut self, outcome: &Outcome) {
        self.add_totals(1, outcome.steps, outcome.won.into(), outcome.exact.into());
        self.add_later_totals(Some([
            if outcome.synced { outcome.agreeing_steps } else { 0 },
            outcome.locked.into(),
        ]));
        self.false_stops += u64::from(outcome.false_stop);
        self.add_times(outcome.synced.then_some((outcome.steps, 1)));
        self.add_weights(outcome.weight_counts.iter().map(|&count| count.into()));
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.add_totals(other.runs, other.steps, other.wins, other.wins_exact);
        self.add_later_totals(other.later_totals());
        self.false_stops += other.false_stops;
        self.add_times(other.t_sync_counts.iter().map(|(&t, &runs)| (t, runs)));
        self.add_weights(other.weight_counts.iter().copied());
    }

    pub(crate) fn add_totals(&mut self, runs: u64, steps: u64, wins: u64, wins_exact: u64) {
        self.runs += runs;
        // Only numbers from a file can be so large.
        self.steps = self.steps.saturating_add(steps);
        self.wins += wins;
        self.wins_exact += wins_exact;
    }

    /// The agreeing steps and the locked runs, if they are known for every run.
    pub(crate) fn later_totals(&self) -> Option<[u64; 2]> {
        (!self.has_old_runs).then_some([self.agreeing_steps, self.locked])
    }

    pub(crate) fn add_later_totals(&mut self, totals: Option<[u64; 2]>) {
        let [agreeing_steps, locked] = totals.unwrap_or_default();
        self.agreeing_steps = self.agreeing_steps.saturating_add(agreeing_steps);
        self.locked += locked;
        self.has_old_runs |= totals.is_none();
    }

    pub(crate) fn add_times(&mut self, counts: impl IntoIterator<Item = (u64, u64)>) {
        counts.into_iter().for_each(|(t, runs)| *self.t_sync_counts.entry(t).or_default() += runs);
    }

    pub(crate) fn add_weights(&mut self, counts: impl Iterator<Item = u64>) {
        for (value, count) in counts.enumerate() {
            match self.weight_counts.get_mut(value) {
                Some(sum) => *sum = sum.saturating_add(count),
                None => self.weight_counts.push(count),
            }
        }
    }

    pub(crate) fn synced(&self) -> u64 {
        self.t_sync_counts.values().sum()
    }

    pub(crate) fn t_sync_mean(&self) -> Option<f64> {
        let sum: u128 =
            self.t_sync_counts.iter().map(|(&t, &runs)| u128::from(t) * u128::from(runs)).sum();
        (!self.t_sync_counts.is_empty()).then(|| sum as f64 / self.synced() as f64)
    }

    /// The sample standard deviation, which takes two runs.
    pub(crate) fn t_sync_sd(&self) -> Option<f64> {
        let (mean, synced) = (self.t_sync_mean()?, self.synced());
        let squares =
            self.t_sync_counts.iter().map(|(&t, &runs)| runs as f64 * (t as f64 - mean).powi(2));
        (synced > 1).then(|| (squares.sum::<f64>() / (synced - 1) as f64).sqrt())
    }

    /// The t_sync that so many others come before.
    fn ranked(&self, rank: u64) -> Option<u64> {
        let mut seen = 0;
        let found = self.t_sync_counts.iter().find(|&(_, runs)| {
            seen += runs;
            seen > rank
        });
        found.map(|(&t, _)| t)
    }

    pub(crate) fn t_sync_median(&self) -> Option<f64> {
        let synced = self.synced();
        let [low, high] = [self.ranked(synced.checked_sub(1)? / 2)?, self.ranked(synced / 2)?];
        Some((low as f64 + high as f64) / 2.0)
    }

    /// The least t_sync that at most 1% of the runs exceed.
    pub(crate) fn t_sync_p99(&self) -> Option<u64> {
        let synced = self.synced();
        self.ranked((synced - synced / 100).checked_sub(1)?)
    }

    /// The entropy of all runs' weights together, over ln(2L + 1).
    pub(crate) fn entropy(&self) -> Option<f64> {
        let values = self.weight_counts.len() as f64;
        (values > 1.0).then(|| entropy(&self.weight_counts) / values.ln())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(times: &[u64]) -> Tally {
        let mut tally = Tally::default();
        times.iter().for_each(|&t| tally.count(&Outcome::unbeaten(t, true, vec![2, 0, 2])));
        tally.count(&Outcome::unbeaten(1000, false, vec![2, 0, 2]));
        tally
    }

    #[test]
    fn statistics_are_over_the_synchronised_runs() {
        let even = tally(&[2, 4, 4, 4, 5, 5, 7, 9]);
        assert_eq!((even.runs, even.synced(), even.steps), (9, 8, 1040));
        assert_eq!((even.t_sync_mean(), even.t_sync_median()), (Some(5.0), Some(4.5)));
        assert_eq!(even.t_sync_sd(), Some((32.0f64 / 7.0).sqrt()));
        assert_eq!(tally(&[9, 1, 4]).t_sync_median(), Some(4.0));
        assert!((even.entropy().unwrap() - 2f64.ln() / 3f64.ln()).abs() < 1e-15);
    }

    #[test]
    fn one_run_in_a_hundred_may_exceed_the_99th_percentile() {
        let up_to = |last| tally(&Vec::from_iter(1..=last)).t_sync_p99();
        assert_eq!(
            [0, 1, 99, 100, 101, 1000].map(up_to),
            [None, Some(1), Some(99), Some(99), Some(100), Some(990)]
        );
    }

    #[test]
    fn too_few_runs_give_no_value() {
        let none = tally(&[]);
        assert_eq!(
            (none.t_sync_mean(), none.t_sync_sd(), none.t_sync_median()),
            (None, None, None)
        );
        assert_eq!(tally(&[3]).t_sync_sd(), None);
    }
}
