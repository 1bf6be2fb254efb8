//! What a kernel for whole runs offers.

use crate::{
    exchange::{pair::Pair, streak::Streak},
    fast::{kernel::block::Block, weights::Weights},
};

/// Several runs in progress, each in its own slot. A run has at most one attacking network.
pub(crate) trait Slots {
    fn count(&self) -> usize;
    /// Starts a run in a slot.
    fn load(&mut self, slot: usize, pair: &Pair, attacker: &Weights);
    /// Reads back the weights of A, B and the attacker, and returns the agreeing steps and the streak.
    fn read(&self, slot: usize, networks: [&mut Weights; 3]) -> (u64, Streak);
    /// Steps until one of the `active` slots has stopped, or `max_steps` times. Returns the
    /// number of steps made and the active slots that have stopped, one bit each.
    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64);
}

/// How many runs take turns, if the partners of each have this many `blocks`. Their weights should
/// share the first-level cache.
pub(crate) fn slots_for(blocks: usize) -> usize {
    (14_000 / (blocks * size_of::<Block>())).clamp(1, 4)
}
