//! Fits with uncertainties.
//!
//! Where the points scatter more than their errors allow, a fit's errors are widened by
//! √(χ² / degrees of freedom), so that a law that fits badly does not look precise.

use super::measures::{Estimate, Z_95, chi_square_tail, root};

/// A measured y with its standard error.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Observation {
    pub x: f64,
    pub y: f64,
    pub se: f64,
}

/// `hits` in `trials` at x.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Count {
    pub x: f64,
    pub hits: f64,
    pub trials: f64,
}

impl Count {
    /// The count at x that has this probability, and a Wilson interval as wide as this one.
    pub fn like(x: f64, p: f64, (low, high): (f64, f64)) -> Self {
        let deviation = |p: f64| (p * (1.0 - p)).sqrt();
        let trials = (Z_95 * (deviation(low) + deviation(high)) / (high - low)).powi(2);
        Self { x, hits: p * trials, trials }
    }
}

/// A straight line through data, or through the logarithm of a probability.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// The slope; for a probability, the rate of decay.
    pub slope: Estimate,
    /// The value at x = 0; for a probability, its logarithm.
    pub intercept: f64,
    /// χ², or the deviance of a binomial fit.
    pub chi_square: f64,
    /// The number of points less the number of parameters.
    pub degrees: usize,
}

impl Fit {
    fn new(slope: f64, se: f64, intercept: f64, chi_square: f64, degrees: usize) -> Self {
        let widening =
            if degrees > 0 { (chi_square / degrees as f64).max(1.0).sqrt() } else { 1.0 };
        Self { slope: Estimate { value: slope, se: se * widening }, intercept, chi_square, degrees }
    }

    /// The probability of so much scatter if the law is true. It takes a point to spare.
    pub fn p_value(&self) -> Option<f64> {
        (self.degrees > 0).then(|| chi_square_tail(self.chi_square, self.degrees))
    }
}

fn least_squares(samples: &[Observation], through_origin: bool) -> Option<Fit> {
    let usable: Vec<_> = samples.iter().filter(|s| s.se > 0.0 && s.y.is_finite()).collect();
    let degrees = usable.len().checked_sub(if through_origin { 1 } else { 2 })?;
    let sum = |term: &dyn Fn(&Observation) -> f64| {
        usable.iter().map(|s| term(s) / (s.se * s.se)).sum::<f64>()
    };
    let centre =
        |of: fn(&Observation) -> f64| if through_origin { 0.0 } else { sum(&of) / sum(&|_| 1.0) };
    let (x0, y0) = (centre(|s| s.x), centre(|s| s.y));
    let spread = sum(&|s| (s.x - x0).powi(2));
    let slope = sum(&|s| (s.x - x0) * (s.y - y0)) / spread;
    let chi_square = sum(&|s| (s.y - y0 - slope * (s.x - x0)).powi(2));
    let determined =
        slope.is_finite() && (through_origin || usable.iter().any(|s| s.x != usable[0].x));
    determined.then(|| Fit::new(slope, spread.powf(-0.5), y0 - slope * x0, chi_square, degrees))
}

/// y = a + b x by weighted least squares. Samples without an error are left out.
pub fn line(samples: &[Observation]) -> Option<Fit> {
    least_squares(samples, false)
}

/// y = c x by weighted least squares.
pub fn proportion(samples: &[Observation]) -> Option<Fit> {
    least_squares(samples, true)
}

/// The intercept that fits best at this rate of decay, and the deviance there.
fn profile(counts: &[Count], rate: f64) -> (f64, f64) {
    let certain = counts.iter().map(|c| rate * c.x).fold(f64::INFINITY, f64::min);
    let intercept = root(certain - 700.0, certain, |intercept| {
        let odds = |c: &Count| 1.0 / (rate * c.x - intercept).exp_m1();
        counts
            .iter()
            .map(|c| c.hits - if c.hits < c.trials { (c.trials - c.hits) * odds(c) } else { 0.0 })
            .sum()
    });
    let deviance = |c: &Count| {
        let term = |found: f64, ln_p: f64| {
            if found > 0.0 { found * ((found / c.trials).ln() - ln_p) } else { 0.0 }
        };
        let ln_p = intercept - rate * c.x;
        // Past a billion trials, 1 − p rounds too coarsely, and the Poisson limit is as good as exact.
        let misses = if c.trials > 1e9 && c.hits < 1e-6 * c.trials {
            c.trials * ln_p.exp() - c.hits
        } else {
            term(c.trials - c.hits, (-ln_p.exp_m1()).ln())
        };
        2.0 * (term(c.hits, ln_p) + misses)
    };
    (intercept, counts.iter().map(deviance).sum())
}

