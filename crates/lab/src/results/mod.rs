//! Result files: additive rows of counts, which a study appends to and resumes from.

mod blocks;
mod collection;
mod file;
mod row;
mod sheet;
mod store;

pub(crate) use blocks::Blocks;
pub use collection::{Collection, make_rows};
pub use file::{lock_if_present, stored_seed};
pub(crate) use row::{Row, is_result_file};
pub(crate) use sheet::{Line, Sheet};
pub use store::Store;
pub(crate) use store::Total;
