//! The time that an audit shares out.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use crate::task::Summary;

/// How an audit tells the time.
#[derive(Clone, Copy, Debug)]
pub enum Clock {
    /// As it passes.
    Wall,
    /// Each run of a task takes the time that this gives, so that the seed decides all results.
    Set(fn(&Summary) -> Duration),
}

/// The time since an audit began.
pub(super) struct Stopwatch {
    pub(super) clock: Clock,
    start: Instant,
    counted: Cell<Duration>,
}

impl Stopwatch {
    pub(super) fn start(clock: Clock) -> Self {
        Self { clock, start: Instant::now(), counted: Cell::default() }
    }

    pub(super) fn elapsed(&self) -> Duration {
        match self.clock {
            Clock::Wall => self.start.elapsed(),
            Clock::Set(_) => self.counted.get(),
        }
    }

    /// Moves a set clock on.
    pub(super) fn count(&self, time: Duration) {
        self.counted.set(self.counted.get() + time);
    }
}
