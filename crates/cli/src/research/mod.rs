//! The commands that build on simulations: theory, result files, plots and the paper's figures.

pub mod combine;
pub mod plot;
pub mod reproduce;
pub mod theory;
