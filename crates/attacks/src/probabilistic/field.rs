//! What a Gaussian estimate of a unit's field says about its σ, and what σ then says about a weight.

use std::{
    f64::consts::{FRAC_1_SQRT_2, TAU},
    ops::Add,
};

use neurokey_core::Sign;

/// Beyond this many standard deviations, a surprise says more about the approximation than about A.
const MAX_SURPRISE: f64 = 6.0;

/// An estimate of a local field.
#[derive(Clone, Copy)]
pub(super) struct Field {
    mean: f64,
    variance: f64,
}

/// One value of σ, before the output is known.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) chance: f64,
    /// The first derivative of that chance by the field's mean, and half the second, over the chance.
    slope: f64,
    curvature: f64,
}

/// A branch's share of a weight's new distribution. A value at the distance d = (w − E[w])·x from
/// the mean is multiplied by `share` + `slope`·d + `curvature`·(d² − Var[w]), which sums to `share`.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    pub(super) share: f32,
    pub(super) slope: f32,
    pub(super) curvature: f32,
}

impl Field {
    /// From the mean and the variance of w·x. The field is a whole number, whose sign changes at ½.
    pub(super) fn new(mean: f64, variance: f64) -> Self {
        Self { mean, variance: variance + 0.25 }
    }

    /// The branches σ = −1 and σ = +1. `size` is the field's absolute value, if a query tells it.
    pub(super) fn branches(self, size: Option<f32>) -> [Branch; 2] {
        [-1.0, 1.0].map(|sigma| match size {
            None => self.given_sign(sigma),
            Some(size) => self.given_value(sigma * f64::from(size)),
        })
    }

    fn given_sign(self, sigma: f64) -> Branch {
        let deviation = self.variance.sqrt();
        let z = (sigma * (self.mean - 0.5) / deviation).max(-MAX_SURPRISE);
        let chance = 0.5 * libm::erfc(-z * FRAC_1_SQRT_2);
        let ratio = libm::exp(-0.5 * z * z) / TAU.sqrt() / chance;
        Branch {
            chance,
            slope: sigma * ratio / deviation,
            curvature: -0.5 * ratio * z / self.variance,
        }
    }

    fn given_value(self, value: f64) -> Branch {
        // A query misses its size by up to 1.
        let variance = self.variance + 0.5;
        let z = ((value - self.mean) / variance.sqrt()).clamp(-MAX_SURPRISE, MAX_SURPRISE);
        let odds_against = -2.0 * value * self.mean / variance;
        let chance = 1.0 / (1.0 + libm::exp(odds_against.min(0.5 * MAX_SURPRISE * MAX_SURPRISE)));
        Branch { chance, slope: z / variance.sqrt(), curvature: 0.5 * (z * z - 1.0) / variance }
    }
}

/// The chances that the product of these units' σ is −1 and +1. They are kept apart, so that neither is
/// rounded away when the output is a surprise.
pub(super) fn parity<'a>(units: impl Iterator<Item = &'a [Branch; 2]>) -> [f64; 2] {
    units.fold([0.0, 1.0], |[odd, even], [minus, plus]| {
        [odd * plus.chance + even * minus.chance, even * plus.chance + odd * minus.chance]
    })
}

/// Each unit's branches, given that the product of all σ is `tau`.
pub(super) fn posteriors(priors: &[[Branch; 2]], tau: Sign) -> Vec<[Tilt; 2]> {
    let posterior = |unit: usize| {
        let [odd, even] = parity(priors[..unit].iter().chain(&priors[unit + 1..]));
        let [if_minus, if_plus] = if tau.is_plus() { [odd, even] } else { [even, odd] };
        let [minus, plus] = priors[unit];
        let total = minus.chance * if_minus + plus.chance * if_plus;
        [minus.tilt(minus.chance * if_minus / total), plus.tilt(plus.chance * if_plus / total)]
    };
    (0..priors.len()).map(posterior).collect()
}

impl Branch {
    /// The branch with its probability after the output is known.
    pub(super) fn tilt(self, share: f64) -> Tilt {
        // Flushing tiny numbers keeps subnormal ones, which are slow, out of the vector loops.
        let [share, slope, curvature] = [1.0, self.slope, self.curvature].map(|factor| {
            if (share * factor).abs() < 1e-15 { 0.0 } else { (share * factor) as f32 }
        });
        Tilt { share, slope, curvature }
    }
}

impl Tilt {
    /// A share that tells nothing about the weights.
    pub(super) fn flat(share: f32) -> Self {
        Self { share, slope: 0.0, curvature: 0.0 }
    }
}

impl Add for Tilt {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            share: self.share + other.share,
            slope: self.slope + other.slope,
            curvature: self.curvature + other.curvature,
        }
    }
}
