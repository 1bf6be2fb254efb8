//! Work on a thread of its own. Only the calling thread sees Ctrl-C, and at the limits of the model
//! the start of a run, or one step, takes seconds.

use std::{
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
        mpsc,
    },
    thread,
    time::Duration,
};

use pyo3::prelude::*;

use crate::calls::{Pulse, detached};

/// What the work and its caller tell each other.
#[derive(Default)]
pub(crate) struct Watch {
    share: AtomicU64,
    pub(crate) stop: AtomicBool,
}

impl Watch {
    pub(crate) fn tell(&self, share: f64) {
        self.share.store(share.to_bits(), Relaxed);
    }
}

/// Returns the result of `work`, or at Ctrl-C sets its stop flag and leaves it to end by itself.
pub(crate) fn in_background<T: Send + 'static>(
    py: Python<'_>,
    progress: &Py<PyAny>,
    work: impl FnOnce(&Watch) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (watch, (sender, receiver)) = (Arc::new(Watch::default()), mpsc::channel());
    let theirs = watch.clone();
    thread::Builder::new()
        .spawn(move || sender.send(catch_unwind(AssertUnwindSafe(|| work(&theirs)))).ok())?;
    detached(py, move || {
        let mut pulse = Pulse::new();
        loop {
            if let Ok(result) = receiver.recv_timeout(Duration::from_millis(50)) {
                return result.unwrap_or_else(|panic| resume_unwind(panic));
            }
            let share = f64::from_bits(watch.share.load(Relaxed));
            watch.stop.store(pulse.show(progress, share).is_break(), Relaxed);
            pulse.end()?;
        }
    })
}

/// The same for work that tells its share at every step, and ends when the answer is a break. Work that
/// `calls_python` stays on this thread, where the user's debugger and context are.
pub(crate) fn cancellable<T: Send + 'static>(
    py: Python<'_>,
    progress: &Py<PyAny>,
    calls_python: bool,
    work: impl FnOnce(&mut dyn FnMut(f64) -> ControlFlow<()>) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    if calls_python {
        let mut pulse = Pulse::new();
        let result = detached(py, || work(&mut |share| pulse.show(progress, share)));
        return pulse.end().and(result);
    }
    in_background(py, progress, |watch| {
        work(&mut |share| {
            watch.tell(share);
            match watch.stop.load(Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        })
    })
}
