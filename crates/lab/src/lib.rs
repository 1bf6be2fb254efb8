//! Measuring: simulated exchanges, attacks on them, and the statistics of many runs.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod attack;
mod collector;
mod error;
pub mod fit;
pub mod generator;
mod grid;
mod memory;
mod parallel;
pub mod plot;
pub mod records;
pub mod reproduction;
mod results;
mod scheduler;
mod simulation;
pub mod statistics;
mod study;
mod summary;
mod tally;
mod task;
mod theory;
mod trial;

pub use attack::{Attack, AttackKind, AttackSetup};
pub use error::StudyError;
pub use grid::{Grid, MAX_COMBINATIONS, TheoryGrid};
pub use parallel::Workers;
pub use results::{Collection, Store, lock_if_present, make_rows, stored_seed};
pub use simulation::{Criterion, Simulation, eavesdropper};
pub use study::{Event, Study, draw_seed};
pub use summary::{Summary, empty_summary};
pub use tally::{Outcome, Tally};
pub use task::{Task, TaskKey};
pub use theory::{DEFAULT_LAMBDA, Overlaps, Theory, Trajectory, oracle_trajectory};
pub use trial::Trial;
