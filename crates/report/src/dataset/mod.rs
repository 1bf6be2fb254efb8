//! Results as named fields, whichever command or file they come from, and the curves that they form.

mod condition;
mod curves;
mod fields;
mod point;
mod pooling;
mod read;
mod record;

pub use condition::Condition;
pub(crate) use curves::label;
pub use curves::{Curve, FitRow, curves, fit_rows, keep_points, unfitted_warning};
pub(crate) use fields::MODEL_FIELDS;
pub use fields::{field, symbol};
pub use point::Point;
pub use read::{Dataset, Results};
pub use record::Record;
