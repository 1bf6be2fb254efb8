//! P_E to a given precision: by plain runs where wins are common, and by splitting where they are rare.

mod estimation;
mod estimator;
mod result;
mod sampling;
mod splitting;
mod sums;

pub use estimation::{
    DEFAULT_PRECISION, DEFAULT_SECONDS, ESTIMATE, Estimation, EstimationEvent, estimate_job,
};
pub use result::{Ending, Method, SuccessEstimate};
