//! Spreads runs over threads, and hands their outcomes back in order.
//!
//! The order is what makes a stop fair: whichever runs finish first are the short ones, so only an
//! unbroken row of runs from the first one on is ever counted.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    time::{Duration, Instant},
};

use crate::{error::StudyError, resources::threads::thread_pool, task::Task, trial::Outcome};

/// Long enough to make the hand-over free, and short enough for a smooth progress bar.
const BATCH_SECONDS: f64 = 0.2;
/// Bounds the memory of the outcomes that wait for their turn.
pub(crate) const MAX_BATCH_RUNS: u64 = 4096;
/// How often a watcher hears from the scheduler.
pub(crate) const TICK: Duration = Duration::from_millis(50);
/// How long a user's interrupt waits for the threads. At the limits of the model, the start of a run
/// or a single step takes seconds, and neither looks at its stop flag.
const GRACE: Duration = Duration::from_millis(400);

/// Numbered runs that are independent of each other.
pub(crate) trait Runs: Send + Sync + 'static {
    type Outcome: Send;

    /// The fewest runs that are efficient to make together.
    fn smallest_batch(&self) -> u64;

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Self::Outcome>;
}

impl Runs for Task {
    type Outcome = Outcome;

    fn smallest_batch(&self) -> u64 {
        match self {
            Self::Simulation(simulation) if simulation.side_by_side().is_some() => 128,
            _ => 1,
        }
    }

    fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        match self {
            Self::Simulation(simulation) => simulation.make_runs(runs, stop),
            Self::Theory(theory) => theory.make_runs(runs, stop),
        }
    }
}

/// A range of one task's runs.
pub(crate) struct Job<T = Task> {
    pub(crate) task: Arc<T>,
    pub(crate) runs: Range<u64>,
}

/// Consecutive runs of one job.
pub(crate) struct Batch<O = Outcome> {
    pub(crate) job: usize,
    pub(crate) first_run: u64,
    pub(crate) outcomes: Vec<O>,
    pub(crate) time: Range<Instant>,
}

/// What the scheduler is to do after a batch.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Next {
    GoOn,
    /// Drop the rest of this batch's job.
    SkipJob,
    /// Stop the threads. The runs that they have finished in order are still reported.
    Stop,
    /// The same, but return within the [`GRACE`], and let a thread that is late end by itself.
    Leave,
}

/// Decides which runs go out next.
struct Dealer<'a, T> {
    jobs: &'a [Job<T>],
    threads: u64,
    job: usize,
    next_run: u64,
    /// The measured cost of the job being dealt.
    seconds_per_run: Option<f64>,
}

impl<T: Runs> Dealer<'_, T> {
    fn deal(&mut self, stopped: &[AtomicBool]) -> Option<(usize, Range<u64>)> {
        let mut job = self.jobs.get(self.job)?;
        while self.next_run >= job.runs.end || stopped[self.job].load(Ordering::Relaxed) {
            (self.job, self.seconds_per_run) = (self.job + 1, None);
            job = self.jobs.get(self.job)?;
            self.next_run = job.runs.start;
        }
        let (left, all) = (job.runs.end - self.next_run, job.runs.end - job.runs.start);
        let smallest = job.task.smallest_batch().min(all.div_ceil(self.threads));
        let timed = self.seconds_per_run.map_or(0, |seconds| (BATCH_SECONDS / seconds) as u64);
        // Batches shrink towards the end, so that the threads finish together.
        let size =
            timed.min(MAX_BATCH_RUNS).min(left / (2 * self.threads - 1)).max(smallest).min(left);
        self.next_run += size;
        Some((self.job, self.next_run - size..self.next_run))
    }

    fn measured(&mut self, batch: &Batch<T::Outcome>) {
        if batch.job == self.job && !batch.outcomes.is_empty() {
            let seconds = (batch.time.end - batch.time.start).as_secs_f64();
            self.seconds_per_run = Some(seconds / batch.outcomes.len() as f64);
        }
    }
}

