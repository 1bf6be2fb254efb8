//! Measuring: simulated exchanges, attacks on them, and the statistics of many runs.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod attack;
mod error;
mod grid;
mod memory;
mod scheduler;
mod simulation;
pub mod statistics;
mod study;
mod summary;
mod tally;
mod task;
mod trial;

pub use attack::{Attack, AttackKind, AttackSetup};
pub use error::StudyError;
pub use grid::{Grid, MAX_COMBINATIONS};
pub use simulation::{Criterion, Simulation, eavesdropper};
pub use study::{Event, Study, draw_seed};
pub use summary::{Summary, empty_summary};
pub use tally::{Outcome, Tally};
pub use task::{Task, TaskKey};
pub use trial::Trial;
