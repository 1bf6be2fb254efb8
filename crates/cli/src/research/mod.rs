//! The commands that build on simulations: theory, result files, plots and the paper's figures.

mod combine;
mod plot;
mod reproduce;
mod theory;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Theory(theory::Args),
    Combine(combine::Args),
    Plot(plot::Args),
    Reproduce(reproduce::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Theory(args) => theory::run(args),
            Self::Combine(args) => combine::run(args),
            Self::Plot(args) => plot::run(args),
            Self::Reproduce(args) => reproduce::run(args),
        }
    }
}
