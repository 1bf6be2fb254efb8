//! The naive attack: a third machine that behaves as if it were a partner.

use neurokey_core::{Ensemble, PublicStep, Ties, Update, updates_wait};

use crate::eavesdropper::{Attack, AttackSetup};

/// M networks that each learn only when their own output equals both partners'. Each feeds back its
/// own σ, whether or not it learns.
pub(super) struct Naive {
    networks: Ensemble,
    /// For each network, whether it agreed at the last update.
    agreed: Vec<bool>,
}

impl Naive {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        Self { networks: setup.random_ensemble(), agreed: Vec::new() }
    }
}

impl Attack for Naive {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let Self { networks, agreed } = self;
        let params = *networks.params();
        let frozen = updates_wait(&params, round);
        let mut pending = Vec::new();
        for step in round {
            networks.take_inputs(step.inputs);
            let Some(update) = Update::of(&params, step) else { continue };
            let (fields, hidden) = networks.evaluate(step.inputs, Some(update));
            agreed.clear();
            agreed.extend(fields.chunks_exact(params.k()).zip(&*hidden).map(|(fields, hidden)| {
                let is_zero = params.ties() == Ties::Zero && fields.contains(&0);
                update == if is_zero { Update::Zero } else { Update::Output(hidden.product()) }
            }));
            if frozen {
                pending.push((step.inputs, update, hidden.to_vec(), agreed.clone()));
            } else {
                networks.learn_where(step.inputs, update, |network| agreed[network]);
            }
        }
        for (inputs, update, hidden, agreed) in pending {
            networks.hidden_mut().copy_from_slice(&hidden);
            networks.learn_where(inputs, update, |network| agreed[network]);
        }
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.networks
    }
}
