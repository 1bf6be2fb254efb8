//! The agreements in a row, which are all that a device can stop by.

use crate::parameters::params::Params;

/// The partners' runs of agreements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Streak {
    /// The agreements since the last disagreement.
    pub now: u64,
    /// The most that `now` has been at the start of any earlier round.
    pub longest_before: u64,
}

impl Streak {
    /// The most that `now` has been at the start of a round, this one included.
    #[inline(always)]
    pub(crate) fn longest(self) -> u64 {
        self.longest_before.max(self.now)
    }

    /// Call this before the steps of each round.
    #[inline(always)]
    pub(crate) fn begin_round(&mut self) {
        self.longest_before = self.longest();
    }

    #[inline(always)]
    pub(crate) fn count_step(&mut self, agreed: bool) {
        self.now = if agreed { self.now + 1 } else { 0 };
    }

    /// Whether partners that stop after S agreements do so now; `None` for those that compare weights.
    #[inline(always)]
    pub(crate) fn stops(self, params: &Params) -> Option<bool> {
        params.stop_after().map(|agreements| self.now >= agreements as u64)
    }
}
