//! How many agreements in a row make a stop safe.

/// The share of false stops to stay below.
const RARE: f64 = 1e-3;
/// The chance that the runs promise it wrongly.
const DOUBT: f64 = 0.05;
/// So many runs without a false stop are the fewest that can promise it.
pub(super) const FEWEST_RUNS: u64 = 2995;

/// The least S whose share of false stops is surely rare, from each run's longest streak before t_sync.
/// `None` if the runs are too few, or too many of them would stop falsely at every S.
pub(super) fn safe_stop_after(mut longest_streaks: Vec<u64>) -> Option<u64> {
    longest_streaks.sort_unstable_by(|a, b| b.cmp(a));
    longest_streaks[tolerated(longest_streaks.len())?].checked_add(1)
}

/// The most false stops among `runs` that a share of [`RARE`] would hardly have stayed within.
fn tolerated(runs: usize) -> Option<usize> {
    let mut chance = (1.0 - RARE).powi(runs as i32);
    let (mut at_most, mut count) = (chance, 0);
    while at_most <= DOUBT {
        chance *= (runs - count) as f64 / (count + 1) as f64 * RARE / (1.0 - RARE);
        (at_most, count) = (at_most + chance, count + 1);
    }
    count.checked_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The counts are those of the binomial law, from SciPy.
    #[test]
    fn more_runs_tolerate_more_false_stops() {
        let fewest = FEWEST_RUNS as usize;
        let counts = [0, fewest - 1, fewest, 4741, 4742, 10_000].map(tolerated);
        assert_eq!(counts, [None, None, Some(0), Some(0), Some(1), Some(4)]);
        assert_eq!(safe_stop_after((1..=10_000).collect()), Some(9997));
    }

    #[test]
    fn partners_that_agree_for_ever_while_apart_leave_no_stop_safe() {
        let with_endless = |count| [vec![u64::MAX; count], vec![7; 10_000 - count]].concat();
        assert_eq!([4, 5].map(with_endless).map(safe_stop_after), [Some(8), None]);
    }
}
