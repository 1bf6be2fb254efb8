//! One run's terms in the bounds on H(W | T, Z): the entropy of A's last weights, given the transcript and
//! the eavesdropper's bits. docs/reconciliation.md derives them.

use libm::log2;
use neurokey_attacks::{SideInformation, SupervisedBelief};
use neurokey_core::{Ensemble, Kernel, Machine, Params, PublicInputs, PublicStep, Update};

/// The code for the agreements starts as if it had seen these disagreements and agreements.
const FIRST_COUNTS: [f64; 2] = [0.6, 4.0];
/// The code gives a stop after t agreements the chance c / ((t + c)(t + c + 1)), with c in this range.
const USUAL_AGREEMENTS: (f64, f64) = (0.01, 16.0);

/// One run's terms, in bits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Terms {
    /// −log₂ of the chance of A's start, given Z.
    pub(super) start: f64,
    /// I: the same for all starts that end where A's did, under A's σ.
    pub(super) unmerged: f64,
    /// What I has over the length of a code for those σ, the outputs and the stop.
    pub(super) lower: f64,
    /// The length of a code for those σ and the last weights.
    pub(super) upper: f64,
}

/// Follows a run with A's secret at hand.
pub(super) struct LeakageCounter<'a> {
    known: &'a SideInformation,
    start: Vec<i8>,
    /// A's twin, which gives A's σ.
    twin: Machine,
    belief: SupervisedBelief,
    /// A network for each first value from −L to L, which learns as A does.
    starts: Ensemble,
    /// The disagreements and the agreements so far.
    counts: [f64; 2],
    hidden_bits: f64,
    output_bits: f64,
}

impl<'a> LeakageCounter<'a> {
    pub(super) fn new(a: &Machine, known: &'a SideInformation, kernel: Kernel) -> Self {
        let (params, l) = (a.params(), a.params().l() as i8);
        let even = |value| Machine::from_weights(params, &vec![value; params.weight_count()]);
        let starts: Vec<_> =
            (-l..=l).map(|value| even(value).expect("within ±L").with_kernel(kernel)).collect();
        Self {
            known,
            start: a.weights(),
            twin: a.clone(),
            belief: SupervisedBelief::new(known, kernel),
            starts: Ensemble::from_machines(params, &starts).expect("they have one size"),
            counts: [0.0; 2],
            hidden_bits: 0.0,
            output_bits: 0.0,
        }
    }

    /// The memory that one takes.
    pub(super) fn bytes(params: &Params) -> u64 {
        let starts = 2 * (2 * params.l() as u64 + 2) * Ensemble::bytes_per_network(params);
        SupervisedBelief::bytes(params) + starts + 12 * params.weight_count() as u64
    }

    pub(super) fn observe(&mut self, step: &PublicStep<'_>) {
        let PublicInputs::Fresh(inputs) = step.inputs else { unreachable!("there is no feedback") };
        let sigma = self.twin.hidden(inputs).expect("the pair's own inputs");
        let (surprise, seen) =
            (self.belief.observe(step, sigma), usize::from(step.agreement().is_some()));
        let counts = [0, 1].map(|kind| self.counts[kind] + FIRST_COUNTS[kind]);
        self.counts[seen] += 1.0;
        self.output_bits += surprise.output + log2((counts[0] + counts[1]) / counts[seen]);
        self.hidden_bits += surprise.hidden;
        if let Some(tau) = step.agreement() {
            self.twin.learn(inputs, sigma, tau).expect("the pair's own inputs");
            self.starts.hidden_mut().fill(sigma);
            self.starts.learn(step.inputs, Update::Output(tau));
        }
    }

    /// The terms of a run that ends here. Its raw keys were expected to differ in so many `errors`.
    pub(super) fn terms(&self, errors: f64) -> Terms {
        let (end, l) = (self.twin.weights(), self.twin.params().l());
        let mut merged = vec![0.0; end.len()];
        for (value, machine) in self.starts.machines().enumerate() {
            let weights = machine.weights().into_iter().zip(&end).zip(self.known.distributions());
            for (merged, ((weight, &of_a), chances)) in merged.iter_mut().zip(weights) {
                *merged += if weight == of_a { chances[value] } else { 0.0 };
            }
        }
        let own = |(&weight, chances): (&i8, &[f64])| chances[l.wrapping_add_signed(weight.into())];
        let bits = |chance: f64| -log2(chance.min(1.0));
        let unmerged: f64 = merged.into_iter().map(bits).sum();
        // With this c, a stop before the first step has about its true chance.
        let usual = libm::expm1(errors).clamp(USUAL_AGREEMENTS.0, USUAL_AGREEMENTS.1);
        let later = self.counts[1] + usual;
        let code = self.hidden_bits + self.output_bits + log2(later * (later + 1.0) / usual);
        Terms {
            start: self.start.iter().zip(self.known.distributions()).map(own).map(bits).sum(),
            unmerged,
            lower: (unmerged - code).max(0.0),
            upper: self.hidden_bits + self.belief.bits_for(&self.twin),
        }
    }
}