/// Makes the jobs' runs. `report` runs on the calling thread: for each batch in order, and with
/// `None` whenever a tick passes without one.
pub(crate) fn run<T: Runs>(
    jobs: &[Job<T>],
    threads: usize,
    tick: Duration,
    mut report: impl FnMut(Option<Batch<T::Outcome>>) -> Next,
) -> Result<(), StudyError> {
    let Some(first) = jobs.first() else { return Ok(()) };
    let pool = thread_pool(threads)?;
    let stopped = StopAll(jobs.iter().map(|_| AtomicBool::new(false)).collect());
    let mut dealer = Dealer {
        jobs,
        threads: threads as u64,
        job: 0,
        next_run: first.runs.start,
        seconds_per_run: None,
    };
    let (sender, receiver) = mpsc::channel();
    // The batches dealt and not yet reported, and those of them that are back.
    let (mut dealt, mut returned) = (VecDeque::new(), BTreeMap::new());
    // A job ends at a skip, or at a batch that a stop has cut short.
    let (mut ended_job, mut is_stopping, mut left_at) = (None, false, None::<Instant>);
    loop {
        while dealt.len() - returned.len() < 2 * threads
            && dealt.len() < 16 * threads
            && let Some((job, runs)) = dealer.deal(&stopped.0)
        {
            dealt.push_back((job, runs.clone()));
            let (sender, task, flags) = (sender.clone(), jobs[job].task.clone(), stopped.0.clone());
            pool.spawn_fifo(move || {
                let batch = catch_unwind(AssertUnwindSafe(move || {
                    let (start, first_run) = (Instant::now(), runs.start);
                    let outcomes = task.make_runs(runs, &flags[job]);
                    Batch { job, first_run, outcomes, time: start..Instant::now() }
                }));
                sender.send(batch).ok();
            });
        }
        let Some((job, runs)) = dealt.front().cloned() else { return Ok(()) };
        let next = if let Some(batch) = returned.remove(&(job, runs.start)) {
            dealt.pop_front();
            if ended_job == Some(job) {
                continue;
            }
            let Batch { outcomes, .. } = &batch;
            let cut_short = (outcomes.len() as u64) < runs.end - runs.start;
            let next = report(Some(batch));
            if cut_short || next == Next::SkipJob {
                ended_job = Some(job);
                stopped.0[job].store(true, Ordering::Relaxed);
            }
            next
        } else if let Ok(batch) = receiver.recv_timeout(tick) {
            let batch = batch.unwrap_or_else(|panic| {
                // A user's own code should not go on running once its error has reached them.
                stopped.now();
                let others = dealt.len() - returned.len() - 1;
                (0..others).try_for_each(|_| receiver.recv_timeout(GRACE).map(drop)).ok();
                resume_unwind(panic)
            });
            dealer.measured(&batch);
            returned.insert((batch.job, batch.first_run), batch);
            continue;
        } else if left_at.is_some_and(|moment| moment.elapsed() >= GRACE) {
            return Ok(());
        } else {
            report(None)
        };
        if matches!(next, Next::Stop | Next::Leave) && !std::mem::replace(&mut is_stopping, true) {
            stopped.now();
        }
        if next == Next::Leave {
            left_at.get_or_insert_with(Instant::now);
        }
    }
}

/// A stop flag for each job. However the scheduler ends, no thread goes on with runs that nobody wants.
struct StopAll(Arc<[AtomicBool]>);

impl StopAll {
    fn now(&self) {
        self.0.iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
    }
}

impl Drop for StopAll {
    fn drop(&mut self) {
        self.now();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    /// Its second run is deaf to the stop flag, and ends only when the test lets it.
    struct Deaf(Barrier);

    impl Runs for Deaf {
        type Outcome = u64;

        fn smallest_batch(&self) -> u64 {
            1
        }

        fn make_runs(&self, runs: Range<u64>, _: &AtomicBool) -> Vec<u64> {
            if runs.start == 1 {
                self.0.wait();
            }
            runs.collect()
        }
    }

    #[test]
    fn an_interrupt_does_not_wait_for_a_run_that_cannot_hear_it() {
        let (task, mut reported) = (Arc::new(Deaf(Barrier::new(2))), Vec::new());
        run(&[Job { task: task.clone(), runs: 0..2 }], 1, TICK, |batch| {
            reported.extend(batch.into_iter().flat_map(|batch| batch.outcomes));
            if reported.is_empty() { Next::GoOn } else { Next::Leave }
        })
        .unwrap();
        task.0.wait();
        assert_eq!(reported, [0]);
    }
}
