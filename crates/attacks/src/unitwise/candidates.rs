//! What the attack asks of whoever holds its weights. It needs to know nothing else about a unit.

use neurokey_core::{Ensemble, PublicInputs};

/// M networks, random at first, taken as M candidates for each of the K units.
///
/// Fields and σ are laid out as `[network * K + unit]`. Every step arrives once and in order, through
/// either [`evaluate`](Self::evaluate) or [`skip`](Self::skip).
pub(crate) trait Candidates {
    /// Returns every candidate's field at a step where the partners agree.
    fn evaluate(&mut self, inputs: PublicInputs<'_>) -> &[i32];

    /// Passes a step where they disagree. Only shift registers have anything to do.
    fn skip(&mut self, inputs: PublicInputs<'_>);

    /// Applies the lesson of an evaluated step. With feedback, `sigma` is also what is fed back.
    fn learn(&mut self, inputs: PublicInputs<'_>, sigma: &[i8], tau: i8);

    /// Overwrites one unit of the network `to` with that of the network `from`.
    fn copy_unit(&mut self, unit: usize, from: usize, to: usize);

    /// Whether two networks are equal in one unit.
    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool;

    /// Whole networks, each of which takes its unit k from the network `choice[k]`.
    fn assemble(&self, choices: &[Vec<usize>]) -> Ensemble;
}

impl Candidates for Ensemble {
    fn evaluate(&mut self, inputs: PublicInputs<'_>) -> &[i32] {
        self.take_inputs(inputs);
        Self::evaluate(self, inputs, None).0
    }

    fn skip(&mut self, inputs: PublicInputs<'_>) {
        self.take_inputs(inputs);
    }

    fn learn(&mut self, inputs: PublicInputs<'_>, sigma: &[i8], tau: i8) {
        self.train(inputs, sigma, tau);
    }

    fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        Self::copy_unit(self, unit, from, to);
    }

    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        Self::same_unit(self, unit, a, b)
    }

    fn assemble(&self, choices: &[Vec<usize>]) -> Ensemble {
        Self::assemble(self, choices)
    }
}
