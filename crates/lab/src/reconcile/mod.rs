//! Correcting the errors in two raw keys by synchronisation, and how much secret that leaves.

mod bounds;
mod cascade;
mod leak;
mod mapping;
mod row;
mod study;
mod task;
#[cfg(test)]
mod tests;
mod verdict;

pub use leak::Leak;
pub use mapping::Mapping;
pub use row::Reconciled;
pub use study::{ReconcileEvent, ReconcileGrid};
pub use verdict::{reconcile_verdict, reconcile_warnings};
