//! How one run ended.

use neurokey_core::{Machine, have_locked};

/// How one run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The steps made: t_sync, if the partners synchronised.
    pub steps: u64,
    /// Those at which their outputs agreed.
    pub agreeing_steps: u64,
    /// Whether they synchronised within the step limit.
    pub synced: bool,
    /// Whether they synchronised and the attack won.
    pub won: bool,
    /// Whether it won with every one of A's weights.
    pub exact: bool,
    /// Whether they ended apart, and no further step would bring them closer.
    pub locked: bool,
    /// How many of A's final weights have each value from −L to L.
    pub(crate) weight_counts: Vec<u32>,
}

impl Outcome {
    /// The end of two machines, after `steps` in all and those of them that agreed.
    pub(crate) fn of_partners(
        [a, b]: [&Machine; 2],
        [steps, agreeing_steps]: [u64; 2],
        synced: bool,
    ) -> Self {
        let locked = !synced && have_locked(a, b);
        Self { agreeing_steps, locked, ..Self::unbeaten(steps, synced, a.histogram()) }
    }

    pub(crate) fn unbeaten(steps: u64, synced: bool, weight_counts: Vec<u32>) -> Self {
        Self {
            steps,
            agreeing_steps: 0,
            locked: false,
            synced,
            won: false,
            exact: false,
            weight_counts,
        }
    }
}
