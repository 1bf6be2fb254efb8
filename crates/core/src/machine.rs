//! One tree parity machine.

use std::{borrow::Cow, fmt};

use rand::Rng;
use zeroize::Zeroizing;

use crate::{
    error::ModelError,
    exchange::update::Update,
    fast::{
        kernel::{
            bytes::{layout::LANES, uniform::ValueRange},
            instruction_set::Kernel,
        },
        weights::Weights,
    },
    inputs::{Inputs, shape_error},
    parameters::{params::Params, ties::Ties},
    sign::{Sign, Signs},
};

/// A tree parity machine: K hidden units of N weights each. The weights are wiped when it is
/// dropped, and `Debug` does not show them.
///
/// ```
/// # use neurokey_core::{Inputs, Machine, Params, Sign};
/// let params = Params::new(2, 3, 2)?;
/// let mut machine = Machine::from_weights(&params, &[2, 0, -1, 1, 1, 1])?;
/// let inputs = Inputs::from_values(&params, &[1, 1, -1, 1, -1, 1])?;
/// assert_eq!(machine.fields(&inputs)?, [3, 1]);
///
/// let hidden = machine.hidden(&inputs)?;
/// assert_eq!(hidden.product(), Sign::Plus);
/// machine.learn(&inputs, hidden, Sign::Plus)?;
/// assert_eq!(machine.weights(), [1, -1, 0, 0, 2, 0]);
/// # Ok::<(), neurokey_core::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Machine(pub(crate) Weights);

impl Machine {
    /// A machine with uniformly random weights from the start's range.
    ///
    /// With the usual start, each weight takes 32-bit words from `rng` until one has at most 2L in its
    /// lowest ⌈log₂(2L + 1)⌉ bits, and is that number less L.
    pub fn random(params: &Params, rng: &mut (impl Rng + ?Sized)) -> Self {
        let mut weights = Weights::blank(params, 1, Kernel::default());
        let (low, high) = params.first_weights().into_inner();
        let range = ValueRange::between(low, high, true);
        let draws = std::iter::repeat_with(|| range.sample(rng)).take(params.weight_count());
        let mut values = Zeroizing::new(Vec::with_capacity(params.weight_count()));
        values.extend(draws);
        weights.set_values(&values);
        Self(weights)
    }

    /// A machine with these K · N weights, unit after unit.
    pub fn from_weights(params: &Params, values: &[i8]) -> Result<Self, ModelError> {
        let (mut weights, l) = (Weights::blank(params, 1, Kernel::default()), params.l());
        if values.len() != params.weight_count() {
            return Err(shape_error("weights", &weights.shape, format!("{} values", values.len())));
        }
        if let Some(index) = values.iter().position(|w| usize::from(w.unsigned_abs()) > l) {
            let allowed = format!("from -{l} to {l}");
            return Err(ModelError::Value { what: "weight", index, value: values[index], allowed });
        }
        weights.set_values(values);
        Ok(Self(weights))
    }

    /// The same machine on another kernel than the fastest.
    #[must_use]
    pub fn with_kernel(mut self, kernel: Kernel) -> Self {
        self.0.kernel = kernel;
        self
    }

    /// The machine's parameters.
    pub fn params(&self) -> &Params {
        &self.0.params
    }

    /// A copy of the K · N weights, unit after unit. Wiping the copy is up to the caller.
    pub fn weights(&self) -> Vec<i8> {
        self.0.values()
    }

    /// The local fields w·x of the K units, not scaled by √N. One that passes ±[`i32::MAX`], which
    /// takes wide inputs and N > 133,000, stops there.
    pub fn fields(&self, inputs: &Inputs) -> Result<Vec<i32>, ModelError> {
        inputs.check_fits(&self.0.shape)?;
        let mut fields = vec![0; self.0.field_places(1)];
        self.0.evaluate(inputs, Sign::Minus, &mut fields, &mut [Signs::default()]);
        fields.truncate(self.0.shape.k);
        Ok(fields)
    }

    /// The hidden outputs σ (equation 1). Their product is the output τ (equation 2).
    ///
    /// With [`Ties::Zero`] this is an error, since σ can be 0; use [`sigma`](Self::sigma).
    pub fn hidden(&self, inputs: &Inputs) -> Result<Signs, ModelError> {
        inputs.check_fits(&self.0.shape)?;
        let (ties, mut hidden) = (self.params().ties(), [Signs::default()]);
        if ties == Ties::Zero {
            return Err(ModelError::Incompatible(
                "with zero ties σ can be 0, which signs cannot hold; use sigma and train",
            ));
        }
        self.0.evaluate(inputs, ties.sign(), &mut [0; Params::MAX_K + LANES], &mut hidden);
        Ok(hidden[0])
    }

    /// σ as K numbers, under any convention for ties. Their product is τ.
    pub fn sigma(&self, inputs: &Inputs) -> Result<Vec<i8>, ModelError> {
        Ok(self.fields(inputs)?.into_iter().map(|field| self.params().ties().sgn(field)).collect())
    }

    /// As [`learn`](Self::learn), for a σ and a τ that may be 0. At τ = 0, the Hebbian rules move
    /// nothing, and the random walk moves the units whose σ is 0.
    pub fn train(&mut self, inputs: &Inputs, sigma: &[i8], tau: i8) -> Result<(), ModelError> {
        let lowest = i8::from(self.params().ties() != Ties::Zero);
        if sigma.len() != self.0.shape.k {
            return Err(shape_error("σ", &self.0.shape, format!("{} values", sigma.len())));
        } else if sigma.iter().chain([&tau]).any(|s| !(lowest..=1).contains(&s.saturating_abs())) {
            return Err(ModelError::Incompatible(
                "σ and τ must be -1 or 1, or with zero ties also 0",
            ));
        }
        inputs.check_fits(&self.0.shape)?;
        if let Some(sign) = Update::of_output(self.params(), tau).map(Update::sign) {
            let marked = sigma.iter().map(|&s| if s == tau { sign } else { -sign }).collect();
            self.0.learn(inputs, &[marked], sign);
        }
        Ok(())
    }

    /// Trains the units whose entry in `hidden` equals `tau` (equations 3 to 5).
    pub fn learn(&mut self, inputs: &Inputs, hidden: Signs, tau: Sign) -> Result<(), ModelError> {
        inputs.check_fits(&self.0.shape)?;
        self.0.learn(inputs, &[hidden], tau);
        Ok(())
    }

    /// The overlap ρ with another machine (equation 6), averaged over the units.
    pub fn overlap(&self, other: &Self) -> Result<f64, ModelError> {
        Ok(self.0.overlap(&other.stored_like(&self.0)?.blocks))
    }

    /// How many of the K · N weights equal those of another machine.
    pub fn matches(&self, other: &Self) -> Result<usize, ModelError> {
        Ok(self.0.matches(&other.stored_like(&self.0)?.blocks))
    }

    /// How many weights have each value from −L to L.
    pub fn histogram(&self) -> Vec<u32> {
        self.0.histogram()
    }

    pub(crate) fn stored_like(&self, other: &Weights) -> Result<Cow<'_, Weights>, ModelError> {
        let reason = "the machines differ in K, N or L; use machines of one size";
        self.0.stored_like(other).ok_or(ModelError::Incompatible(reason))
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine").field("params", self.params()).finish_non_exhaustive()
    }
}
