//! The naive attack: a third machine that behaves as if it were a partner.

use neurokey_core::{Ensemble, PublicStep, Signs, Ties, lessons_wait};

use crate::eavesdropper::{Attack, AttackSetup};

/// M networks that each learn only when their own output equals both partners'.
pub(super) struct Naive {
    networks: Ensemble,
    /// Each network's own σ, which it feeds back whether or not it learns.
    own: Vec<Signs>,
}

impl Naive {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        Self { networks: setup.random_ensemble(), own: Vec::new() }
    }
}

impl Attack for Naive {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let params = *self.networks.params();
        let (k, zero_ties) = (params.k(), params.ties() == Ties::Zero);
        let together = if lessons_wait(&params, round) { round.len() } else { 1 };
        for steps in round.chunks(together) {
            self.own.clear();
            self.networks.follow(steps, |tau, fields, hidden| {
                self.own.extend(hidden.iter().filter(|_| params.r() > 0));
                let resting: Signs = std::iter::repeat_n(-tau, k).collect();
                for (fields, hidden) in fields.chunks_exact(k).zip(hidden) {
                    if hidden.product() != tau || (zero_ties && fields.contains(&0)) {
                        *hidden = resting;
                    }
                }
            });
            self.networks.hidden_mut()[..self.own.len()].copy_from_slice(&self.own);
        }
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.networks
    }
}
