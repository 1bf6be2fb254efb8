//! Many runs of many tasks, spread over threads, and kept in a result file.

mod accounting;
mod inventory;
mod plan;
mod running;
pub(crate) mod scheduler;
mod seed;

pub use accounting::Event;
pub use inventory::{Inventory, make_rows, stored_runs_note};
pub use plan::Study;
pub use running::run_study;
pub(crate) use scheduler::{Job, Next, Runs, TICK};
pub use seed::{seed_or_drawn, study_seed};
