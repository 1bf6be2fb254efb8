//! Correcting the errors in two raw keys by synchronisation, and how much secret that leaves.

mod bounds;
mod cascade;
mod grid;
mod leak;
mod mapping;
mod row;
mod task;
#[cfg(test)]
mod tests;
mod verdict;

pub use grid::{RECONCILE, ReconcileGrid};
pub use leak::Leak;
pub use mapping::Mapping;
