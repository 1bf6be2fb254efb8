//! The built-in attacks: their names, sizes and costs.

use std::{fmt, str::FromStr};

use neurokey_core::{Ensemble, ModelError, Params, choose_by_name};

use crate::{
    eavesdropper::{Attack, AttackSetup},
    genetic::Genetic,
    independent::Independent,
    majority::Majority,
    naive::Naive,
    probabilistic::Probabilistic,
    unitwise::{self, Unitwise},
};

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
    /// is the strongest at a small K.
    Probabilistic,
    /// Learns only when its own output equals both partners'. It is the weakest of them, and the
    /// only one in much public code.
    Naive,
    /// A beam of M candidates for each hidden unit, joined through the parity. This is the strongest
    /// at a large K.
    Unitwise,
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
        Self::Naive,
        Self::Unitwise,
    ];

    /// The name in flags and result files.
    pub fn name(self) -> &'static str {
        CatalogueEntry::of(self).name
    }

    /// M, unless another is asked for.
    pub fn default_attackers(self) -> usize {
        CatalogueEntry::of(self).attackers
    }
}

/// All that the rest of neurokey knows of a built-in attack.
pub struct CatalogueEntry {
    name: &'static str,
    attackers: usize,
    /// Makes the attacker before the first step; `None` if nobody listens.
    pub start: Option<fn(AttackSetup) -> Box<dyn Attack>>,
    /// The most memory that it takes with this many networks.
    pub bytes: fn(&Params, u64) -> u64,
    /// Why it cannot attack a model, if it cannot, and what to use in its place.
    pub refusal: fn(&Params) -> Option<&'static str>,
    /// Whether it needs to know nothing of the rule but what it does to a network.
    pub follows_own_rule: bool,
    /// The most guesses that it ends with, given M.
    pub guesses: fn(usize) -> usize,
    /// The values of M that an audit tries, from the smallest up.
    pub audited_sizes: &'static [usize],
}

impl CatalogueEntry {
    /// The entry of one attack.
    pub fn of(kind: AttackKind) -> Self {
        let single = Self {
            name: "",
            attackers: 1,
            start: None,
            bytes: |params, count| Ensemble::bytes_per_network(params).saturating_mul(count),
            refusal: |_| None,
            follows_own_rule: true,
            guesses: |networks| networks,
            audited_sizes: &[1, 100],
        };
        match kind {
            AttackKind::None => Self { name: "none", attackers: 0, ..single },
            AttackKind::Simple => Self {
                name: "simple",
                start: Some(|setup| Box::new(Independent::new(setup, false))),
                ..single
            },
            AttackKind::Geometric => Self {
                name: "geometric",
                start: Some(|setup| Box::new(Independent::new(setup, true))),
                ..single
            },
            AttackKind::Majority => Self {
                name: "majority",
                attackers: 100,
                start: Some(|setup| Box::new(Majority::new(setup))),
                audited_sizes: &[100, 1000],
                ..single
            },
            AttackKind::Genetic => Self {
                name: "genetic",
                attackers: 4096,
                start: Some(|setup| Box::new(Genetic::new(setup))),
                bytes: Genetic::bytes,
                audited_sizes: &[256, 4096],
                ..single
            },
            AttackKind::Probabilistic => Self {
                name: "probabilistic",
                attackers: 100,
                start: Some(|setup| Box::new(Probabilistic::new(setup))),
                bytes: Probabilistic::bytes,
                refusal: Probabilistic::refusal,
                follows_own_rule: false,
                audited_sizes: &[100, 1000],
                ..single
            },
            AttackKind::Unitwise => Self {
                name: "unitwise",
                attackers: 100,
                start: Some(|setup| Box::new(Unitwise::new(setup))),
                bytes: Unitwise::bytes,
                guesses: |_| unitwise::GUESSES,
                audited_sizes: &[100, 1000],
                ..single
            },
            AttackKind::Naive => Self {
                name: "naive",
                start: Some(|setup| Box::new(Naive::new(setup))),
                audited_sizes: &[1],
                ..single
            },
        }
    }
}

/// The attack that is usually the strongest on a model.
pub fn likely_strongest(params: &Params) -> AttackKind {
    let is_probabilistic = params.k() <= 4 && Probabilistic::refusal(params).is_none();
    if is_probabilistic { AttackKind::Probabilistic } else { AttackKind::Unitwise }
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
