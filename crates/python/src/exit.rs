//! Calls back into Python, kept from meeting an interpreter that is shutting down.
//!
//! Python ends a daemon thread at exit by unwinding it, which aborts the process if Rust's frames are
//! on its stack. So at exit the calls under way may finish, and later ones wait for good.

use std::{
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    thread::{self, ThreadId},
    time::Duration,
};

use pyo3::prelude::*;

/// How long the exit waits for a call that does not return.
const PATIENCE: Duration = Duration::from_secs(5);

struct Gate {
    calls: usize,
    is_closed: bool,
    /// The thread that runs the exit handlers, once they have begun.
    exiting: Option<ThreadId>,
}

static GATE: Mutex<Gate> = Mutex::new(Gate { calls: 0, is_closed: false, exiting: None });
static CHANGED: Condvar = Condvar::new();

fn gate() -> MutexGuard<'static, Gate> {
    GATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `Python::attach`, for a thread that does not hold the GIL.
pub(crate) fn attached<T>(work: impl FnOnce(Python<'_>) -> T) -> T {
    let open = CHANGED.wait_while(gate(), |gate| gate.is_closed);
    open.unwrap_or_else(PoisonError::into_inner).calls += 1;
    let result = Python::attach(work);
    let mut gate = gate();
    gate.calls -= 1;
    if gate.is_closed {
        CHANGED.notify_all();
    }
    result
}

fn close() {
    let mut gate = gate();
    (gate.is_closed, gate.exiting) = (true, Some(thread::current().id()));
    drop(CHANGED.wait_timeout_while(gate, PATIENCE, |gate| gate.calls > 0));
}

/// Runs detached `work`. If a later exit handler asks for it, the gate is open meanwhile.
pub(crate) fn even_at_exit<T>(work: impl FnOnce() -> T) -> T {
    if gate().exiting != Some(thread::current().id()) {
        return work();
    }
    gate().is_closed = false;
    CHANGED.notify_all();
    let result = work();
    close();
    result
}

/// The package's exit handler.
#[pyfunction]
pub(crate) fn prepare_exit(py: Python<'_>) {
    py.detach(close);
}
