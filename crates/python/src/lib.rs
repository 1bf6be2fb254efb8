//! `neurokey._native`. The Python modules beside it check types, and turn its bytes into arrays.

mod attack;
mod channel;
mod machine;
mod study;

use std::{
    fmt::Display,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    time::{Duration, Instant},
};

use pyo3::{exceptions::PyValueError, prelude::*};

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        channel::{Exchange, ExchangeError, Key, decrypt, encrypt, random_code},
        machine::{FeedbackInputs, Generator, Machine, Model},
        study::{Collection, Plan, choose_seed},
    };

    #[pymodule_export]
    const STREAM_VERSION: u32 = neurokey_core::STREAM_VERSION;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Runs `work` without the GIL. An exception that [`raise`] threw inside it becomes its error.
fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    let result = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    result.unwrap_or_else(|payload| {
        Err(*payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// Abandons the work at once, so that a run that Python spoilt is never counted or stored.
fn raise(error: PyErr) -> ! {
    resume_unwind(Box::new(error))
}

/// Looks for Ctrl-C from detached work, seldom enough to leave the GIL to others.
struct Pulse(Instant);

impl Pulse {
    fn new() -> Self {
        Self(Instant::now())
    }

    fn beat(&mut self, also: impl FnOnce(Python<'_>) -> PyResult<()>) -> PyResult<()> {
        if self.0.elapsed() < Duration::from_millis(40) {
            return Ok(());
        }
        self.0 = Instant::now();
        Python::attach(|py| py.check_signals().and_then(|()| also(py)))
    }

    fn check(&mut self) -> PyResult<()> {
        self.beat(|_| Ok(()))
    }
}

/// Signed bytes, as NumPy's `int8` holds them.
fn to_signed(bytes: &[u8]) -> Vec<i8> {
    bytes.iter().map(|byte| byte.cast_signed()).collect()
}

fn from_signed(values: Vec<i8>) -> Vec<u8> {
    values.into_iter().map(i8::cast_unsigned).collect()
}
