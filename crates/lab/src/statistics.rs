//! Intervals and entropies.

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

/// The Shannon entropy of the frequencies `counts`, in nats.
pub fn entropy(counts: &[u64]) -> f64 {
    let total: f64 = counts.iter().map(|&count| count as f64).sum();
    let shares = counts.iter().filter(|&&count| count > 0).map(|&count| count as f64 / total);
    shares.fold(0.0, |sum, p| sum - p * p.ln())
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
}
