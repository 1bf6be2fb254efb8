//! `neurokey._native`. The Python modules beside it check types, and turn its bytes into arrays.

mod calls;
mod channel;
mod machine;
mod model;
mod python_attack;
mod signed_bytes;
mod study;
mod trace;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        channel::{Exchange, ExchangeError, Key, decrypt, encrypt, random_code},
        machine::{FeedbackInputs, Generator, Machine},
        model::{Model, parameter_kinds},
        study::{Inventory, Plan, choose_seed},
        trace::attack_trace,
    };

    #[pymodule_export]
    const DEFAULT_LAMBDA: f64 = neurokey_lab::theory::DEFAULT_LAMBDA;
    #[pymodule_export]
    const DEFAULT_MAX_STEPS: u64 = neurokey_core::DEFAULT_MAX_STEPS;
    #[pymodule_export]
    const DEFAULT_RUNS: u64 = neurokey_lab::limits::DEFAULT_RUNS;
    #[pymodule_export]
    const MAX_COMBINATIONS: usize = neurokey_lab::limits::MAX_COMBINATIONS;
    #[pymodule_export]
    const USUAL_FEEDBACK: usize = neurokey_channel::USUAL_FEEDBACK;
    #[pymodule_export]
    const STREAM_VERSION: u32 = neurokey_core::STREAM_VERSION;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
