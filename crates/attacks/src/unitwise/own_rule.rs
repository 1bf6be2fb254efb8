//! Candidates that learn by a user's own rule.

use std::{ops::Range, sync::Arc};

use neurokey_core::{Ensemble, Kernel, Machine, Params, PublicInputs, vectorised};

use super::candidates::Candidates;

/// Changes the M · K · N weights of all candidates, given the K · N inputs, each candidate's σ and
/// the common τ. It must keep them within ±L.
pub type OwnRule = dyn Fn(&mut [i8], &[i8], &[i8], i8) + Send + Sync;

pub(super) struct RuledCandidates {
    params: Params,
    kernel: Kernel,
    rule: Arc<OwnRule>,
    weights: Vec<i8>,
    fields: Vec<i32>,
}

fn values(inputs: PublicInputs<'_>) -> Vec<i8> {
    let PublicInputs::Fresh(inputs) = inputs else {
        panic!("a rule of one's own goes without feedback")
    };
    inputs.values()
}

impl RuledCandidates {
    pub(super) fn new(start: &Ensemble, kernel: Kernel, rule: Arc<OwnRule>) -> Self {
        let weights = start.machines().flat_map(|machine| machine.weights()).collect();
        Self {
            params: *start.params(),
            kernel,
            rule,
            weights,
            fields: vec![0; start.len() * start.params().k()],
        }
    }

    fn row(&self, unit: usize, network: usize) -> Range<usize> {
        let start = (network * self.params.k() + unit) * self.params.n();
        start..start + self.params.n()
    }
}

impl Candidates for RuledCandidates {
    fn evaluate(&mut self, inputs: PublicInputs<'_>) -> &[i32] {
        let (inputs, n) = (values(inputs), self.params.n());
        vectorised(
            self.kernel,
            #[inline(always)]
            || {
                let rows = self.weights.chunks_exact(n).zip(inputs.chunks_exact(n).cycle());
                for (field, (w, x)) in self.fields.iter_mut().zip(rows) {
                    // A field past 32 bits takes inputs that are chosen to match the weights.
                    *field = w.iter().zip(x).fold(0, |sum: i32, (&w, &x)| {
                        sum.wrapping_add(i32::from(w) * i32::from(x))
                    });
                }
            },
        );
        &self.fields
    }

    fn skip(&mut self, _: PublicInputs<'_>) {}

    fn learn(&mut self, inputs: PublicInputs<'_>, sigma: &[i8], tau: i8) {
        (self.rule)(&mut self.weights, &values(inputs), sigma, tau);
    }

    fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        let (from, to) = (self.row(unit, from), self.row(unit, to));
        self.weights.copy_within(from, to.start);
    }

    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        self.weights[self.row(unit, a)] == self.weights[self.row(unit, b)]
    }

    fn assemble(&self, choices: &[Vec<usize>]) -> Ensemble {
        let machine = |choice: &Vec<usize>| {
            let rows = choice
                .iter()
                .enumerate()
                .map(|(unit, &network)| &self.weights[self.row(unit, network)]);
            Machine::from_weights(&self.params, &rows.collect::<Vec<_>>().concat())
        };
        let machines: Result<Vec<_>, _> = choices.iter().map(machine).collect();
        machines
            .and_then(|machines| Ensemble::from_machines(&self.params, &machines))
            .expect("a rule must keep the weights within ±L")
    }
}
