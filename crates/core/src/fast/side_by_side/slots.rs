//! What a kernel for whole runs offers.

use super::run::Run;

/// Several runs in progress, each in its own slot.
pub(super) trait Slots {
    fn count(&self) -> usize;
    /// Puts a run in a slot. It is not to be read until it is stored again.
    fn load(&mut self, slot: usize, run: &mut Run);
    /// Brings the run that was loaded up to date, but for its steps and whether it has stopped.
    fn store(&mut self, slot: usize, run: &mut Run);
    /// Steps until one of the `active` slots has stopped, or `max_steps` times. Returns the
    /// number of steps made and the active slots that have stopped, one bit each.
    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64);
}
