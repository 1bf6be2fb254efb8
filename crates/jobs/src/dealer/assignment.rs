//! One request of a policy, while its runs are made.
//!
//! Whichever runs finish first are the short ones, so only an unbroken row of runs from the first one on
//! is ever counted. That is what makes a stop fair.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::pace::Pace;
use crate::{
    batch::{Batch, Order, blocks_of},
    labels::Labels,
    policy::Request,
    sampler::Task,
    total::Total,
};

/// An order that has not been counted.
struct Dealt {
    id: u64,
    runs: Range<u64>,
    /// When it was dealt, and from its return on, when it came back.
    moment: f64,
    batch: Option<Batch>,
}

pub(super) struct Assignment {
    pub(super) combination: usize,
    /// The task's place in the job.
    pub(super) place: usize,
    pub(super) task: Arc<Task>,
    pub(super) request: Request,
    /// What its rows note, but for what the worker does.
    pub(super) origin: Labels,
    /// The first run that has not been counted.
    pub(super) counted: u64,
    dealt: VecDeque<Dealt>,
    stop: Arc<AtomicBool>,
    /// The most runs in an order.
    most_runs: u64,
    pub(super) deadline: Option<f64>,
    /// The moment up to which its wall time is counted. Under a time limit, all of it counts.
    pub(super) clock: Option<f64>,
    /// The time that workers have spent on its batches.
    busy: f64,
    /// The last batch's time for each of its runs.
    pub(super) seconds_per_run: Option<f64>,
}

impl Assignment {
    pub(super) fn new(
        (combination, place): (usize, usize),
        task: Arc<Task>,
        request: Request,
        origin: Labels,
        pace: &Pace,
        now: f64,
    ) -> Self {
        Self {
            combination,
            place,
            task,
            origin,
            counted: request.runs.start,
            dealt: VecDeque::new(),
            stop: Arc::default(),
            most_runs: if pace.is_interleaved { 1 } else { pace.most_runs },
            deadline: request.seconds.map(|seconds| now + seconds + pace.latency),
            clock: request.seconds.map(|_| now),
            busy: 0.0,
            seconds_per_run: None,
            request,
        }
    }

    pub(super) fn waiting(&self) -> usize {
        self.dealt.len()
    }

    /// The runs that are still to be dealt.
    fn left(&self) -> Range<u64> {
        let first = self.dealt.back().map_or(self.counted, |last| last.runs.end);
        first..if self.stop.load(Relaxed) { first } else { self.request.runs.end }
    }

    pub(super) fn can_deal(&self) -> bool {
        !self.left().is_empty()
    }

    /// The time that workers have spent on it, or are about to.
    pub(super) fn worked(&self, pace: &Pace, now: f64) -> f64 {
        let out = self.dealt.iter().filter(|dealt| dealt.batch.is_none());
        self.busy + out.map(|dealt| pace.batch_seconds.max(now - dealt.moment)).sum::<f64>()
    }

    pub(super) fn deal(&mut self, id: u64, pace: &Pace, now: f64) -> Order {
        let (workers, Range { start, end }) = (pace.workers as u64, self.left());
        let runs_in = |seconds| self.seconds_per_run.map_or(0, |each| (seconds / each) as u64);
        let share = (self.request.runs.end - self.request.runs.start).div_ceil(workers);
        let efficient = if pace.is_interleaved { 1 } else { self.task.smallest_batch };
        let smallest = efficient.max(runs_in(pace.latency)).min(share);
        // Batches shrink towards the end of the runs or of the time, so that the workers finish together.
        let time_left = self.deadline.map_or(f64::MAX, |deadline| deadline - now);
        let timed = runs_in(pace.batch_seconds.min(time_left / 4.0));
        let size = timed.min((end - start) / (2 * workers - 1)).max(smallest).min(self.most_runs);
        let runs = start..end.min(start + size);
        self.dealt.push_back(Dealt { id, runs: runs.clone(), moment: now, batch: None });
        Order { id, runs, task: self.task.clone(), stop: self.stop.clone() }
    }

    pub(super) fn awaits(&self, id: u64) -> bool {
        self.dealt.iter().any(|dealt| dealt.id == id)
    }

    pub(super) fn receive(&mut self, id: u64, batch: Batch, pace: &Pace, now: f64) {
        self.busy += batch.seconds;
        if batch.size() > 0 {
            self.seconds_per_run = Some(batch.seconds.max(1e-9) / batch.size() as f64);
        }
        // A page cannot cancel an order, so it trusts the time of a few runs only for twice as many.
        if pace.is_interleaved {
            self.most_runs = (2 * batch.size()).clamp(1, pace.most_runs);
        }
        let dealt = self.dealt.iter_mut().find(|dealt| dealt.id == id).expect("it is awaited");
        (dealt.moment, dealt.batch) = (now, Some(batch));
    }

    /// Cancels all orders, and wants none of their runs.
    fn discard(&mut self) {
        self.stop.store(true, Relaxed);
        self.dealt.clear();
    }

    /// The next batch that counts, with the wall time of each block. `total` has all earlier ones.
    pub(super) fn take(&mut self, total: &Total) -> Option<Batch> {
        let mut batch = self.dealt.front_mut()?.batch.take()?;
        let Dealt { runs, moment, .. } = self.dealt.pop_front()?;
        let mut is_last = batch.size() < runs.end - runs.start;
        if let Some((name, most)) = self.request.limit
            && let lacking = i128::from(most) - total.counts.sum(name)
            && batch.blocks.iter().map(|block| block.counts.sum(name)).sum::<i128>() >= lacking
        {
            is_last = true;
            if let Some(outcomes) = &batch.outcomes {
                let sum = |&size: &u64| self.task.sampler.count_any(outcomes, 0..size).sum(name);
                let size =
                    Vec::from_iter(0..batch.size()).partition_point(|size| sum(size) < lacking);
                batch.blocks =
                    blocks_of(&self.task, outcomes, runs.start..runs.start + size as u64);
            } else if batch.size() > 1 {
                // Counts do not show which run reached the limit, so smaller batches must find it.
                is_last = self.stop.load(Relaxed);
                self.discard();
                (self.stop, self.most_runs) = (Arc::default(), batch.size().div_ceil(8));
                let mut sum = 0;
                batch.blocks.retain(|block| {
                    sum += block.counts.sum(name);
                    sum < lacking
                });
            }
        }
        if is_last {
            self.discard();
        }
        let size = batch.size();
        if size > 0 {
            let since = self.clock.unwrap_or(moment - batch.seconds);
            self.clock = Some(since.max(moment));
            let each = (moment - since).max(0.0) / size as f64;
            batch.blocks.iter_mut().for_each(|block| block.seconds = each * block.size() as f64);
        }
        self.counted += size;
        Some(batch)
    }

    /// Whether no more runs will count. At the deadline, it cancels its orders.
    pub(super) fn has_ended(&mut self, pace: &Pace, now: f64) -> bool {
        let overdue = self.deadline.map_or(-1.0, |deadline| now - deadline);
        self.stop.fetch_or(overdue >= 0.0, Relaxed);
        (self.dealt.is_empty() && !self.can_deal()) || overdue >= pace.grace
    }

    /// Moves the deadline to `now`, unless it has passed.
    pub(super) fn cancel(&mut self, now: f64) {
        self.deadline = Some(self.deadline.map_or(now, |deadline| deadline.min(now)));
        self.stop.store(true, Relaxed);
    }
}

/// However a job ends, no worker goes on with runs that nobody wants.
impl Drop for Assignment {
    fn drop(&mut self) {
        self.discard();
    }
}
