//! What an attack is, and what it starts with.

use neurokey_core::{Ensemble, Kernel, OwnRule, Params, PublicStep, SimulationRng};

use crate::side_information::SideInformation;

/// One eavesdropper on one exchange.
///
/// It sees the parameters, the public inputs and both outputs. A simulation and a recorded
/// transcript hand it the same [`PublicStep`]s.
pub trait Attack {
    /// Follows one round of the exchange: a single step, or a whole package of steps.
    fn observe(&mut self, round: &[PublicStep<'_>]);

    /// Called once, when the partners have stopped with equal weights.
    fn finish(&mut self) {}

    /// The current guesses at A's weights. The attack wins if any one of them is good enough.
    fn guesses(&mut self) -> &Ensemble;

    /// A copy in the same state. Only some built-in attacks have one.
    #[doc(hidden)]
    fn copy_for_splitting(&self) -> Option<Box<dyn Attack>> {
        None
    }
}

/// What an attacker starts with.
#[derive(Debug)]
#[non_exhaustive]
pub struct AttackSetup {
    /// The partners' public parameters.
    pub params: Params,
    /// M, the number of networks that it may use.
    pub attackers: usize,
    /// The instruction set to run on.
    pub kernel: Kernel,
    /// Its own randomness, independent of the partners' and of the inputs.
    pub rng: SimulationRng,
    /// The partners' rule, if it is a function of the user's.
    own_rule: Option<OwnRule>,
    /// What she knows of A's start, if it is not just its range.
    pub(crate) side_information: Option<SideInformation>,
}

impl AttackSetup {
    /// M networks with random weights from the partners' start.
    pub fn random_ensemble(&mut self) -> Ensemble {
        self.random_networks(self.attackers)
    }

    pub(crate) fn random_networks(&mut self, count: usize) -> Ensemble {
        let mut networks = Ensemble::random(&self.params, count, self.kernel, &mut self.rng);
        if let Some(known) = &self.side_information {
            for network in 0..count {
                let start =
                    if network == 0 { known.guess.clone() } else { known.draw(&mut self.rng) };
                networks.set_weights(network, &start).expect("she knows the partners' size");
            }
        }
        networks.with_own_rule(self.own_rule.clone())
    }
}

/// A setup from its parts. It is no method, so that `neurokey` does not export it.
pub fn attack_setup(
    params: Params,
    attackers: usize,
    kernel: Kernel,
    rng: SimulationRng,
    own_rule: Option<OwnRule>,
) -> AttackSetup {
    AttackSetup { params, attackers, kernel, rng, own_rule, side_information: None }
}

/// The same setup, whose first network starts from her guess, and any others from what A's could be.
pub fn with_side_information(setup: AttackSetup, known: SideInformation) -> AttackSetup {
    AttackSetup { side_information: Some(known), ..setup }
}
