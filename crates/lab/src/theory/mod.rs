//! The limit N → ∞ (the paper's appendix): weights become distributions, and fields Gaussian.
//!
//! A run uses only IEEE arithmetic in a fixed order and the `libm` crate's logarithm, so that its
//! outcome is the same on every machine.

mod matrix;
mod pairs;
mod run;
mod settings;
mod tensor;
#[cfg(test)]
mod tests;
mod unit;

pub use run::Overlaps;
pub use settings::{DEFAULT_LAMBDA, Theory};

use std::{
    fmt,
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
};

use neurokey_jobs::StudyError;

use crate::trial::{Outcome, Walker};
use pairs::Pairs;
use run::Run;

impl Theory {
    /// The overlaps in run number `run`: at the start, and then after each step.
    pub fn trajectory(&self, run: u64) -> Result<Trajectory, StudyError> {
        self.check()?;
        Ok(Trajectory(Run::new(self, run)))
    }

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    pub(crate) fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        let make = |number| {
            let mut run = Run::<Pairs>::new(self, number);
            while !stop.load(Ordering::Relaxed) {
                if !run.advance() {
                    return Some(run.outcome());
                }
                run.dismiss_a_winner();
            }
            None
        };
        runs.map_while(make).collect()
    }

    /// The start of run number `run`.
    pub(crate) fn start(&self, run: u64) -> impl Walker + use<> {
        Run::<Pairs>::new(self, run)
    }
}

/// One run of a [`Theory`], step by step. It has t_sync + 1 items if the partners synchronise.
pub struct Trajectory(Run<Pairs>);

impl Iterator for Trajectory {
    type Item = Overlaps;

    fn next(&mut self) -> Option<Overlaps> {
        self.0.next()
    }
}

impl fmt::Debug for Trajectory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trajectory").finish_non_exhaustive()
    }
}

/// [`Theory::trajectory`] by the appendix's full tensor, for tests and the benchmark.
pub fn oracle_trajectory(theory: &Theory, run: u64) -> impl Iterator<Item = Overlaps> + use<> {
    Run::<tensor::Tensor>::new(theory, run)
}
