//! An exchange as any program logs it: its numbers, and the ways to read them.

mod columns;
mod formats;
mod header;
mod json;
mod layout;
mod numpy;
mod readings;
mod table;
mod text;

pub use formats::{MAX_TRACE_BYTES, TRACE_TOO_LONG};
pub use readings::Log;
pub(crate) use readings::{Gap, Reading};
