//! One run of finite machines: its settings, its steps and its verdict.

mod criterion;
mod outcome;
mod simulation;
mod stepping;

pub use criterion::Criterion;
pub(crate) use criterion::OVERLAP_THRESHOLD;
pub use outcome::Outcome;
pub use simulation::{Simulation, eavesdropper};
pub use stepping::Trial;
