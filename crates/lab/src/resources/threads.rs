//! How many threads to use, and sums over independent runs on them.

use std::{
    num::NonZero,
    sync::atomic::{AtomicBool, AtomicU64, Ordering},
};

use rayon::prelude::*;

use crate::{
    error::StudyError,
    resources::limits::{MAX_RUNS, check_count},
};

/// The threads of a study, and who hears of its progress.
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    /// `None` for one on each core.
    pub threads: Option<usize>,
    /// Told the share of the work that is done, from any of the threads.
    pub progress: &'a (dyn Fn(f64) + Sync),
    /// Ends the study with an error once it is set. Long runs look at it too.
    pub stop: &'a AtomicBool,
}

impl Default for Workers<'_> {
    fn default() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self { threads: None, progress: &|_| {}, stop: &NEVER }
    }
}

impl Workers<'_> {
    pub(crate) fn are_stopped(self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Adds up the `width` sums that `run` adds to for each run number. They are whole numbers, so
    /// that the order of the runs cannot matter.
    pub fn sum(
        self,
        runs: u64,
        width: usize,
        run: impl Fn(u64, &mut [i128]) + Sync,
    ) -> Result<Vec<i128>, StudyError> {
        check_count("runs", runs, MAX_RUNS)?;
        let (threads, next) = (thread_count(self.threads)?, AtomicU64::new(0));
        let work = |_| {
            let mut sums = vec![0; width];
            while let number = next.fetch_add(1, Ordering::Relaxed)
                && number < runs
                && !self.are_stopped()
            {
                run(number, &mut sums);
                (self.progress)((number + 1) as f64 / runs as f64);
            }
            sums
        };
        let add = |u: Vec<i128>, v: Vec<i128>| u.iter().zip(v).map(|(u, v)| u + v).collect();
        let sums = thread_pool(threads)?
            .install(|| (0..threads).into_par_iter().map(work).reduce_with(add));
        if self.are_stopped() {
            return Err(StudyError::stopped());
        }
        Ok(sums.expect("at least one thread"))
    }
}

/// A number between −1 and 1 in the whole units that [`Workers::sum`] adds up.
pub fn to_fixed(value: f64) -> i128 {
    (value * FIXED_ONE).round() as i128
}

/// The inverse of [`to_fixed`].
pub fn from_fixed(sum: i128) -> f64 {
    sum as f64 / FIXED_ONE
}

const FIXED_ONE: f64 = (1u64 << 52) as f64;

const MAX_THREADS: u64 = 1024;

/// The number of threads that was asked for, or else one for each core.
pub fn thread_count(asked: Option<usize>) -> Result<usize, StudyError> {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let threads = asked.unwrap_or_else(|| cores().min(MAX_THREADS as usize));
    check_count("threads", threads as u64, MAX_THREADS)?;
    Ok(threads)
}

pub(crate) fn thread_pool(threads: usize) -> Result<rayon::ThreadPool, StudyError> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        StudyError::System(format!("cannot start {threads} threads ({error}); ask for fewer"))
    })
}
