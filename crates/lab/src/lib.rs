//! Measuring: runs of finite machines, of the theory and of the generator, and their statistics.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

pub mod audit;
pub mod csv_sheet;
pub mod error;
pub mod estimate;
pub mod generator;
mod json_lines;
pub mod limits;
mod memory;
pub mod regression;
pub mod replay;
pub mod result_file;
mod saved_text;
pub mod statistics;
pub mod study;
pub mod task;
pub mod theory;
pub mod threads;
pub mod trial;

/// Points read off the plots of Ruttor's thesis, as CSV; see `data/README.md`.
pub const PUBLISHED_POINTS: &str = include_str!("../data/published.csv");
