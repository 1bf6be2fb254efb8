//! Reporting: reading results back, fitting the laws to them, plots, and the reproduction.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

pub mod dataset;
pub mod law;
pub mod plot;
pub mod reproduction;
