//! The simple and the geometric attack: M networks that each learn by themselves.

use neurokey_core::{Ensemble, Lesson, PublicStep, Signs};

use crate::eavesdropper::{Attack, AttackSetup};

pub(super) struct Independent<F> {
    networks: Ensemble,
    /// What each network does to its σ before it learns; see [`Ensemble::follow`].
    correct: F,
}

impl<F: Fn(Lesson, &[i32], &mut [Signs])> Independent<F> {
    pub(super) fn new(mut setup: AttackSetup, correct: F) -> Self {
        Self { networks: setup.random_ensemble(), correct }
    }
}

impl<F: Fn(Lesson, &[i32], &mut [Signs])> Attack for Independent<F> {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        self.networks.follow_lessons(round, &self.correct);
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.networks
    }
}
