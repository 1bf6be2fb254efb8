//! Intervals, tail probabilities and fits.

mod measures;
pub mod regression;

pub use measures::{
    Estimate, Z_95, chi_square_tail, entropy, normal_tails, probability, wilson_interval,
};
