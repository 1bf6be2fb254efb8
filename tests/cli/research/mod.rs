//! Theory, generator studies, result files, plots and the reproduction.

mod generator;
mod pitfalls;
mod plot;
mod reproduce;
mod results;
mod spreadsheets;
mod theory;

use crate::common::Folder;
