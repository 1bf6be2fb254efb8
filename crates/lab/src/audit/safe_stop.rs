//! How many agreements in a row make a stop safe.

use neurokey_jobs::{Counts, Total};
use statrs::distribution::{Binomial, DiscreteCDF};

use crate::trial::Outcome;

/// The share of false stops to stay below.
const RARE: f64 = 1e-3;
/// The chance that the runs promise it wrongly.
const SIGNIFICANCE: f64 = 0.05;
/// So many runs without a false stop are the fewest that can promise it.
pub(super) const FEWEST_RUNS: u64 = 2995;

/// Counts each run's longest streak of agreements before t_sync. One that still grew at the step limit is
/// taken to be endless, and surely is if the partners have locked.
pub(super) fn count_streaks(outcomes: &[Outcome], counts: &mut Counts) {
    counts.add_to_bins("streaks", outcomes.iter().map(|run| (run.longest_false_streak, 1)));
    let is_endless = |run: &Outcome| run.locked && run.longest_false_streak == u64::MAX;
    counts.add("endless_streaks", outcomes.iter().map(is_endless));
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SafeStop {
    /// The least S whose share of false stops is surely rare.
    After(u64),
    /// So many runs cannot show one.
    TooFewRuns(u64),
    /// The step limit has cut too many streaks short.
    CutShort,
    /// Too many pairs agree for ever with unequal weights.
    Never,
}

impl SafeStop {
    pub(super) fn of(Total { runs, counts, .. }: &Total) -> Self {
        let Some(tolerated) = tolerated(*runs) else { return Self::TooFewRuns(*runs) };
        let mut longer = 0u64;
        let longest = counts.bins("streaks").rev().find(|&(_, runs)| {
            longer = longer.saturating_add(runs);
            longer > tolerated
        });
        match longest.and_then(|(streak, _)| streak.checked_add(1)) {
            Some(agreements) => Self::After(agreements),
            None if counts.count("endless_streaks") > tolerated => Self::Never,
            None => Self::CutShort,
        }
    }

    pub(super) fn agreements(self) -> Option<u64> {
        if let Self::After(agreements) = self { Some(agreements) } else { None }
    }
}

/// The most false stops among `runs` that a share of [`RARE`] would hardly have stayed within.
fn tolerated(runs: u64) -> Option<u64> {
    let law = Binomial::new(RARE, runs).expect("a probability");
    (law.cdf(0) <= SIGNIFICANCE).then(|| law.inverse_cdf(SIGNIFICANCE) - 1)
}

#[cfg(test)]
mod tests {
    use neurokey_jobs::Key;

    use super::*;

    /// Each run has its longest streak, and whether it locked.
    fn stop(runs: impl Iterator<Item = (u64, bool)>) -> SafeStop {
        let outcome = |(longest_false_streak, locked)| Outcome {
            longest_false_streak,
            locked,
            ..Outcome::unbeaten(0, false, vec![])
        };
        let outcomes: Vec<_> = runs.map(outcome).collect();
        let mut total = Total::new(Key::new("any"));
        total.runs = outcomes.len() as u64;
        count_streaks(&outcomes, &mut total.counts);
        SafeStop::of(&total)
    }

    /// The counts are those of the binomial law, from SciPy.
    #[test]
    fn more_runs_tolerate_more_false_stops() {
        let counts = [0, FEWEST_RUNS - 1, FEWEST_RUNS, 4741, 4742, 10_000].map(tolerated);
        assert_eq!(counts, [None, None, Some(0), Some(0), Some(1), Some(4)]);
        assert_eq!(stop((1..=10_000).map(|streak| (streak, false))), SafeStop::After(9997));
    }

    #[test]
    fn no_stop_is_safe_only_if_partners_have_locked_while_they_agree() {
        let with_endless = |count, locked| {
            stop((0..10_000).map(|run| if run < count { (u64::MAX, locked) } else { (7, false) }))
        };
        assert_eq!(with_endless(4, true), SafeStop::After(8));
        assert_eq!(with_endless(5, true), SafeStop::Never);
        assert_eq!(with_endless(5, false), SafeStop::CutShort);
    }
}
