//! The probabilistic attack: a belief about each weight, and a beam of networks that it seeds.
//!
//! The two make up for each other. The [`Belief`] averages over every history of σ, which brings it
//! close to A even at a large L, but it cannot revise an old σ, and feedback blurs it. The [`Beam`]
//! keeps whole histories, with their shift registers, until later outputs have judged them.

mod beam;
mod belief;
mod branches;
mod chances;
mod code_length;
mod field;
mod update;

use neurokey_core::{Ensemble, Params, PublicStep, Ties};

use crate::{
    eavesdropper::{Attack, AttackSetup},
    population::BYTES_PER_NETWORK,
};
use beam::Beam;
use belief::Belief;

pub use code_length::{SupervisedBelief, Surprise};

/// The belief's best guess joins the beam after this many steps, time and again.
const SEEDING_STEPS: u64 = 32;

pub(super) struct Probabilistic {
    beam: Beam,
    /// Dropped once the beam has caught A, since it is most of the cost.
    belief: Option<Belief>,
    /// H√N, with queries.
    query_size: Option<f32>,
    steps: u64,
    next_seeding: u64,
}

impl Probabilistic {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        let params = setup.params;
        let scale = params.l() as f64 * (params.n() as f64).sqrt();
        let mut belief = Belief::new(&params, setup.kernel);
        if let Some(known) = &setup.side_information {
            belief.start_from(known);
        }
        Self {
            beam: Beam::new(setup.random_ensemble()),
            belief: Some(belief),
            query_size: params.query_field().map(|field| (field * scale) as f32),
            steps: 0,
            next_seeding: SEEDING_STEPS,
        }
    }

    pub(super) fn bytes(params: &Params, networks: u64) -> u64 {
        let each = Ensemble::bytes_per_network(params) + BYTES_PER_NETWORK;
        each.saturating_mul(networks).saturating_add(Belief::bytes(params))
    }

    pub(super) fn refusal(params: &Params) -> Option<&'static str> {
        (params.has_wide_inputs() || params.ties() == Ties::Zero).then_some(
            "the probabilistic attack needs inputs of ±1, and ties minus or plus; use unitwise in its place",
        )
    }

    fn seed_beam(&mut self) {
        if let Some(belief) = &self.belief {
            self.beam.adopt(&belief.guess());
        }
        self.next_seeding = self.steps + SEEDING_STEPS;
    }
}

impl Attack for Probabilistic {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        // A builds the queries of the even steps.
        let own_query = self.query_size.filter(|_| self.steps.is_multiple_of(2));
        self.beam.observe(round, own_query);
        if self.beam.has_caught_up() {
            self.belief = None;
        }
        if let Some(belief) = &mut self.belief {
            belief.observe(round, own_query);
        }
        self.steps += round.len() as u64;
        if self.steps >= self.next_seeding {
            self.seed_beam();
        }
    }

    fn finish(&mut self) {
        self.seed_beam();
    }

    fn guesses(&mut self) -> &Ensemble {
        self.beam.networks()
    }
}
