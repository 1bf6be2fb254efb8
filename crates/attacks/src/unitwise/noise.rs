//! How far a candidate's σ is to be trusted.
//!
//! A candidate stands for the weights near it: the partners' field is taken to be its own plus
//! Gaussian noise. Its *variance* is that of the noise, as a share of a typical field's.

use neurokey_core::Params;

use super::padded::{max, min};
use crate::field_statistics::mean_square;

// The constants are from a search over ten models from K = 3 to 100. ERROR_GAIN has a cliff: at 1.6, no
// run was won at K = 4, N = 100, L = 4.

/// Small, because it is the spread of the candidates that stands for ignorance at first.
pub(super) const FIRST_VARIANCE: f32 = 0.03;
/// The lower end only keeps the numbers normal. The upper one is that of an unrelated unit.
const VARIANCE_RANGE: (f32, f32) = (1e-8, 1.0);
/// An update of size 1 removes this share of the variance, as the bounds ±L push two copies together.
const CONTRACTION: f32 = 0.4;
/// A wrong σ adds the size of its update to the squared distance from the partners. Only this share
/// is counted, because variance feeds on itself: it weakens the messages that would remove it.
const ERROR_GAIN: f32 = 0.6;
/// Above this K that share falls as 1/K³. A message is a product of K − 1 mean σ, and a realistic variance
/// would silence it before any unit could be found.
const FEW_UNITS: f32 = 4.0;
/// The mean σ of K sure units multiply to 1 less this, so that no single output is fatal.
const OUTPUT_NOISE: f32 = 0.025;
/// A mean σ is at its greatest from this many standard deviations on.
const SATURATION: f32 = 2.6;
/// The size of a typical field is a mean over about 64 updates.
const CALIBRATION_RATE: f32 = 1.0 / 64.0;
/// A floor for mean squares, in case the inputs are all 0.
const LEAST_SQUARE: f32 = 1e-3;

/// The rules for the noise in one model.
#[derive(Clone, Copy)]
pub(super) struct NoiseModel {
    /// Moves a field of 0 to the side that it counts for.
    tie_shift: f32,
    /// The running mean of h².
    field_square: f32,
    field_scale: f32,
    greatest_sigma: f32,
    kept_by_update: f32,
    added_by_mistake: f32,
}

impl NoiseModel {
    pub(super) fn new(params: &Params) -> Self {
        let k = params.k() as f32;
        let input_square = mean_square(params.input_max(), params.input_zero()) as f32;
        let weight_square = mean_square(params.l(), true) as f32;
        // The square of a weight's move, as a share of the weight's. The bounds cut a larger one.
        let update_size = min(input_square / weight_square, 1.0);
        let discount = min(FEW_UNITS / k, 1.0);
        let field_square = params.n() as f32 * weight_square * input_square;
        Self {
            tie_shift: 0.5 * f32::from(params.ties().sgn(0)),
            field_square,
            field_scale: field_scale(field_square),
            greatest_sigma: 1.0 - OUTPUT_NOISE / k,
            kept_by_update: 1.0 - CONTRACTION * update_size,
            added_by_mistake: ERROR_GAIN * discount * discount * discount * update_size,
        }
    }

    /// Follows the size of a typical field, from the K `fields` of one network. It depends on the
    /// rule: Hebbian weights grow, and anti-Hebbian ones shrink.
    #[inline(always)]
    pub(super) fn calibrate(&mut self, fields: &[i32]) {
        let squares: f32 = fields.iter().map(|&field| field as f32 * field as f32).sum();
        let square = max(squares / fields.len() as f32, LEAST_SQUARE);
        self.field_square += CALIBRATION_RATE * (square - self.field_square);
        self.field_scale = field_scale(self.field_square);
    }

    /// The mean of the partners' σ, if this candidate is the right one.
    #[inline(always)]
    pub(super) fn mean_sigma(&self, field: i32, variance: f32) -> f32 {
        let z = (field as f32 + self.tie_shift) * self.field_scale / variance.sqrt();
        let z = max(min(z, 1.0), -1.0);
        // A smooth step from −1 to 1, close to the Gaussian's.
        let square = z * z;
        self.greatest_sigma * z * (2.1875 - square * (2.1875 - square * (1.3125 - square * 0.3125)))
    }

    /// The variance after an update whose σ was wrong with the chance `risk`.
    #[inline(always)]
    pub(super) fn after_update(&self, variance: f32, risk: f32) -> f32 {
        let variance = variance * self.kept_by_update + risk * self.added_by_mistake;
        min(max(variance, VARIANCE_RANGE.0), VARIANCE_RANGE.1)
    }
}

#[inline(always)]
fn field_scale(field_square: f32) -> f32 {
    1.0 / (SATURATION * field_square.sqrt())
}
