//! Intervals, entropies and tail probabilities.

use std::fmt;

use neurokey_jobs::Moments;
use serde::{Deserialize, Serialize};
use statrs::function::{beta::beta_reg, erf::erfc, gamma::gamma_ur};

/// The normal quantile of a two-sided 95% interval.
pub const Z_95: f64 = 1.959_963_984_540_054;

/// Wilson's 95% interval for a probability, from `hits` in `trials` > 0 trials.
pub fn wilson_interval(hits: u64, trials: u64) -> (f64, f64) {
    let (k, n, z2) = (hits as f64, trials as f64, Z_95 * Z_95);
    let centre = (k + z2 / 2.0) / (n + z2);
    let half = Z_95 * (k * (n - k) / n + z2 / 4.0).sqrt() / (n + z2);
    // Rounding must not move the ends off 0 and 1.
    (if hits == 0 { 0.0 } else { centre - half }, if hits == trials { 1.0 } else { centre + half })
}

/// The 95% interval of Clopper and Pearson, each of whose ends is wrong at most one time in 40. After
/// a few trials, Wilson's can be wrong one time in five.
pub fn exact_interval(hits: u64, trials: u64) -> (f64, f64) {
    // The least probability at which `hits` or more come that often.
    let least = |hits: u64| match hits {
        0 => 0.0,
        _ => root(0.0, 1.0, |p| 0.025 - beta_reg(hits as f64, (trials - hits + 1) as f64, p)),
    };
    (least(hits), 1.0 - least(trials - hits))
}

/// Student's 95% interval for the `mean` of `count` ≥ 2 samples.
pub fn student_interval(mean: Estimate, count: u64) -> (f64, f64) {
    let degrees = (count - 1) as f64;
    let tails = |t: f64| beta_reg(degrees / 2.0, 0.5, degrees / (degrees + t * t));
    let half = mean.se * root(Z_95, 13.0, |t| tails(t) - 0.05);
    (mean.value - half, mean.value + half)
}

/// Where a falling function crosses zero between `low` and `high`, or the nearer end.
pub(super) fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        *(if function(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}

/// The Shannon entropy of the frequencies `counts`, in nats.
pub fn entropy(counts: &[u64]) -> f64 {
    let total: f64 = counts.iter().map(|&count| count as f64).sum();
    let shares = counts.iter().filter(|&&count| count > 0).map(|&count| count as f64 / total);
    shares.fold(0.0, |sum, p| sum - p * p.ln())
}

/// The probability that χ² with `degrees` > 0 degrees of freedom exceeds `value`.
pub fn chi_square_tail(value: f64, degrees: usize) -> f64 {
    match value {
        ..=0.0 => 1.0,
        f64::INFINITY => 0.0,
        _ => gamma_ur(degrees as f64 / 2.0, value / 2.0),
    }
}

/// The probability that a standard normal number is further from 0 than `z`.
pub fn normal_tails(z: f64) -> f64 {
    erfc(z.abs() / std::f64::consts::SQRT_2)
}

/// A measured value with its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// Its standard error.
    pub se: f64,
}

impl Estimate {
    /// The mean of `count` samples from their sum and their sum of squares. It takes two samples.
    pub fn from_sums(count: u64, sum: f64, squares: f64) -> Option<Self> {
        let (n, value) = (count as f64, sum / count as f64);
        let variance = (squares - sum * value).max(0.0) / (n - 1.0);
        (count > 1).then(|| Self { value, se: (variance / n).sqrt() })
    }

    /// The same from the moments that a job has added up.
    pub(crate) fn of(Moments { count, sum, squares }: Moments) -> Option<Self> {
        Self::from_sums(count, sum, squares)
    }

    /// The mean of two or more samples.
    pub fn mean(samples: &[f64]) -> Option<Self> {
        let squares = samples.iter().map(|x| x * x).sum();
        Self::from_sums(samples.len() as u64, samples.iter().sum(), squares)
    }

    /// The ends of the 95% interval.
    pub fn interval(self) -> (f64, f64) {
        (self.value - Z_95 * self.se, self.value + Z_95 * self.se)
    }

    /// Both numbers divided by `divisor`.
    pub fn over(self, divisor: f64) -> Self {
        Self { value: self.value / divisor, se: self.se / divisor }
    }

    /// The decimals that show two digits of the error.
    pub fn decimals(self) -> usize {
        if self.se > 0.0 { (1.0 - self.se.log10().floor()).clamp(0.0, 12.0) as usize } else { 3 }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2$} ± {:.2$}", self.value, self.se, self.decimals())
    }
}

/// Four decimals, or two digits of a probability too small for them.
pub fn probability(p: f64) -> String {
    if p == 0.0 || p >= 0.001 { format!("{p:.4}") } else { format!("{p:.1e}") }
}

/// The same for an upper bound, which is rounded up.
pub(crate) fn upper_bound(p: f64) -> String {
    let unit = if p >= 0.001 { 1e-4 } else { 10f64.powf(p.log10().floor() - 1.0) };
    probability((p / unit - 1e-9).ceil() * unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ends are the probabilities at which the count lies exactly z standard deviations away.
    #[test]
    fn wilson_ends_solve_the_score_equation() {
        for (hits, trials) in [(81, 263), (1, 29), (999, 1000)] {
            let (low, high) = wilson_interval(hits, trials);
            let z =
                |p: f64| (hits as f64 - trials as f64 * p) / (trials as f64 * p * (1.0 - p)).sqrt();
            assert!((z(low) - Z_95).abs() < 1e-9 && (z(high) + Z_95).abs() < 1e-9);
        }
        let (low, high) = wilson_interval(0, 20);
        assert!(low == 0.0 && (high - 0.1611).abs() < 1e-4);
        assert_eq!(wilson_interval(20, 20).1, 1.0);
    }

    #[test]
    fn students_ends_are_those_of_the_tables() {
        for (count, t) in [(2, 12.7062), (11, 2.2281), (121, 1.9799), (1_000_000, 1.9600)] {
            let (low, high) = student_interval(Estimate { value: 0.0, se: 1.0 }, count);
            assert!(low == -high && (high - t).abs() < 1e-4, "{count}: {high}");
        }
    }

    #[test]
    fn exact_ends_have_tails_of_one_in_forty() {
        for trials in [1, 20, 1_000_000] {
            let (low, high) = exact_interval(0, trials);
            assert!(low == 0.0 && ((1.0 - high).powf(trials as f64) - 0.025).abs() < 1e-6);
        }
        // With one hit in three, the tails are 1 − (1 − p)³ and (1 − p)²(1 + 2p).
        let (low, high) = exact_interval(1, 3);
        assert!((1.0 - (1.0 - low).powi(3) - 0.025).abs() < 1e-9);
        assert!(((1.0 - high).powi(2) * (1.0 + 2.0 * high) - 0.025).abs() < 1e-9);
    }
}
