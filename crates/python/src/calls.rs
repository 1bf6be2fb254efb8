//! Calls from Python: their errors, the GIL and Ctrl-C.

use std::{
    fmt::Display,
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    str::FromStr,
    time::{Duration, Instant},
};

use neurokey_jobs::{Front, StudyError};
use pyo3::{
    exceptions::{PyOSError, PyValueError},
    prelude::*,
};
use serde::Serialize;

use crate::exit::{attached, even_at_exit};

/// Result rows as JSON, and the warnings and the notes that go with them.
pub(crate) type Report = (String, Vec<String>, Vec<String>);

pub(crate) fn to_json(rows: &[impl Serialize]) -> String {
    serde_json::to_string(rows).expect("results are plain data")
}

pub(crate) fn failed(error: StudyError) -> PyErr {
    let error = error.spelt_for(Front::Python);
    if error.is_bad_request() || matches!(error, StudyError::Data(_)) {
        value_error(error)
    } else {
        PyOSError::new_err(error.to_string())
    }
}

pub(crate) fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Runs `work` without the GIL. An exception that [`raise`] threw inside it becomes its error.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    let result = py.detach(|| even_at_exit(|| catch_unwind(AssertUnwindSafe(work))));
    result.unwrap_or_else(|payload| {
        Err(*payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

pub(crate) fn parse_all<T: FromStr<Err: Display>>(names: &[String]) -> PyResult<Vec<T>> {
    names.iter().map(|name| name.parse().map_err(value_error)).collect()
}

/// Abandons the work at once, so that a run that Python spoilt is never counted or stored.
pub(crate) fn raise(error: PyErr) -> ! {
    resume_unwind(Box::new(error))
}

/// Looks for Ctrl-C from detached work, seldom enough to leave the GIL to others.
pub(crate) struct Pulse {
    last: Instant,
    /// The exception that is to end the work.
    error: Option<PyErr>,
}

impl Pulse {
    pub(crate) fn new() -> Self {
        Self { last: Instant::now(), error: None }
    }

    /// Tells `progress` the share that is done, and answers as a watcher.
    pub(crate) fn show(&mut self, progress: &Py<PyAny>, share: f64) -> ControlFlow<()> {
        if self.error.is_none() && self.last.elapsed() >= Duration::from_millis(40) {
            self.last = Instant::now();
            self.error = attached(|py| {
                py.check_signals().and_then(|()| progress.call1(py, (share,)).map(drop))
            })
            .err();
        }
        self.flow()
    }

    /// As [`show`](Self::show), for work that cannot be asked to stop, and is abandoned instead.
    pub(crate) fn show_or_raise(&mut self, progress: &Py<PyAny>, share: f64) {
        if self.show(progress, share).is_break() {
            self.end().unwrap_or_else(|error| raise(error));
        }
    }

    /// Breaks once there is an exception.
    pub(crate) fn flow(&self) -> ControlFlow<()> {
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// The exception that ended the work, if any.
    pub(crate) fn end(&mut self) -> PyResult<()> {
        self.error.take().map_or(Ok(()), Err)
    }
}
