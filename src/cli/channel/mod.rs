//! The commands that use the scheme: key exchange, transfer and encryption.

use crate::Failure;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {}
    }
}
