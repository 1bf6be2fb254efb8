//! Making attempts on all cores, and within a time limit.

use std::{
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    thread,
};

use neurokey_jobs::{error::StudyError, resources::memory::threads_that_fit};
use web_time::Instant;

use crate::{
    attempt::{Attempt, Guess},
    steps::Steps,
};

/// Ends the other threads, also when the watcher has abandoned this one.
struct EndOnPanic<'a>(&'a AtomicBool);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(thread::panicking(), Relaxed);
    }
}

/// The guess of each attempt that ends before the `deadline`. This thread is one of the `threads`, and
/// the only one that calls `watch`.
pub(crate) fn make_all(
    attempts: &[Attempt],
    readings: &[Steps<'_>],
    threads: usize,
    deadline: Option<Instant>,
    watch: &mut dyn FnMut(f64),
) -> Result<Vec<Option<Guess>>, StudyError> {
    let bytes = attempts.iter().map(|attempt| attempt.simulation.bytes()).max().unwrap_or(0);
    let threads = threads_that_fit(bytes, threads.min(attempts.len()).max(1))?;
    let (next, is_abandoned) = (AtomicUsize::new(0), AtomicBool::new(false));
    let has_time =
        || !is_abandoned.load(Relaxed) && deadline.is_none_or(|end| Instant::now() < end);
    let work = |watch: &mut dyn FnMut(f64)| {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let numbers = numbers.take_while(|&number| number < attempts.len() && has_time());
        let make = |number: usize| {
            let goes_on = |share| {
                watch((number as f64 + share) / attempts.len() as f64);
                has_time()
            };
            (number, attempts[number].make(&readings[attempts[number].hypothesis.reading], goes_on))
        };
        numbers.map(make).collect::<Vec<_>>()
    };
    let made = thread::scope(|scope| {
        let _guard = EndOnPanic(&is_abandoned);
        // This thread does the work of any that the system will not start.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || work(&mut |_| {})).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work(watch);
        let joined = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.flatten().chain(own).collect::<Vec<_>>()
    });
    let mut guesses = vec![None; attempts.len()];
    for (number, guess) in made {
        guesses[number] = guess?;
    }
    Ok(guesses)
}
