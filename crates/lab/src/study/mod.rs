//! Many runs of many tasks, spread over threads, and kept in a result file.

mod accounting;
mod inventory;
mod plan;
mod running;
mod scheduler;
mod seed;

pub use accounting::Event;
pub use inventory::{Inventory, make_rows};
pub use plan::Study;
pub use seed::{seed_or_drawn, study_seed};
