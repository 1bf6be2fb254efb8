//! Attacks on an exchange that was recorded: in one of our transcripts, or in anybody's trace.

mod attempts;
mod bets;
mod recovery;
mod trace;
mod trace_file;
mod transcript;
mod vote;

pub use attempts::{Replay, Stage};
pub use recovery::{Recovery, recover_weights};
pub use trace::Trace;
pub use trace_file::{MAX_TRACE_BYTES, TRACE_TOO_LONG};
pub use transcript::{Stolen, recover_key};
