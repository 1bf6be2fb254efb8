//! `neurokey._native`. The Python modules beside it check types, and turn its bytes into arrays.

mod aside;
mod audit;
mod calls;
mod channel;
mod estimate;
mod exit;
mod generator_studies;
mod machine;
mod model;
mod python_attack;
mod python_rule;
mod reconcile;
mod replay;
mod results;
mod signed_bytes;
mod study;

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
        audit::audit,
        calls::Stop,
        channel::{Exchange, ExchangeError, Key, decrypt, encrypt, looks_mistyped, random_code},
        estimate::Estimates,
        exit::prepare_exit,
        generator_studies::{generator_period, generator_student, generator_test},
        machine::{FeedbackInputs, Generator, Machine},
        model::{Model, parameter_kinds},
        reconcile::reconcile,
        replay::{attack_trace, attack_transcript},
        results::{chart, fit, read_results},
        run_command,
        study::{Inventory, Plan, attack_name, choose_seed},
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
    const DEFAULT_RUNS: u64 = neurokey_lab::resources::limits::DEFAULT_RUNS;
    #[pymodule_export]
    const MAX_COMBINATIONS: usize = neurokey_lab::resources::limits::MAX_COMBINATIONS;
    #[pymodule_export]
    const MAX_TRANSCRIPT_BYTES: usize = neurokey_channel::MAX_TRANSCRIPT_BYTES;
    #[pymodule_export]
    const USUAL_FEEDBACK: usize = neurokey_channel::USUAL_FEEDBACK;
    #[pymodule_export]
    const STREAM_VERSION: u32 = neurokey_core::STREAM_VERSION;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
