//! The belief as a code: how many bits it takes to tell it A's σ and A's weights.

use libm::log2;
use neurokey_core::{Kernel, Machine, Params, PublicStep, Signs};

use super::{
    belief::Belief,
    field::{Tilt, parity, posteriors},
    update::Update,
};
use crate::side_information::SideInformation;

/// A belief that is told A's σ whenever A learns. Its chances add up to 1 however poor they are, so the
/// mean length of its code is at least an entropy.
pub struct SupervisedBelief {
    params: Params,
    belief: Belief,
}

/// The bits that one step takes.
#[derive(Clone, Copy, Debug)]
pub struct Surprise {
    /// For A's output.
    pub output: f64,
    /// For A's σ once that is known; 0 if A does not learn.
    pub hidden: f64,
}

impl SupervisedBelief {
    /// For a machine with inputs of ±1, and no feedback, package or query.
    pub fn new(known: &SideInformation, kernel: Kernel) -> Self {
        let params = *known.guess.params();
        let mut belief = Belief::new(&params, kernel);
        belief.start_from(known);
        Self { params, belief }
    }

    /// The memory that one takes.
    pub fn bytes(params: &Params) -> u64 {
        Belief::bytes(params)
    }

    /// Follows a step at which A had the hidden outputs `sigma`.
    pub fn observe(&mut self, step: &PublicStep<'_>, sigma: Signs) -> Surprise {
        self.belief.take_inputs(step.inputs);
        let priors = self.belief.priors(None);
        let tau = step.tau_a;
        let outputs = parity(priors.iter());
        let of_tau = outputs[usize::from(tau.is_plus())];
        let mut surprise =
            Surprise { output: log2((outputs[0] + outputs[1]) / of_tau), hidden: 0.0 };
        if step.agreement().is_none() {
            for (unit, [minus, plus]) in posteriors(&priors, tau).into_iter().enumerate() {
                self.belief.apply(unit, Update { stay: minus + plus, walk: None });
            }
            return surprise;
        }
        surprise.hidden = log2(of_tau);
        let direction = f32::from(self.params.rule().direction(tau).value());
        for (unit, branches) in priors.iter().enumerate() {
            let branch = branches[usize::from(sigma.get(unit).is_plus())];
            surprise.hidden -= log2(branch.chance);
            let update = match sigma.get(unit) == tau {
                true => Update { stay: Tilt::flat(0.0), walk: Some((branch.tilt(1.0), direction)) },
                false => Update { stay: branch.tilt(1.0), walk: None },
            };
            self.belief.apply(unit, update);
        }
        surprise
    }

    /// The bits that it takes to tell it all the weights of `a`.
    pub fn bits_for(&self, a: &Machine) -> f64 {
        let bits = |(place, value)| -log2(self.belief.chance_of(place, value));
        a.weights().into_iter().enumerate().map(bits).sum()
    }
}
