//! The strongest attack on each of some models, within a time budget.

mod answers;
mod findings;
mod job;
mod report;
mod safe_stop;
mod schedule;
mod verdict;

pub use job::Audit;
pub use report::{AUDIT, kind_for};
