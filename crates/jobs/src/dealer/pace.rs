//! How large batches are, by who makes them.

use crate::batch::MOST_OUTCOMES;

/// What a [`Dealer`](super::Dealer) knows of its workers.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// How many there are now.
    pub workers: usize,
    /// The memory that their runs have together.
    pub(crate) bytes: u64,
    /// Long enough to make the hand-over free, and short enough that a kill loses little.
    pub(super) batch_seconds: f64,
    pub(super) most_runs: u64,
    /// About the time that an order and its batch spend on their way.
    pub(super) latency: f64,
    /// How long a cancelled order is waited for. At the limits of a model, the start of a run or a
    /// single step takes seconds, and neither looks at its stop flag.
    pub(crate) grace: f64,
    /// Whether all combinations run at once with equal time, so that a slow one holds up no other.
    pub(super) is_interleaved: bool,
}

impl Pace {
    /// Threads of this process.
    pub fn threads(workers: usize) -> Self {
        Self {
            workers,
            bytes: u64::MAX,
            batch_seconds: 0.2,
            most_runs: MOST_OUTCOMES,
            latency: 0.0,
            grace: 0.4,
            is_interleaved: false,
        }
    }

    /// The workers of a cluster.
    pub fn cluster(workers: usize) -> Self {
        let local = Self::threads(workers);
        Self { batch_seconds: 2.0, most_runs: 1_000_000, latency: 0.05, grace: 1.0, ..local }
    }

    /// The workers of a page, which shows all results as they grow.
    pub fn page(workers: usize) -> Self {
        Self { batch_seconds: 0.1, is_interleaved: true, ..Self::threads(workers) }
    }
}