/// p = exp(a − b x) by the binomial likelihood, so that counts of zero take part. The error of b
/// is the half-width of its 95% profile interval over 1.96. It takes hits at two values of x.
pub fn decay(counts: &[Count]) -> Option<Fit> {
    let counts: Vec<_> = counts.iter().copied().filter(|c| c.trials > 0.0).collect();
    let hit = || counts.iter().filter(|c| c.hits > 0.0).map(|c| c.x);
    let span = hit().reduce(f64::max)? - hit().reduce(f64::min)?;
    if span <= 0.0 {
        return None;
    }
    // The deviance is convex in the rate, and no count can show a fall by more than e⁻¹⁰⁰.
    let (deviance, most) = (|rate| profile(&counts, rate).1, 100.0 / span);
    let nudge = 1e-8 * most;
    let rate = root(-most, most, |rate| deviance(rate - nudge) - deviance(rate + nudge));
    let (intercept, least) = profile(&counts, rate);
    let excess = |rate| deviance(rate) - least - Z_95 * Z_95;
    let (low, high) = (root(-most, rate, excess), root(rate, most, |rate| -excess(rate)));
    Some(Fit::new(rate, (high - low) / (2.0 * Z_95), intercept, least.max(0.0), counts.len() - 2))
}

#[cfg(test)]
mod tests {
    use neurokey_core::{Purpose, Streams};
    use rand::RngExt;

    use super::*;

    fn counts(hits: &[f64], trials: f64) -> Vec<Count> {
        hits.iter().zip(1..).map(|(&hits, x)| Count { x: x.into(), hits, trials }).collect()
    }

    #[test]
    fn least_squares_match_a_calculation_by_hand() {
        let samples =
            [(0.0, 1.0), (1.0, 3.0), (2.0, 4.0)].map(|(x, y)| Observation { x, y, se: 1.0 });
        let fit = line(&samples).unwrap();
        let found = [fit.slope.value, fit.slope.se, fit.intercept, fit.chi_square];
        let expected = [1.5, 0.5f64.sqrt(), 7.0 / 6.0, 1.0 / 6.0];
        assert!(found.iter().zip(expected).all(|(u, v)| (u - v).abs() < 1e-12), "{found:?}");
        assert!((proportion(&samples).unwrap().slope.value - 2.2).abs() < 1e-12);
        // Ten times smaller errors give χ² = 100/6, and the scatter then sets the error.
        let tight = line(&samples.map(|s| Observation { se: 0.1, ..s })).unwrap();
        assert!((tight.slope.se - (0.5f64 / 6.0).sqrt()).abs() < 1e-12);
        assert!(line(&samples[..1]).is_none() && line(&[samples[1]; 2]).is_none());
    }

    #[test]
    fn zero_counts_steepen_a_decay_and_certain_ones_do_no_harm() {
        let halving = decay(&counts(&[8.0, 4.0, 2.0], 16.0)).unwrap();
        assert!((halving.slope.value - 2f64.ln()).abs() < 1e-6 && halving.intercept.abs() < 1e-5);
        assert!(decay(&counts(&[8.0, 4.0, 2.0, 0.0, 0.0], 16.0)).unwrap().slope.value > 0.8);
        let from_one = decay(&counts(&[16.0, 8.0, 4.0], 16.0)).unwrap();
        assert!((from_one.slope.value - 2f64.ln()).abs() < 1e-5);
        assert!(decay(&counts(&[8.0, 0.0, 0.0], 16.0)).is_none());
    }

    #[test]
    fn an_interval_stands_for_its_count_however_small_the_probability() {
        let count = Count::like(1.0, 0.05, crate::statistics::wilson_interval(15, 300));
        assert!((count.hits - 15.0).abs() < 1e-9 && (count.trials - 300.0).abs() < 1e-9);
        let rare = |x: f64, p: f64| Count::like(x, p, (0.8 * p, 1.2 * p));
        let fit = decay(&[rare(1.0, 1e-6), rare(2.0, 1e-12), rare(3.0, 1e-18)]).unwrap();
        assert!((fit.slope.value - 1e6f64.ln()).abs() < 1e-4 && fit.chi_square < 1e-3);
        assert!((fit.slope.se - 0.1 / 2f64.sqrt()).abs() < 0.005, "{fit:?}");
    }

    /// The widening can only add to the 95%. Three standard errors of 200 trials are 4.6%.
    #[test]
    fn intervals_cover_the_true_rate_without_being_wide() {
        let mut rng = Streams::labelled(1, "fit", &[]).rng(0, Purpose::Public);
        let mut draw = |x: i32| (0..300).filter(|_| rng.random_bool(0.9 * 0.4f64.powi(x))).count();
        let errors = (0..200).map(|_| {
            let hits: Vec<_> = (1..=8).map(|x| draw(x) as f64).collect();
            let Estimate { value, se } = decay(&counts(&hits, 300.0)).unwrap().slope;
            ((value + 0.4f64.ln()) / se).abs()
        });
        let errors: Vec<_> = errors.collect();
        let within = |z| errors.iter().filter(|&&error| error < z).count();
        assert!(within(Z_95) >= 181 && within(1.0) <= 165, "{} {}", within(Z_95), within(1.0));
    }
}
