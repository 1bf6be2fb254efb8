//! The counts of many runs, and the statistics of their t_sync.

use neurokey_jobs::Counts;

use crate::trial::Outcome;

/// Result files hold these names, also those of versions 1 to 3.
pub(crate) fn count(outcomes: &[Outcome], counts: &mut Counts) {
    let synced = || outcomes.iter().filter(|run| run.synced);
    counts.add("steps", outcomes.iter().map(|run| run.steps));
    counts.add("wins", outcomes.iter().map(|run| run.won));
    counts.add("wins_exact", outcomes.iter().map(|run| run.exact));
    counts.add("agreeing_steps", synced().map(|run| run.agreeing_steps));
    counts.add("locked", outcomes.iter().map(|run| run.locked));
    counts.add("false_stops", outcomes.iter().map(|run| run.false_stop));
    counts.add_to_bins("t_sync", synced().map(|run| (run.steps, 1)));
    // How many of A's final weights had each value from −L to L.
    let values = outcomes.first().map_or(0, |run| run.weight_counts.len());
    let weights =
        |value: usize| outcomes.iter().map(|run| i128::from(run.weight_counts[value])).sum();
    counts.add_to_bins("weights", (0..values).map(|value| (value as u64, weights(value))));
}

pub(crate) fn synced(counts: &Counts) -> u64 {
    counts.bins("t_sync").fold(0, |sum, (_, runs)| sum.saturating_add(runs))
}

/// Whether so many `runs` could have given the counts.
pub(super) fn is_possible(counts: &Counts, runs: u64) -> bool {
    let [exact, wins, locked, false_stops] =
        ["wins_exact", "wins", "locked", "false_stops"].map(|name| counts.count(name));
    let synced = synced(counts);
    exact <= wins
        && wins <= synced
        && synced.saturating_add(locked).saturating_add(false_stops) <= runs
        && counts.count("agreeing_steps") <= counts.count("steps")
}

/// Each t_sync in order, with its number of runs.
pub(super) struct Times {
    bins: Vec<(u64, u64)>,
    pub(super) count: u64,
}

impl Times {
    pub(super) fn new(counts: &Counts) -> Self {
        Self { bins: counts.bins("t_sync").collect(), count: synced(counts) }
    }

    pub(super) fn mean(&self) -> Option<f64> {
        let sum: u128 = self.bins.iter().map(|&(t, runs)| u128::from(t) * u128::from(runs)).sum();
        (self.count > 0).then(|| sum as f64 / self.count as f64)
    }

    /// The sample standard deviation, which takes two runs.
    pub(super) fn sd(&self) -> Option<f64> {
        let mean = self.mean()?;
        let squares = self.bins.iter().map(|&(t, runs)| runs as f64 * (t as f64 - mean).powi(2));
        (self.count > 1).then(|| (squares.sum::<f64>() / (self.count - 1) as f64).sqrt())
    }

    /// The t_sync that so many others come before.
    fn ranked(&self, rank: u64) -> Option<u64> {
        let mut seen = 0;
        let found = self.bins.iter().find(|&(_, runs)| {
            seen += runs;
            seen > rank
        });
        found.map(|&(t, _)| t)
    }

    pub(super) fn median(&self) -> Option<f64> {
        let [low, high] =
            [self.ranked(self.count.checked_sub(1)? / 2)?, self.ranked(self.count / 2)?];
        Some((low as f64 + high as f64) / 2.0)
    }

    /// The least t_sync that at most 1% of the runs exceed.
    pub(super) fn p99(&self) -> Option<u64> {
        self.ranked((self.count - self.count / 100).checked_sub(1)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With one more run that did not synchronise.
    fn times(steps: &[u64]) -> Times {
        let runs = steps.iter().map(|&t| (t, true)).chain([(1000, false)]);
        let outcomes: Vec<_> =
            runs.map(|(t, synced)| Outcome::unbeaten(t, synced, vec![])).collect();
        let mut counts = Counts::default();
        count(&outcomes, &mut counts);
        Times::new(&counts)
    }

    #[test]
    fn statistics_are_over_the_synchronised_runs() {
        let even = times(&[2, 4, 4, 4, 5, 5, 7, 9]);
        assert_eq!((even.count, even.mean(), even.median()), (8, Some(5.0), Some(4.5)));
        assert_eq!(even.sd(), Some((32.0f64 / 7.0).sqrt()));
        assert_eq!(times(&[9, 1, 4]).median(), Some(4.0));
    }

    #[test]
    fn one_run_in_a_hundred_may_exceed_the_99th_percentile() {
        let up_to = |last| times(&Vec::from_iter(1..=last)).p99();
        assert_eq!(
            [0, 1, 99, 100, 101, 1000].map(up_to),
            [None, Some(1), Some(99), Some(99), Some(100), Some(990)]
        );
    }

    #[test]
    fn too_few_runs_give_no_value() {
        let none = times(&[]);
        assert_eq!((none.mean(), none.sd(), none.median()), (None, None, None));
        assert_eq!(times(&[3]).sd(), None);
    }
}
