//! Result files: additive rows of counts, which a study appends to and resumes from.

mod appender;
mod blocks;
mod merged_rows;
mod row;

pub(crate) use appender::Appender;
pub use appender::{lock_if_present, stored_seed};
pub(crate) use blocks::Blocks;
pub use merged_rows::MergedRows;
pub(crate) use merged_rows::Total;
pub use row::is_result_file;
pub(crate) use row::{Row, RowReader, header};
