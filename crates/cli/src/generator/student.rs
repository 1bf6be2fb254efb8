//! `neurokey generator student`

use neurokey_lab::{
    generator::StudentStudy,
    typed::{List, reals, whole},
};

use crate::{
    failure::Failure,
    flags::model::{GeneratorStudy, ModelArgs},
    job_runner::JobArgs,
};

/// Measure whether a second machine can learn the generator from its bits
///
/// The student knows the generator's first inputs, and each weight with the probability a_w.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  neurokey generator student -L 5 --known 0.9 --steps 1000 --every 100"
)]
pub struct Args {
    /// Hidden units, up to 32
    #[arg(short = 'K', long, value_name = "K", default_value = "3", value_parser = whole::<usize>)]
    hidden: usize,
    /// Inputs of each hidden unit, up to 1,000,000
    #[arg(short = 'N', long, value_name = "N", default_value = "100", value_parser = whole::<usize>)]
    inputs: usize,
    /// Weights run from -L to L, up to 127
    #[arg(short = 'L', long, value_name = "L", default_value = "3", value_parser = whole::<usize>)]
    depth: usize,
    /// The values of a_w, as a list or a range with a step, such as 0.9..1:0.01
    #[arg(long, value_name = "A_W", default_value = "0,0.5,0.9,0.95,0.98,0.99", value_parser = reals)]
    known: List<f64>,
    /// Students at each a_w
    #[arg(long, default_value = "1000", value_parser = whole::<u64>)]
    runs: u64,
    /// The steps of each student
    #[arg(long, default_value = "3000", value_parser = whole::<u64>)]
    steps: u64,
    /// Show the course in time, at this interval [default: only the last step]
    #[arg(long, value_name = "STEPS", value_parser = whole::<u64>)]
    every: Option<u64>,
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    _machine: ModelArgs<GeneratorStudy>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Args {
        hidden: k, inputs: n, depth: l, known: List(known), runs, steps, every, job, ..
    } = args;
    job.run(
        StudentStudy { k, n, l, known, runs, steps, every, seed: job.seed()? }.job(job.shard())?,
    )
}
