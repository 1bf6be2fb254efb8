//! The commands that build on simulations: theory, result files, plots and the paper's figures.

use crate::Failure;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {}
    }
}
