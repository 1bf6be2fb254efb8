//! What an eavesdropper knows of A's first weights, where those come from a key that she has overheard.

use std::sync::Arc;

use neurokey_core::{Machine, Params, SimulationRng};
use rand::RngExt;

/// An observation of each weight, and what each observation says.
#[derive(Clone, Debug)]
pub struct SideInformation {
    /// Her own first network.
    pub guess: Machine,
    /// One for each of the K · N weights.
    pub observations: Vec<u16>,
    /// For each observation in turn, the chances of the values −L to L.
    pub chances: Arc<[f64]>,
}

impl SideInformation {
    /// For each weight, the chances of the values −L to L.
    pub fn distributions(&self) -> impl Iterator<Item = &[f64]> {
        let values = 2 * self.guess.params().l() + 1;
        self.observations
            .iter()
            .map(move |&observation| &self.chances[usize::from(observation) * values..][..values])
    }

    /// A machine that A's could be.
    pub(crate) fn draw(&self, rng: &mut SimulationRng) -> Machine {
        let params: &Params = self.guess.params();
        let value = |chances: &[f64]| {
            let mut left = rng.random::<f64>();
            let is_drawn = |chance: &f64| {
                left -= chance;
                left < 0.0
            };
            let place = chances.iter().position(is_drawn).unwrap_or(chances.len() - 1);
            (place as i32 - params.l() as i32) as i8
        };
        let weights: Vec<_> = self.distributions().map(value).collect();
        Machine::from_weights(params, &weights).expect("an observation for each weight")
    }
}
