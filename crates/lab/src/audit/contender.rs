//! One attack at one M, whose runs an audit makes in several turns.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use neurokey_attacks::favourite;

use super::clock::{Clock, Stopwatch};
use crate::{
    error::StudyError,
    resources::{limits::MAX_RUNS, memory::threads_that_fit},
    result_file::Total,
    statistics::exact_interval,
    study::{Job, Next, TICK, scheduler},
    task::{Summary, Task, empty_summary},
    trial::Simulation,
};

/// These pin P_E and t_sync down to about 3% and 0.3%, so more would only waste the budget.
const ENOUGH_WINS: u64 = 1000;
const ENOUGH_PARTNER_RUNS: u64 = 10_000;

pub(super) struct Contender {
    task: Arc<Task>,
    threads: usize,
    /// Its runs so far, from number 0 on without a gap.
    total: Total,
    /// The longest turn in which it finished no run.
    too_short: Duration,
    /// Without an attack, each run's longest streak of agreements before t_sync.
    pub(super) longest_streaks: Vec<u64>,
}

impl Contender {
    pub(super) fn new(simulation: Simulation, threads: usize) -> Result<Self, StudyError> {
        simulation.check()?;
        let threads = threads_that_fit(simulation.bytes(), threads)?;
        Ok(Self {
            task: Arc::new(simulation.into()),
            threads,
            total: Total::default(),
            too_short: Duration::ZERO,
            longest_streaks: Vec::new(),
        })
    }

    /// Its interval is the exact one, since a slow attack may have made a single run.
    pub(super) fn summary(&self) -> Summary {
        let mut summary =
            self.total.summary(&self.task.key()).unwrap_or_else(|| empty_summary(&self.task));
        let interval = summary.p_e.map(|_| exact_interval(summary.wins, summary.synced));
        (summary.p_e_low, summary.p_e_high) = interval.unzip();
        summary
    }

    pub(super) fn is_settled(&self) -> bool {
        self.total.tally.wins >= ENOUGH_WINS
    }

    /// Whether it is the attack that usually suits the model best.
    pub(super) fn is_favourite(&self) -> bool {
        matches!(&*self.task, Task::Simulation(simulation) if simulation.attack_name() == favourite(&simulation.params).name())
    }

    /// A run that a turn cuts short is lost, so a turn is only worth having if it can do better.
    pub(super) fn can_use(&self, time: Duration) -> bool {
        time > self.too_short.mul_f64(1.5)
    }

    /// Makes its next runs until the time is up, it is settled, or `goes_on` says no.
    pub(super) fn run_for(
        &mut self,
        time: Duration,
        stopwatch: &Stopwatch,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<(), StudyError> {
        let (first, start) = (self.total.tally.runs, stopwatch.elapsed());
        let is_alone = self.task.key().attackers == 0;
        let mut last = if is_alone { ENOUGH_PARTNER_RUNS } else { MAX_RUNS };
        let mut set_time = None;
        if let Clock::Set(time_of) = stopwatch.clock {
            let each = *set_time.insert(time_of(&self.summary()));
            last = last.min(first + time.div_duration_f64(each) as u64);
        }
        let (job, began) = (Job { task: self.task.clone(), runs: first..last }, Instant::now());
        let (tally, mut end) = (&mut self.total.tally, None);
        scheduler::run(&[job], self.threads, time.min(TICK), |batch| {
            if let Some(batch) = batch.filter(|batch| !batch.outcomes.is_empty()) {
                end = end.max(Some(batch.time.end));
                for outcome in &batch.outcomes {
                    if tally.wins < ENOUGH_WINS {
                        tally.count(outcome);
                        self.longest_streaks
                            .extend(is_alone.then_some(outcome.longest_false_streak));
                    }
                }
            }
            match goes_on() {
                false => Next::Leave,
                _ if tally.wins >= ENOUGH_WINS || stopwatch.elapsed() - start >= time => Next::Stop,
                true => Next::GoOn,
            }
        })?;
        let set_time = set_time.map(|each| each.mul_f64((tally.runs - first) as f64));
        stopwatch.count(set_time.filter(|_| self.is_settled()).unwrap_or(time));
        match end.map(|end| set_time.unwrap_or(end - began)) {
            Some(spent) => self.total.spent(self.task.kernel_name(), spent.as_secs_f64()),
            None => self.too_short = self.too_short.max(time),
        }
        Ok(())
    }
}
