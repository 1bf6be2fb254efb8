//! The studies of the bit generator.

mod period;
mod student;
mod test;

use neurokey::StudyError;
use neurokey_lab::Workers;

use crate::{Failure, output::Format, terminal::Progress, values::whole};

#[derive(clap::Subcommand)]
pub enum Command {
    Test(test::Args),
    Period(period::Args),
    Student(student::Args),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Test(args) => test::run(args),
            Self::Period(args) => period::run(args),
            Self::Student(args) => student::run(args),
        }
    }
}

/// The flags of the studies that make many runs.
#[derive(clap::Args)]
struct SharedArgs {
    /// The same seed gives the same results [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>)]
    threads: Option<usize>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

impl SharedArgs {
    /// Runs `study` with the seed, under a progress bar.
    fn measure<T>(
        &self,
        study: impl FnOnce(u64, Workers<'_>) -> Result<T, StudyError>,
    ) -> Result<T, Failure> {
        let (seed, progress) =
            (self.seed.map_or_else(neurokey_lab::draw_seed, Ok)?, Progress::new());
        Ok(study(seed, Workers { threads: self.threads, progress: &|share| progress.set(share) })?)
    }
}

/// A mean and its standard error, as a table shows them.
fn mean(value: Option<f64>, se: Option<f64>) -> String {
    match (value, se) {
        (Some(value), Some(se)) => neurokey_lab::statistics::Estimate { value, se }.to_string(),
        _ => crate::table::or_dash(value.map(|value| format!("{value:.3}"))),
    }
}
