//! `neurokey generator`

mod stream;
mod studies;

use crate::failure::Failure;

/// Run or study the paper's bit generator
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  neurokey generator test -N 100 --bytes 2e7")]
pub enum Command {
    #[command(flatten)]
    Stream(stream::Command),
    #[command(flatten)]
    Studies(studies::Command),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Stream(command) => command.run(),
            Self::Studies(command) => command.run(),
        }
    }
}
