//! What a splitting needs of a run.

use std::sync::atomic::{AtomicBool, Ordering};

use neurokey_core::SimulationRng;

use super::outcome::Outcome;

/// A run that can be copied.
pub(crate) trait Walker: Sized {
    /// Steps each until it has made `until` steps; one that has fewer then is over. If `stop` is set
    /// meanwhile, they are of no further use.
    fn walk<'a>(walkers: impl Iterator<Item = &'a mut Self>, until: u64, stop: &AtomicBool)
    where
        Self: 'a;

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

/// [`Walker::walk`] by a `step` that returns `false`, and makes none, once its run is over.
pub(crate) fn one_by_one<'a, W: Walker + 'a>(
    walkers: impl Iterator<Item = &'a mut W>,
    until: u64,
    stop: &AtomicBool,
    step: impl Fn(&mut W) -> bool,
) {
    for walker in walkers {
        while walker.steps() < until && !stop.load(Ordering::Relaxed) && step(walker) {}
    }
}
