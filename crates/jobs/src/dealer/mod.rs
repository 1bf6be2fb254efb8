//! Deals a job's runs to any workers, and adds up what comes back.
//!
//! It starts no thread and reads no clock. Its driver passes the time, in seconds from any start.

mod assignment;
mod pace;

pub use pace::Pace;

use std::{collections::VecDeque, ops::ControlFlow, path::Path};

use crate::{
    batch::{Batch, Order},
    error::StudyError,
    job::{Combination, Job},
    ledger::Ledger,
    policy::Request,
    sampler::Outcomes,
    total::Total,
};
use assignment::Assignment;

/// For each worker, the orders that are out, and those that are out or wait to be counted.
const ORDERS_OUT: usize = 2;
const ORDERS_WAITING: usize = 16;

/// What a running job tells its watcher.
pub enum Event {
    /// The share of the work that seems to be done. It can fall.
    Progress(f64),
    /// Consecutive new runs of a task that were made in this process.
    Runs {
        /// The task's place in the job.
        task: usize,
        /// Their numbers.
        runs: std::ops::Range<u64>,
        /// It begins with their outcomes.
        outcomes: Outcomes,
    },
    /// The totals of a combination that is complete, or was stopped after it had begun.
    Finished(Vec<Total>),
    /// A result so far.
    News(String),
    /// What is worth knowing, though nothing is amiss.
    Note(String),
    /// Something is amiss, and the job goes on.
    Warning(String),
}

/// A job that is under way. It holds the lock on the result file.
pub struct Dealer {
    job: Job,
    /// It may be changed at any time.
    pub pace: Pace,
    ledger: Ledger,
    /// One for each combination that has begun and not finished, in order.
    open: VecDeque<Assignment>,
    next_combination: usize,
    /// How many orders have been dealt, and how many have come back.
    orders: (u64, u64),
    is_stopped: bool,
    events: Vec<Event>,
    /// The share of each combination that was stored.
    stored: Vec<f64>,
    /// The cost of the new runs of the finished combinations, and of all.
    costs: (f64, f64),
}

