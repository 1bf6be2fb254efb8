//! What a splitting needs of a run.

use neurokey_core::SimulationRng;

use super::outcome::Outcome;

/// A run that can be copied.
pub(crate) trait Walker: Sized {
    /// Makes one step or package. Returns `false`, and makes none, once the run is over.
    fn walk(&mut self) -> bool;

    fn steps(&self) -> u64;

    /// The attacker's larger overlap with A or B; 1 once nothing can undo its win.
    fn attacker_closeness(&mut self) -> f64;

    /// The partners' overlap, if the attacker must reach a threshold no later than they do.
    fn rival_closeness(&self) -> Option<f64>;

    /// A copy whose later chance events come from `rng`.
    fn fork(&self, rng: &mut SimulationRng) -> Self;

    /// How the run ended.
    fn end(&mut self) -> Outcome;
}
