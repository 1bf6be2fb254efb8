//! What a kernel for whole runs offers.

use crate::{pair::Pair, weights::Weights};
/// Several runs in progress, each in its own slot. A run has at most one attacking network.
pub(crate) trait Slots {
    fn count(&self) -> usize;
    /// Starts a run in a slot.
    fn load(&mut self, slot: usize, pair: &Pair, attacker: &Weights);
    /// Reads A's and the attacker's weights back.
    fn read(&self, slot: usize, a: &mut Weights, attacker: &mut Weights);
    /// Steps until one of the `active` slots has synchronised, or `max_steps` times. Returns the
    /// number of steps made and the active slots that are synchronised, one bit each.
    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64);
}
