//! Result files: additive rows of counts, which a study appends to and resumes from.

mod appender;
mod blocks;
mod columns;
mod lock;
mod merged_rows;
mod row;
mod row_reader;
mod shards;

pub(crate) use appender::Appender;
pub use appender::{misnamed, stored_seed};
pub(crate) use blocks::Blocks;
pub(crate) use columns::header;
pub use columns::is_result_file;
pub use lock::{is_in_use, lock_if_present};
pub use merged_rows::MergedRows;
pub(crate) use merged_rows::Total;
pub(crate) use row::{Origin, Row};
pub(crate) use row_reader::RowReader;
pub(crate) use shards::Shard;
