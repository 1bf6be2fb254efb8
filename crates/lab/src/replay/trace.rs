//! The inputs and outputs of an exchange that any program made.

use std::fmt;

use neurokey_core::{Inputs, Params, Ties};

use crate::error::StudyError;

/// The most inputs in a trace, over all its steps.
const MAX_INPUTS: usize = 1 << 30;

/// The public record of an exchange without feedback: each step's inputs, and both outputs.
///
/// It holds a bit for each input while they are all ±1, and otherwise a byte, for up to 2³⁰ inputs.
#[derive(Clone)]
pub struct Trace {
    k: usize,
    n: usize,
    outputs: Vec<[i8; 2]>,
    /// Step after step; as bits, each step begins at a new byte.
    inputs: Vec<u8>,
    largest_input: u8,
    has_zero_input: bool,
    has_negative_input: bool,
}

fn refuse<T>(problem: String) -> Result<T, StudyError> {
    Err(StudyError::Data(problem))
}

impl Trace {
    /// A trace without steps, of `k` hidden units with `n` inputs each.
    pub fn new(k: usize, n: usize) -> Result<Self, StudyError> {
        Params::new(k, n, 1)?;
        Ok(Self {
            k,
            n,
            outputs: Vec::new(),
            inputs: Vec::new(),
            largest_input: 1,
            has_zero_input: false,
            has_negative_input: false,
        })
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.outputs.len()
    }

    /// Adds a step: its K · N inputs from −127 to 127, unit after unit, and the outputs of A and B.
    pub fn push(&mut self, inputs: &[i8], tau_a: i8, tau_b: i8) -> Result<(), StudyError> {
        let count = self.k * self.n;
        if inputs.len() != count {
            return refuse(format!("a step has {} inputs, but K · N = {count}", inputs.len()));
        } else if let Some(tau) = [tau_a, tau_b].into_iter().find(|tau| !(-1..=1).contains(tau)) {
            return refuse(format!(
                "an output is {tau}, but must be -1, 0 or 1; both outputs come before the inputs"
            ));
        } else if inputs.contains(&i8::MIN) {
            return refuse("an input is -128, but must lie from -127 to 127".into());
        } else if (self.steps() + 1).saturating_mul(count) > MAX_INPUTS {
            return refuse(format!(
                "the trace is past the limit of {MAX_INPUTS} inputs; record a smaller machine"
            ));
        }
        let largest = inputs.iter().map(|x| x.unsigned_abs()).max().unwrap_or(0);
        let has_zero = inputs.contains(&0);
        if !self.is_wide() && (largest > 1 || has_zero) {
            self.inputs = (0..self.steps())
                .flat_map(|step| self.values(step))
                .map(i8::cast_unsigned)
                .collect();
        }
        self.largest_input = self.largest_input.max(largest);
        self.has_zero_input |= has_zero;
        self.has_negative_input |= inputs.iter().any(|&x| x < 0);
        if self.is_wide() {
            self.inputs.extend(inputs.iter().map(|x| x.cast_unsigned()));
        } else {
            let byte =
                |eight: &[i8]| eight.iter().rev().fold(0, |bits, &x| bits << 1 | u8::from(x > 0));
            self.inputs.extend(inputs.chunks(8).map(byte));
        }
        self.outputs.push([tau_a, tau_b]);
        Ok(())
    }

    fn is_wide(&self) -> bool {
        self.largest_input > 1 || self.has_zero_input
    }

    fn values(&self, step: usize) -> Vec<i8> {
        let count = self.k * self.n;
        if self.is_wide() {
            return self.inputs[step * count..][..count]
                .iter()
                .map(|byte| byte.cast_signed())
                .collect();
        }
        let bits = &self.inputs[step * count.div_ceil(8)..];
        (0..count).map(|i| 2 * (bits[i / 8] >> (i % 8) & 1) as i8 - 1).collect()
    }

    /// One step, for the parameters that [`model`](Self::model) gave.
    pub(super) fn step(
        &self,
        params: &Params,
        step: usize,
    ) -> Result<(Inputs, [i8; 2]), StudyError> {
        Ok((Inputs::from_values(params, &self.values(step))?, self.outputs[step]))
    }

    /// The `stated` parameters with this trace's range of inputs, unless the two do not fit together.
    pub(super) fn model(&self, stated: &Params) -> Result<Params, StudyError> {
        let (k, n, largest) = (self.k, self.n, usize::from(self.largest_input));
        let has_output = |tau| self.outputs.as_flattened().contains(&tau);
        let setting = |problem: String| Err(StudyError::Setting(problem));
        // Chance gives so many values without a negative one less than once in a million times.
        let is_telling = |values: usize| values >= 40;
        if (k, n) != (stated.k(), stated.n()) {
            return setting(format!(
                "the trace has K = {k} and N = {n}, but the model is {stated}"
            ));
        } else if stated.r() > 0 {
            return setting("a trace holds public inputs, which feedback does not have; use R = 0, or a transcript".into());
        } else if self.steps() == 0 {
            return refuse("the trace has no steps; record one row for each".into());
        } else if !self.has_negative_input && is_telling(self.steps() * k * n) {
            return refuse(match largest {
                1 => "the inputs are coded as 0 and 1; write them as -1 and 1, which is 2x - 1"
                    .into(),
                _ => format!(
                    "the inputs run from 0 to {largest} and none is negative; write the signed values that the machine multiplies"
                ),
            });
        } else if has_output(0)
            && !has_output(-1)
            && (stated.ties() != Ties::Zero || is_telling(self.steps()))
        {
            return refuse(
                "the outputs are coded as 0 and 1; write them as -1 and 1, which is 2τ - 1".into(),
            );
        } else if let Some(step) = self.outputs.iter().position(|taus| taus.contains(&0))
            && stated.ties() != Ties::Zero
        {
            let cause =
                format!("step {} has an output of 0, so sgn(0) = 0 in this machine", step + 1);
            return Err(StudyError::Setting(cause)
                .advised(|front| format!("add {}", front.set_to("ties", "zero"))));
        } else if !stated.has_wide_inputs() {
            return Ok(stated.with_input_max(largest)?.with_input_zero(self.has_zero_input)?);
        } else if largest > stated.input_max() || (self.has_zero_input && !stated.input_zero()) {
            let zero = if self.has_zero_input { ", and include 0" } else { "" };
            return setting(format!(
                "the trace's inputs reach ±{largest}{zero}, but the model is {stated}; leave the range out, and it is taken from the trace"
            ));
        }
        Ok(*stated)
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
