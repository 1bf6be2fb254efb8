//! Several whole runs at once, without leaving the vector kernel between their steps: in
//! [`lanes`] for small machines, and by [`turns`] for the others.

mod lanes;
mod monitor;
mod plan;
mod plane_steps;
mod run;
mod slots;
mod stepper;
mod turns;
mod wide_steps;

pub use plan::SideBySide;
pub use run::Run;
pub use stepper::{FinishedRun, Stepper};
