//! The one reader of tables.

mod json;
pub(crate) mod saved_text;
pub mod sheet;
