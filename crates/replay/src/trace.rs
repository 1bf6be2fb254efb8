//! The inputs and outputs of an exchange that any program made.

use std::{fmt, io::Read};

use neurokey_core::Params;
use neurokey_jobs::{Front, StudyError};

use crate::{
    given::wrong_size,
    log::{Log, ReadOptions},
};

/// The record of an exchange: each step's inputs, and both outputs. With feedback the inputs may hold A's
/// secret bits, or 0 in their place; an attack sees only the public ones.
///
/// It holds a byte for each value, for up to 2³⁰ of them.
#[derive(Clone)]
pub struct Trace {
    pub(crate) k: usize,
    pub(crate) n: usize,
    pub(crate) log: Log,
}

impl Trace {
    /// A trace without steps, of `k` hidden units with `n` inputs each.
    pub fn new(k: usize, n: usize) -> Result<Self, StudyError> {
        Ok(Self { k, n, log: Log::new(Params::new(k, n, 1)?.weight_count()) })
    }

    /// Reads a file with the outputs and the `k` · `n` inputs of each step, in any form that the command
    /// `replay` reads. Unlike that, it takes the columns in the likeliest way alone.
    pub fn read(file: impl Read, k: usize, n: usize) -> Result<Self, StudyError> {
        Params::new(k, n, 1)?;
        // A caller has no flags to be told of, as the page has none.
        let log = Log::read(file, Some(k * n), &ReadOptions::default(), Front::Page)?;
        let readings = log.readings();
        let reading = readings.iter().find(|reading| reading.input_count() == k * n);
        let reading = reading.ok_or_else(|| wrong_size(&readings[0], [Some(k), Some(n)]))?;
        Ok(Self { k, n, log: Log::of(reading, &reading.outputs)? })
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.log.steps()
    }

    /// Adds a step: its K · N inputs from −127 to 127, unit after unit, and the outputs of A and B.
    pub fn push(&mut self, inputs: &[i8], tau_a: i8, tau_b: i8) -> Result<(), StudyError> {
        self.log.push(inputs, [tau_a, tau_b])
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace")
            .field("k", &self.k)
            .field("n", &self.n)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
