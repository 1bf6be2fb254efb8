//! Eavesdroppers. They are handed public data and nothing else.

mod genetic;
mod independent;
mod majority;
mod population;
mod probabilistic;

use std::{fmt, str::FromStr};

use genetic::Genetic;
use independent::Independent;
use majority::Majority;
use neurokey_core::{
    Ensemble, Kernel, ModelError, Params, PublicStep, SimulationRng, choose_by_name, flip_weakest,
};
use probabilistic::Probabilistic;

/// One eavesdropper on one exchange.
///
/// It sees the parameters, the public inputs and both outputs. A simulation and a recorded
/// transcript hand it the same [`PublicStep`]s.
pub trait Attack {
    /// Follows one round of the exchange: a single step, or a whole package of steps.
    fn observe(&mut self, round: &[PublicStep<'_>]);

    /// Called once, when the partners have synchronised and stopped.
    fn finish(&mut self) {}

    /// The current guesses at A's weights. The attack wins if any one of them is good enough.
    fn guesses(&mut self) -> &Ensemble;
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
}

impl AttackSetup {
    /// M networks with random weights.
    pub fn random_ensemble(&mut self) -> Ensemble {
        Ensemble::random(&self.params, self.attackers, self.kernel, &mut self.rng)
    }
}

/// The built-in attacks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AttackKind {
    /// Nobody listens.
    #[default]
    None,
    /// Trains the units whose σ equals A's output, whatever its own output.
    Simple,
    /// If its output is wrong, first inverts the σ with the smallest absolute field.
    Geometric,
    /// M geometric networks that, at every other step, all learn from their most common σ.
    Majority,
    /// Up to M networks that branch into every possible σ, and die if they predict badly.
    Genetic,
    /// A probability distribution for each weight, which seeds a beam search with M networks. This
    /// is the strongest of them.
    Probabilistic,
}

impl AttackKind {
    /// Every built-in attack, and `None`.
    pub const ALL: &[Self] = &[
        Self::None,
        Self::Simple,
        Self::Geometric,
        Self::Majority,
        Self::Genetic,
        Self::Probabilistic,
    ];

    /// The name in flags and result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Simple => "simple",
            Self::Geometric => "geometric",
            Self::Majority => "majority",
            Self::Genetic => "genetic",
            Self::Probabilistic => "probabilistic",
        }
    }

    /// M, unless another is asked for.
    pub fn default_attackers(self) -> usize {
        match self {
            Self::None => 0,
            Self::Simple | Self::Geometric => 1,
            Self::Majority | Self::Probabilistic => 100,
            Self::Genetic => 4096,
        }
    }

    /// The attacker before the first step.
    pub(crate) fn start(self, setup: AttackSetup) -> Option<Box<dyn Attack>> {
        match self {
            Self::None => None,
            Self::Simple => Some(Box::new(Independent::new(setup, |_, _, _| {}))),
            Self::Geometric => Some(Box::new(Independent::new(setup, flip_weakest))),
            Self::Majority => Some(Box::new(Majority::new(setup))),
            Self::Genetic => Some(Box::new(Genetic::new(setup))),
            Self::Probabilistic => Some(Box::new(Probabilistic::new(setup))),
        }
    }

    /// The most memory that the attacker takes.
    pub(crate) fn bytes(self, params: &Params, attackers: usize) -> u64 {
        let network = Ensemble::bytes_per_network(params);
        let (each, besides) = match self {
            // A population that grows may be moved, and is then in memory twice.
            Self::Genetic => (2 * network + population::BYTES_PER_NETWORK, 0),
            Self::Probabilistic => {
                (network + population::BYTES_PER_NETWORK, Probabilistic::bytes(params))
            }
            _ => (network, 0),
        };
        each.saturating_mul(attackers as u64).saturating_add(besides)
    }
}

impl fmt::Display for AttackKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for AttackKind {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name("attack", name, Self::ALL, Self::name)
    }
}
