//! `neurokey generator period`

use neurokey_jobs::Front;
use neurokey_lab::{
    generator::PeriodStudy,
    typed::{List, whole, wholes},
};

use crate::{
    failure::Failure,
    flags::model::{GeneratorStudy, ModelArgs},
    job_runner::JobArgs,
};

/// Measure the lengths of the generator's cycles, and how they grow with N
///
/// At K = 3, each step in N takes about twenty times as long. Memory stays constant.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  neurokey generator period -N 4,5 --runs 200"
)]
pub struct Args {
    /// Hidden units, up to 32
    #[arg(short = 'K', long, value_name = "K", default_value = "3", value_parser = whole::<usize>)]
    hidden: usize,
    /// Inputs of each hidden unit, as a list or a range
    #[arg(short = 'N', long, value_name = "N", default_value = "4..6", value_parser = wholes)]
    inputs: List<usize>,
    /// Weights run from -L to L, up to 127 [default: N + 1]
    #[arg(short = 'L', long, value_name = "L", value_parser = whole::<usize>)]
    depth: Option<usize>,
    /// Random starts at each N
    #[arg(long, default_value = "100", value_parser = whole::<u64>)]
    runs: u64,
    /// The step at which the search for a start's cycle is given up
    #[arg(long, value_name = "STEPS", default_value = "100000000", value_parser = whole::<u64>)]
    max_steps: u64,
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    _machine: ModelArgs<GeneratorStudy>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Args { hidden: k, inputs: List(n), depth: l, runs, max_steps, job, .. } = args;
    job.run(
        PeriodStudy { k, n, l, runs, max_steps, seed: job.seed()? }
            .job(job.shard(), Front::Command)?,
    )
}
