//! What the attacks and their score assume about a local field.

/// The mean square of a whole number that is uniform from −`bound` to `bound`, with or without 0.
pub fn mean_square(bound: usize, has_zero: bool) -> f64 {
    let x = bound as f64;
    x * (x + 1.0) * (2.0 * x + 1.0) / 3.0 / (2.0 * x + f64::from(has_zero))
}

/// `limit` times the mean sign of a Gaussian that lies `z` standard deviations above 0. That mean is within
/// 0.01 of 2Φ(z) − 1, and the same on every platform.
#[inline(always)]
pub fn mean_sign(z: f32, limit: f32) -> f32 {
    let z = z.clamp(-10.0, 10.0);
    let odd = z * (0.798 + z * z * (0.2 + 0.05 * z * z));
    limit * odd / (1.0 + odd * odd).sqrt()
}
