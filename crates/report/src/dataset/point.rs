//! A result as a point of a figure.

use neurokey_lab::statistics::Estimate;

/// A value, and perhaps its interval. On a log axis, a zero with an interval is drawn as an upper limit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub interval: Option<(f64, f64)>,
}

impl Point {
    /// A point without an interval.
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y, interval: None }
    }

    /// A point with the estimate's 95% interval.
    pub fn of(x: f64, y: Estimate) -> Self {
        Self { x, y: y.value, interval: Some(y.interval()) }
    }
}
