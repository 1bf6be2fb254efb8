//! An exchange as any program logs it, and the ways to read it.
//!
//! Text and NumPy's [`formats`] become a [`stream`] of labelled runs of numbers. Its [`series`] are
//! put into a [`table`] with a row for each step, as [`steps`] or as whole-run [`arrays`]. There the
//! [`inputs`] and [`outputs`] are found, and the sound [`rows`] make an [`exchange`].

mod arrays;
mod candidates;
mod counter;
mod exchange;
mod formats;
mod header;
mod inputs;
mod layout;
mod leftovers;
mod limits;
mod names;
mod notation;
mod numpy;
mod options;
mod outputs;
mod reader;
mod readings;
mod regroup;
mod rows;
mod series;
mod signs;
mod steps;
mod stream;
mod table;
mod template;
mod text;
mod tokens;
mod values;

pub(crate) use exchange::Gap;
pub use limits::{MAX_TRACE_BYTES, TRACE_TOO_LONG};
pub use options::ReadOptions;
pub use readings::Log;
pub(crate) use readings::Reading;
pub(crate) use values::mode;
