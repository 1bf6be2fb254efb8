//! How one run ended.

/// How one run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The steps made: t_sync, if the partners synchronised.
    pub steps: u64,
    /// Whether they synchronised within the step limit.
    pub synced: bool,
    /// Whether they synchronised and the attack won.
    pub won: bool,
    /// Whether it won with every one of A's weights.
    pub exact: bool,
    /// How many of A's final weights have each value from −L to L.
    pub(crate) weight_counts: Vec<u32>,
}

impl Outcome {
    pub(crate) fn unbeaten(steps: u64, synced: bool, weight_counts: Vec<u32>) -> Self {
        Self { steps, synced, won: false, exact: false, weight_counts }
    }
}
