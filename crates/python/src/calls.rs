//! Calls from Python: their errors, the GIL and Ctrl-C.

use pyo3::{exceptions::PyValueError, prelude::*};
use std::{
    fmt::Display,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    time::{Duration, Instant},
};

pub(crate) fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Runs `work` without the GIL. An exception that [`raise`] threw inside it becomes its error.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    let result = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    result.unwrap_or_else(|payload| {
        Err(*payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// Abandons the work at once, so that a run that Python spoilt is never counted or stored.
pub(crate) fn raise(error: PyErr) -> ! {
    resume_unwind(Box::new(error))
}

/// Looks for Ctrl-C from detached work, seldom enough to leave the GIL to others.
pub(crate) struct Pulse(Instant);

impl Pulse {
    pub(crate) fn new() -> Self {
        Self(Instant::now())
    }

    pub(crate) fn beat(&mut self, also: impl FnOnce(Python<'_>) -> PyResult<()>) -> PyResult<()> {
        if self.0.elapsed() < Duration::from_millis(40) {
            return Ok(());
        }
        self.0 = Instant::now();
        Python::attach(|py| py.check_signals().and_then(|()| also(py)))
    }

    pub(crate) fn check(&mut self) -> PyResult<()> {
        self.beat(|_| Ok(()))
    }
}
