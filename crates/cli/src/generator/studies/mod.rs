//! The studies of the bit generator.

mod period;
mod randomness;
mod student;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Test(randomness::Args),
    Period(period::Args),
    Student(student::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Test(args) => randomness::run(args),
            Self::Period(args) => period::run(args),
            Self::Student(args) => student::run(args),
        }
    }
}
