//! Intervals, tail probabilities and fits.

mod measures;
pub mod regression;

pub(crate) use measures::upper_bound;
pub use measures::{
    Estimate, Z_95, chi_square_tail, entropy, exact_interval, normal_tails, probability,
    student_interval, wilson_interval,
};
