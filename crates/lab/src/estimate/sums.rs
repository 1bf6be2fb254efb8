//! P_E and its interval from the samples so far.

use neurokey_jobs::Total;

use super::result::Method;
use crate::{
    statistics::{Z_95, exact_interval, wilson_interval},
    task::tally,
};

/// With fewer repeats, their spread is mostly chance.
pub(super) const FEWEST_REPEATS: u64 = 16;
/// The wins must be spread as evenly as over this many equal repeats. Where one or two carry them
/// all, far heavier ones have probably not been seen yet, and no interval would be honest.
const FEWEST_EFFECTIVE_REPEATS: f64 = 8.0;

/// Sums over samples, of the weight that won and of the weight that synchronised.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    pub(super) count: u64,
    pub(super) won: f64,
    pub(super) synced: f64,
    is_plain: bool,
    won_squares: f64,
    synced_squares: f64,
    products: f64,
    largest_win: f64,
}

impl Sums {
    pub(super) fn new(Total { runs, counts, .. }: &Total, method: Method) -> Self {
        if method == Method::Plain {
            let synced = tally::synced(counts) as f64;
            let won = synced.min(counts.count("wins") as f64);
            return Self { count: *runs, won, synced, is_plain: true, ..Self::default() };
        }
        let mut sums = Self::default();
        let repeats = counts.series("won").iter().zip(counts.series("unsynced"));
        repeats.for_each(|(&won, unsynced)| sums.add(won, 1.0 - unsynced));
        sums
    }

    /// Takes the next repeat of a splitting.
    fn add(&mut self, won: f64, synced: f64) {
        self.count += 1;
        self.won += won;
        self.synced += synced;
        self.won_squares += won * won;
        self.synced_squares += synced * synced;
        self.products += won * synced;
        self.largest_win = self.largest_win.max(won);
    }

    /// A splitting without a win says nothing, not even that P_E is small.
    pub(super) fn p_e(&self) -> Option<f64> {
        let is_known = self.synced > 0.0 && (self.won > 0.0 || self.is_plain);
        is_known.then(|| (self.won / self.synced).min(1.0))
    }

    /// The 95% interval.
    pub(super) fn interval(&self) -> Option<(f64, f64)> {
        let p = self.p_e()?;
        if self.is_plain && self.won == 0.0 {
            return Some(exact_interval(0, self.synced as u64));
        } else if self.is_plain {
            return Some(wilson_interval(self.won as u64, self.synced as u64));
        } else if self.count < FEWEST_REPEATS
            || self.won * self.won < FEWEST_EFFECTIVE_REPEATS * self.won_squares
        {
            return None;
        }
        let n = self.count as f64;
        let residuals = self.won_squares - 2.0 * p * self.products + p * p * self.synced_squares;
        let variance = residuals.max(0.0) * n / (n - 1.0) / (self.synced * self.synced);
        // The repeats are skewed, so a normal interval would be too low. This is the gamma interval of
        // Fay and Feuer (1997), whose upper end allows for one more repeat as heavy as the heaviest.
        let heaviest = self.largest_win / self.synced;
        let high = gamma_quantile(p + heaviest, variance + heaviest * heaviest, Z_95);
        Some((gamma_quantile(p, variance, -Z_95), high.min(1.0)))
    }
}

/// The value of a gamma distribution that lies where `z` does in a normal one, after Wilson and
/// Hilferty. It needs no logarithm, so every machine stops at the same sample.
fn gamma_quantile(mean: f64, variance: f64, z: f64) -> f64 {
    let spread = variance / (9.0 * mean * mean);
    let root = (1.0 - spread + z * spread.sqrt()).max(0.0);
    mean * root * root * root
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sums(wins: impl IntoIterator<Item = f64>) -> Sums {
        let mut sums = Sums::default();
        wins.into_iter().for_each(|won| sums.add(won, 1.0));
        sums
    }

    /// Ten equal wins in very many repeats are a Poisson count, whose exact interval is in the tables.
    #[test]
    fn equal_wins_get_the_poisson_interval() {
        let sums = sums((0..100_000).map(|repeat| f64::from(repeat < 10)));
        let (low, high) = sums.interval().unwrap();
        assert!((1e5 * low - 4.795).abs() < 0.01 && (1e5 * high - 18.39).abs() < 0.01);
    }

    #[test]
    fn thin_evidence_gives_no_interval_and_no_win_gives_no_value() {
        let one_heavy = sums((0..100).map(|repeat| if repeat == 0 { 1e-9 } else { 1e-12 }));
        for thin in [one_heavy, sums([1e-9; 15])] {
            assert!(thin.p_e().is_some());
            assert_eq!(thin.interval(), None);
        }
        assert_eq!(sums([0.0; 100]).p_e(), None);
    }
}
