//! Measuring: runs of finite machines, of the theory and of the generator, and their statistics.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

pub mod audit;
pub mod estimate;
pub mod fields;
pub mod generator;
pub mod reconcile;
pub mod results;
pub mod statistics;
pub mod study;
pub mod task;
pub mod theory;
pub mod trial;
pub mod typed;

/// Points read off the plots of Ruttor's thesis, as CSV; see `data/README.md`.
pub const PUBLISHED_POINTS: &str = include_str!("../data/published.csv");
