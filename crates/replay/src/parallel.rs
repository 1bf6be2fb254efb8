//! Making attempts on all cores, and within a time limit.

use std::{
    ops::ControlFlow,
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

use neurokey_jobs::{StudyError, threads_that_fit};
use web_time::Instant;

use crate::{
    attempt::{Attempt, Guess},
    steps::Steps,
};

/// The error of a replay whose watcher has answered with a break.
pub(crate) fn cancelled() -> StudyError {
    StudyError::System("the replay was cancelled".into())
}

/// The guess of each attempt that ends before the `deadline`. This thread is one of the `threads`, and
/// the only one that calls `watch`.
pub(crate) fn make_all(
    attempts: &[Attempt],
    readings: &[Steps<'_>],
    threads: usize,
    deadline: Option<Instant>,
    watch: &mut dyn FnMut(f64) -> ControlFlow<()>,
) -> Result<Vec<Option<Guess>>, StudyError> {
    let bytes = attempts.iter().map(|attempt| attempt.simulation.bytes()).max().unwrap_or(0);
    let threads = threads_that_fit(bytes, threads.min(attempts.len()).max(1))?;
    let next = AtomicUsize::new(0);
    let is_cancelled = AtomicBool::new(false);
    let has_time =
        || !is_cancelled.load(Relaxed) && deadline.is_none_or(|end| Instant::now() < end);
    let results: Vec<_> = attempts.iter().map(|_| OnceLock::new()).collect();
    let work = |watch: &mut dyn FnMut(f64) -> ControlFlow<()>| {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for number in numbers.take_while(|&number| number < attempts.len() && has_time()) {
            let goes_on = |share| {
                if watch((number as f64 + share) / attempts.len() as f64).is_break() {
                    is_cancelled.store(true, Relaxed);
                }
                has_time()
            };
            let steps = &readings[attempts[number].hypothesis.reading];
            results[number].get_or_init(|| attempts[number].make(steps, goes_on));
        }
    };
    thread::scope(|scope| {
        let unwatched = || work(&mut |_| ControlFlow::Continue(()));
        for _ in 1..threads {
            // This thread does the work of any that the system will not start.
            thread::Builder::new().spawn_scoped(scope, unwatched).ok();
        }
        work(watch);
    });
    if is_cancelled.into_inner() {
        return Err(cancelled());
    }
    results.into_iter().map(|result| result.into_inner().unwrap_or(Ok(None))).collect()
}
