//! `neurokey._native`. The Python modules beside it check types, and turn its bytes into arrays.

mod background;
mod calls;
mod channel;
mod exit;
mod generator_test;
mod jobs;
mod machine;
mod model;
mod plans;
mod python_attack;
mod python_rule;
mod replay;
mod results;
mod signed_bytes;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `neurokey` command, and returns its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| neurokey_cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        channel::{Exchange, ExchangeError, Key, decrypt, encrypt, looks_mistyped, random_code},
        exit::prepare_exit,
        generator_test::generator_test,
        jobs::{Dealer, Stop, Worker, choose_seed, run_job},
        machine::{FeedbackInputs, Generator, Machine},
        model::{Model, parameter_kinds},
        plans::{attack_name, trajectory},
        replay::{attack_trace, attack_transcript},
        results::{chart, fit, read_results},
        run_command,
    };

    #[pymodule_export]
    const DEFAULT_LAMBDA: f64 = neurokey_lab::theory::DEFAULT_LAMBDA;
    #[pymodule_export]
    const DEFAULT_MAX_STEPS: u64 = neurokey_core::DEFAULT_MAX_STEPS;
    #[pymodule_export]
    const DEFAULT_PRECISION: f64 = neurokey_lab::estimate::DEFAULT_PRECISION;
    #[pymodule_export]
    const DEFAULT_SECONDS: f64 = neurokey_lab::estimate::DEFAULT_SECONDS;
    #[pymodule_export]
    const DEFAULT_RUNS: u64 = neurokey_jobs::DEFAULT_RUNS;
    #[pymodule_export]
    const MAX_COMBINATIONS: usize = neurokey_jobs::MAX_COMBINATIONS;
    #[pymodule_export]
    const MAX_TRANSCRIPT_BYTES: usize = neurokey_channel::MAX_TRANSCRIPT_BYTES;
    #[pymodule_export]
    const USUAL_FEEDBACK: usize = neurokey_channel::USUAL_FEEDBACK;
    #[pymodule_export]
    const STREAM_VERSION: u32 = neurokey_core::STREAM_VERSION;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
