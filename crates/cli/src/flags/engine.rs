//! The flags that say how simulated runs are made.

use neurokey_core::{DEFAULT_MAX_STEPS, Kernel};
use neurokey_lab::typed::whole;

#[derive(clap::Args)]
pub struct EngineArgs {
    /// The step at which a run ends as unsynchronised
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_MAX_STEPS, value_parser = whole::<u64>)]
    pub max_steps: u64,
    /// The same seed gives the same counts [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    pub seed: Option<u64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>)]
    pub threads: Option<usize>,
    #[arg(long, default_value = "auto", help = KERNEL_HELP)]
    pub kernel: Kernel,
}

pub const KERNEL_HELP: &str = "Instruction set: auto, portable, avx2, avx512 or neon";
