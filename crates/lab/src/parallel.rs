//! Independent runs on several threads, for the studies that keep no result file.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use crate::{
    StudyError, error::check_count, scheduler::thread_pool, study::thread_count, task::MAX_RUNS,
};

/// The threads of a study, and who hears of its progress.
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    /// `None` for one on each core.
    pub threads: Option<usize>,
    /// Told the share of the work that is done, from any of the threads.
    pub progress: &'a (dyn Fn(f64) + Sync),
}

impl Default for Workers<'_> {
    fn default() -> Self {
        Self { threads: None, progress: &|_| {} }
    }
}

impl Workers<'_> {
    /// Adds up the `width` sums that `run` adds to for each run number. They are whole numbers, so
    /// that the order of the runs cannot matter.
    pub(crate) fn sum(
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
            {
                run(number, &mut sums);
                (self.progress)((number + 1) as f64 / runs as f64);
            }
            sums
        };
        let add = |u: Vec<i128>, v: Vec<i128>| u.iter().zip(v).map(|(u, v)| u + v).collect();
        let sums = thread_pool(threads)?
            .install(|| (0..threads).into_par_iter().map(work).reduce_with(add));
        Ok(sums.expect("at least one thread"))
    }
}

/// A number between −1 and 1 in the whole units that [`Workers::sum`] adds up.
pub(crate) fn to_fixed(value: f64) -> i128 {
    (value * FIXED_ONE).round() as i128
}

pub(crate) fn from_fixed(sum: i128) -> f64 {
    sum as f64 / FIXED_ONE
}

const FIXED_ONE: f64 = (1u64 << 52) as f64;
