//! Attacks on an exchange that was recorded: in one of our transcripts, or in anybody's trace.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod attempt;
mod feedback;
mod fit;
mod given;
mod hypothesis;
mod log;
mod order;
mod parallel;
mod prior;
mod recovery;
mod replay;
mod score;
mod search;
mod space;
mod steps;
mod strategy;
mod trace;
mod transcript;
mod verdict;
mod vote;
mod wording;

pub use log::{Log, MAX_TRACE_BYTES, ReadOptions, TRACE_TOO_LONG};
pub use recovery::{Recovery, SearchOptions, recover_weights};
pub use replay::{Replay, Stage, Watcher};
pub use trace::Trace;
pub use transcript::{RecoveredKey, recover_key};
pub use wording::rounded_up;
