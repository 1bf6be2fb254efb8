//! What a job must say of its runs.

use std::{any::Any, ops::Range, sync::atomic::AtomicBool};

use crate::{
    counts::Counts,
    labels::{Key, Labels},
};

/// One task: numbered runs that are independent of each other, and follow from its key.
pub trait Sampler: Send + Sync + 'static {
    /// How one run ended.
    type Outcome: Send + 'static;

    /// What tells it from every other task.
    fn key(&self) -> Key;

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    fn sample(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Self::Outcome>;

    /// Adds consecutive outcomes to `counts`.
    fn count(&self, outcomes: &[Self::Outcome], counts: &mut Counts);

    /// What is worth keeping with the runs, though it changes no count, such as the kernel.
    fn origin(&self) -> Labels {
        Labels::default()
    }

    /// The memory that one run takes.
    fn bytes(&self) -> u64 {
        0
    }

    /// The fewest runs that are efficient to make together.
    fn smallest_batch(&self) -> u64 {
        1
    }
}

/// A `Vec` of a sampler's outcomes.
pub type Outcomes = Box<dyn Any + Send>;

/// A [`Sampler`] whatever the type of its outcomes.
pub(crate) trait AnySampler: Send + Sync {
    /// The outcomes come with their number.
    fn sample_any(&self, runs: Range<u64>, stop: &AtomicBool) -> (Outcomes, u64);
    fn count_any(&self, outcomes: &Outcomes, places: Range<u64>) -> Counts;
}

impl<S: Sampler> AnySampler for S {
    fn sample_any(&self, runs: Range<u64>, stop: &AtomicBool) -> (Outcomes, u64) {
        let outcomes = self.sample(runs, stop);
        let made = outcomes.len() as u64;
        (Box::new(outcomes), made)
    }

    fn count_any(&self, outcomes: &Outcomes, places: Range<u64>) -> Counts {
        let outcomes: &Vec<S::Outcome> = outcomes.downcast_ref().expect("its own outcomes");
        let mut counts = Counts::default();
        self.count(&outcomes[places.start as usize..places.end as usize], &mut counts);
        counts
    }
}

/// A sampler, with what it has said of itself.
pub(crate) struct Task {
    pub(crate) sampler: Box<dyn AnySampler>,
    pub(crate) key: Key,
    pub(crate) origin: Labels,
    pub(crate) bytes: u64,
    pub(crate) smallest_batch: u64,
}

impl Task {
    pub(crate) fn new(sampler: impl Sampler) -> Self {
        Self {
            key: sampler.key(),
            origin: sampler.origin(),
            bytes: sampler.bytes(),
            smallest_batch: sampler.smallest_batch(),
            sampler: Box::new(sampler),
        }
    }
}
