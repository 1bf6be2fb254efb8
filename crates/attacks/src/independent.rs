//! The simple and the geometric attack: M networks that each learn by themselves.

use neurokey_core::{Ensemble, PublicStep};

use crate::eavesdropper::{Attack, AttackSetup};

#[derive(Clone)]
pub(super) struct Independent {
    networks: Ensemble,
    /// Whether each network corrects its weakest σ before it learns.
    is_geometric: bool,
}

impl Independent {
    pub(super) fn new(mut setup: AttackSetup, is_geometric: bool) -> Self {
        Self { networks: setup.random_ensemble(), is_geometric }
    }
}

impl Attack for Independent {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        self.networks.follow_updates(
            round,
            #[inline(always)]
            |update, fields, hidden| {
                if self.is_geometric {
                    update.correct_weakest(fields, hidden);
                }
            },
        );
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.networks
    }

    fn copy_for_splitting(&self) -> Option<Box<dyn Attack>> {
        Some(Box::new(self.clone()))
    }
}