impl Dealer {
    /// Reads and locks the result file. `watch` hears the share of a long one that is read, and can end that.
    pub fn open(
        mut job: Job,
        results: Option<&Path>,
        pace: Pace,
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, StudyError> {
        let ledger = Ledger::open(&job, results, watch)?;
        let share =
            |one: &Combination| one.policy.share_done(&ledger.totals[one.tasks.clone()], 0.0);
        let stored: Vec<_> = job.combinations.iter().map(share).collect();
        let lacking =
            job.combinations.iter().zip(&stored).map(|(one, done)| one.cost * (1.0 - done));
        let of_file = ledger.file.iter().flat_map(|file| file.warnings.clone());
        Ok(Self {
            events: job.warnings.drain(..).chain(of_file).map(Event::Warning).collect(),
            costs: (0.0, lacking.sum()),
            stored,
            job,
            pace,
            ledger,
            open: VecDeque::new(),
            next_combination: 0,
            orders: (0, 0),
            is_stopped: false,
        })
    }

    /// The next runs for a worker, or `None` until a batch comes back or time passes.
    pub fn next_order(&mut self, now: f64) -> Option<Order> {
        let Pace { workers, bytes, is_interleaved, .. } = self.pace;
        loop {
            self.advance(now);
            let waiting: usize = self.open.iter().map(|one| one.waiting().max(1)).sum();
            let has_room = is_interleaved || waiting < ORDERS_WAITING * workers;
            let mut ready = self.open.iter().enumerate().filter(|(_, one)| one.can_deal());
            let worked = |(_, one): &(_, &Assignment)| one.worked(&self.pace, now);
            let ready = match is_interleaved {
                true => ready.min_by(|a, b| worked(a).total_cmp(&worked(b))),
                false => ready.next(),
            };
            // A time limit is for all the workers, so nothing may overlap with it.
            let may_begin = self.next_combination < self.job.combinations.len()
                && self.open.iter().all(|one| one.deadline.is_none());
            if may_begin && has_room && (is_interleaved || ready.is_none()) {
                let assignment = self.assign(self.next_combination, now);
                self.open.push_back(assignment);
                self.next_combination += 1;
                continue;
            }
            let largest = self.open.iter().map(|one| one.task.bytes).max()?;
            let fitting = (bytes / largest.max(1)).try_into().unwrap_or(usize::MAX);
            let most_out = if fitting < workers { fitting.max(1) } else { ORDERS_OUT * workers };
            // The first assignment is always served, since all others wait for it.
            let (place, _) = ready.filter(|(_, one)| has_room || one.waiting() == 0)?;
            return (self.orders_out() < most_out).then(|| {
                self.orders.0 += 1;
                self.open[place].deal(self.orders.0, &self.pace, now)
            });
        }
    }

    /// Takes the batch of the order with this `id`. Each order must come back once, in any order.
    pub fn accept(&mut self, id: u64, batch: Batch, now: f64) {
        self.orders.1 += 1;
        if let Some(assignment) = self.open.iter_mut().find(|one| one.awaits(id)) {
            assignment.receive(id, batch, &self.pace, now);
        }
        self.advance(now);
    }

    /// Deals no more runs. Those that the workers have finished in order still count.
    pub fn stop(&mut self, now: f64) {
        self.is_stopped = true;
        self.open.iter_mut().for_each(|assignment| assignment.cancel(now));
    }

    /// The orders that have not come back.
    pub fn orders_out(&self) -> usize {
        (self.orders.0 - self.orders.1) as usize
    }

    /// Whether every combination has finished.
    pub fn is_done(&self) -> bool {
        self.open.is_empty() && self.next_combination == self.job.combinations.len()
    }

    /// The next moment at which a time limit is up.
    pub fn deadline(&self, now: f64) -> Option<f64> {
        self.open.front()?.deadline.filter(|&deadline| deadline > now)
    }

    /// The totals of all tasks so far.
    pub fn totals(&self) -> &[Total] {
        &self.ledger.totals
    }

    /// What has happened since the last call, and then the progress.
    pub fn events(&mut self, now: f64) -> Vec<Event> {
        let done = self.open.iter().map(|open| {
            let Combination { tasks, policy, cost } = &self.job.combinations[open.combination];
            let running = open.clock.map_or(0.0, |clock| now - clock);
            let share = policy.share_done(&self.ledger.totals[tasks.clone()], running);
            cost * (share.min(1.0) - self.stored[open.combination]).max(0.0)
        });
        let share = (self.costs.0 + done.sum::<f64>()) / self.costs.1.max(f64::MIN_POSITIVE);
        self.events.push(Event::Progress(share.min(1.0)));
        std::mem::take(&mut self.events)
    }

    /// Counts what can be counted, and replaces each assignment that has ended by the next.
    fn advance(&mut self, now: f64) {
        let mut place = 0;
        while (place == 0 || self.pace.is_interleaved)
            && let Some(open) = self.open.get_mut(place)
        {
            while let Some(batch) = open.take(&self.ledger.totals[open.place]) {
                let runs = open.counted - batch.size()..open.counted;
                if !runs.is_empty() {
                    self.ledger.add(open.place, batch.blocks, open.origin.and(&batch.origin));
                    let event = |outcomes| Event::Runs { task: open.place, runs, outcomes };
                    self.events.extend(batch.outcomes.map(event));
                }
            }
            if !open.has_ended(&self.pace, now) {
                place += 1;
            } else if let Some(ended) = self.open.remove(place)
                && let Some(next) = self.follow(&ended, now)
            {
                self.open.insert(place, next);
            }
        }
        if self.ledger.failure.is_some() {
            self.stop(now);
        }
    }

    /// Closes an assignment, and returns the next one of its combination, unless that has finished.
    fn follow(&mut self, ended: &Assignment, now: f64) -> Option<Assignment> {
        self.ledger.flush(ended.place);
        if let Some(clock) = ended.request.seconds.and(ended.clock)
            && ended.deadline <= Some(now)
        {
            self.ledger.lose(ended.place, ended.counted, now - clock, &ended.origin);
        }
        let mut next = self.assign(ended.combination, now);
        let Combination { tasks, policy, cost } = &mut self.job.combinations[ended.combination];
        let totals = &self.ledger.totals[tasks.clone()];
        if next.can_deal() {
            next.seconds_per_run = ended.seconds_per_run.filter(|_| next.place == ended.place);
            self.events.extend(policy.news(totals).map(Event::News));
            return Some(next);
        }
        self.costs.0 += *cost * (1.0 - self.stored[ended.combination]);
        if totals.iter().any(Total::has_begun) {
            self.events.push(Event::Finished(totals.into()));
        }
        None
    }

    /// The next request of a combination; an empty one if there is none.
    fn assign(&mut self, combination: usize, now: f64) -> Assignment {
        let Combination { tasks, policy, .. } = &mut self.job.combinations[combination];
        let totals = &self.ledger.totals[tasks.clone()];
        let request: Request =
            (!self.is_stopped).then(|| policy.next(totals)).flatten().unwrap_or_default();
        let origin = policy.origin().with("workers", self.pace.workers);
        // Under a time limit a task may never get a run, and a reader must know of it all the same.
        for task in tasks.clone().filter(|_| request.seconds.is_some()) {
            if !self.ledger.totals[task].has_begun() {
                self.ledger.lose(task, 0, 0.0, &origin.and(&self.job.tasks[task].origin));
            }
        }
        let (place, origin) = (tasks.start + request.task, origin.and(&request.origin));
        let task = self.job.tasks[place].clone();
        Assignment::new((combination, place), task, request, origin, &self.pace, now)
    }

    /// Ends the job with the runs that have been counted, and waits until they are on the disk. Returns
    /// the totals of the combinations that have begun, and the last events.
    pub fn finish(mut self, now: f64) -> Result<(Vec<Total>, Vec<Event>), StudyError> {
        let was_stopped = self.is_stopped || !self.is_done();
        self.stop(now);
        self.pace.grace = 0.0;
        self.next_order(now);
        let Ledger { totals, file, failure, new_runs, .. } = self.ledger;
        let (mut begun, mut unfinished) = (Vec::new(), Vec::new());
        for Combination { tasks, policy, .. } in &self.job.combinations {
            let own = &totals[tasks.clone()];
            if own.iter().any(Total::has_begun) {
                begun.extend_from_slice(own);
                unfinished
                    .extend(Some(own).filter(|_| was_stopped && policy.share_done(own, 0.0) < 1.0));
            }
        }
        let warning = |own: &[Total]| Event::Warning(unfinished_warning(own, &totals));
        self.events.extend(unfinished.into_iter().take(MOST_NAMED).map(warning));
        if let Some(mut file) = file {
            failure.map_or_else(|| file.sync(), Err)?;
            let stored = begun.iter().map(|total| total.runs).sum::<u64>() - new_runs;
            let name = file.path.display();
            let note = format!("{stored} runs came from {name}, and {new_runs} are new");
            self.events.extend((stored > 0).then_some(Event::Note(note)));
        }
        Ok((begun, self.events))
    }
}

/// More unfinished combinations than this are not named.
const MOST_NAMED: usize = 6;

/// Names a combination by the settings that its tasks share, and that tell it from `all`.
fn unfinished_warning(own: &[Total], all: &[Total]) -> String {
    let is_shared = |totals: &[Total], (name, value): &(&str, String)| {
        totals.iter().all(|total| total.key.settings.get::<String>(name).as_ref() == Some(value))
    };
    let telling =
        own[0].key.settings.iter().filter(|pair| is_shared(own, pair) && !is_shared(all, pair));
    let place =
        telling.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ");
    let at = if place.is_empty() { "" } else { " at " };
    let runs: u64 = own.iter().map(|total| total.runs).sum();
    format!("the result{at}{place} is unfinished, and rests on {runs} runs")
}
