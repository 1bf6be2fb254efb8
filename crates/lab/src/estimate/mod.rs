//! P_E to a given precision: by plain runs where wins are common, and by splitting where they are rare.

mod estimator;
mod result;
mod running;
mod sampling;
mod splitting;
mod sums;

pub use estimator::{Estimator, Round};
pub use result::{Ending, Method, SuccessEstimate, estimate_warnings, settings_of};
pub use running::{
    DEFAULT_PRECISION, DEFAULT_SECONDS, Estimation, EstimationEvent, check_estimation,
};
pub use sampling::{Sample, make_samples};
