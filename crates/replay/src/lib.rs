//! Attacks on an exchange that was recorded: in one of our transcripts, or in anybody's trace.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod attempts;
mod bets;
mod fit;
mod hearing;
mod hypothesis;
mod log;
mod recovery;
mod search;
mod trace;
mod transcript;
mod verdict;
mod vote;

pub use attempts::{Replay, Stage};
pub use log::{Log, MAX_TRACE_BYTES, TRACE_TOO_LONG};
pub use recovery::{Question, Recovery, recover_weights};
pub use trace::Trace;
pub use transcript::{Stolen, recover_key};
