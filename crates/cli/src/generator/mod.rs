//! `neurokey generator`

mod period;
mod randomness;
mod stream;
mod student;

use crate::failure::Failure;

/// Run or study the paper's bit generator
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  neurokey generator test -N 100 --bytes 2e7")]
pub enum Command {
    Stream(stream::Args),
    Test(randomness::Args),
    Period(period::Args),
    Student(student::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Stream(args) => stream::run(args),
            Self::Test(args) => randomness::run(args),
            Self::Period(args) => period::run(args),
            Self::Student(args) => student::run(args),
        }
    }
}
