//! Results as named fields, whichever command or file they come from, and the curves that they form.

mod curves;
mod fields;
mod point;
mod read;
mod record;

pub use curves::{Curve, FitRow, curves};
pub use fields::{field, symbol};
pub use point::Point;
pub use read::read_records;
pub use record::{Record, csv_text};
