//! How one run ended.

use neurokey_core::{Machine, Streak, have_locked};

/// How one run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The steps made: t_sync, if the partners synchronised.
    pub steps: u64,
    /// Those at which their outputs agreed.
    pub agreeing_steps: u64,
    /// Whether they synchronised within the step limit; with a stop, whether they stopped with equal
    /// weights.
    pub synced: bool,
    /// Whether they synchronised and the attack won.
    pub won: bool,
    /// Whether it won with every one of A's weights.
    pub exact: bool,
    /// Whether they ended apart, and no further step would bring them closer.
    pub locked: bool,
    /// Whether they stopped with unequal weights.
    pub false_stop: bool,
    /// The largest S at which partners that compared their weights would have stopped falsely.
    pub(crate) longest_false_streak: u64,
    /// How many of A's final weights have each value from −L to L.
    pub(crate) weight_counts: Vec<u32>,
}

impl Outcome {
    /// The end of two machines, after `steps` in all and those of them that agreed. They have
    /// `stopped`, or else reached the step limit.
    pub(crate) fn of_partners(
        [a, b]: [&Machine; 2],
        [steps, agreeing_steps]: [u64; 2],
        streak: Streak,
        stopped: bool,
    ) -> Self {
        let differ = || a.matches(b).is_ok_and(|equal| equal < a.params().weight_count());
        let false_stop = stopped && a.params().stop_after().is_some() && differ();
        // A record that still grows at the step limit may never end.
        let is_endless = !stopped && streak.now > streak.longest_before;
        Self {
            agreeing_steps,
            locked: !stopped && have_locked(a, b),
            false_stop,
            longest_false_streak: if is_endless { u64::MAX } else { streak.longest_before },
            ..Self::unbeaten(steps, stopped && !false_stop, a.histogram())
        }
    }

    pub(crate) fn unbeaten(steps: u64, synced: bool, weight_counts: Vec<u32>) -> Self {
        Self {
            steps,
            agreeing_steps: 0,
            locked: false,
            false_stop: false,
            longest_false_streak: 0,
            synced,
            won: false,
            exact: false,
            weight_counts,
        }
    }
}
