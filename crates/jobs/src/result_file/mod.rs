//! Result files: additive rows of counts, which a job appends to and resumes from.

mod appender;
mod legacy;
mod lock;
mod merged_rows;
mod row;
mod row_reader;

pub(crate) use appender::Appender;
pub use appender::{misnamed, stored_seed};
pub use lock::{is_in_use, lock_if_present};
pub use merged_rows::MergedRows;
pub(crate) use row::Row;
pub use row_reader::is_result_file;
