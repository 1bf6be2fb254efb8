//! One attack at one M, whose runs an audit makes in several turns.

use std::time::{Duration, Instant};

use neurokey_attacks::favourite;

use crate::{
    error::StudyError,
    resources::{limits::MAX_RUNS, memory::threads_that_fit},
    result_file::Total,
    study::{Job, Next, TICK, scheduler},
    task::{Summary, Task, empty_summary},
    trial::Simulation,
};

/// These pin P_E and t_sync down to about 3% and 0.3%, so more would only waste the budget.
const ENOUGH_WINS: u64 = 1000;
const ENOUGH_PARTNER_RUNS: u64 = 10_000;

pub(super) struct Contender {
    task: Task,
    threads: usize,
    /// Its runs so far, from number 0 on without a gap.
    total: Total,
    /// The longest turn in which it finished no run.
    too_short: Duration,
}

impl Contender {
    pub(super) fn new(simulation: Simulation, threads: usize) -> Result<Self, StudyError> {
        simulation.check()?;
        let threads = threads_that_fit(simulation.bytes(), threads)?;
        Ok(Self {
            task: simulation.into(),
            threads,
            total: Total::default(),
            too_short: Duration::ZERO,
        })
    }

    pub(super) fn summary(&self) -> Summary {
        self.total.summary(&self.task.key()).unwrap_or_else(|| empty_summary(&self.task))
    }

    pub(super) fn is_settled(&self) -> bool {
        self.total.tally.wins >= ENOUGH_WINS
    }

    /// Whether it is the attack that usually suits the model best.
    pub(super) fn is_favourite(&self) -> bool {
        matches!(&self.task, Task::Simulation(simulation) if simulation.attack_name() == favourite(&simulation.params).name())
    }

    /// A run that a turn cuts short is lost, so a turn is only worth having if it can do better.
    pub(super) fn can_use(&self, time: Duration) -> bool {
        time > self.too_short.mul_f64(1.5)
    }

    /// Makes its next runs until the time is up, it is settled, or `goes_on` says no.
    pub(super) fn run_for(
        &mut self,
        time: Duration,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<(), StudyError> {
        let last = if self.task.key().attackers == 0 { ENOUGH_PARTNER_RUNS } else { MAX_RUNS };
        let (start, Total { tally, .. }) = (Instant::now(), &mut self.total);
        let (job, mut end) = (Job { task: &self.task, runs: tally.runs..last }, None);
        scheduler::run(&[job], self.threads, time.min(TICK), |batch| {
            if let Some(batch) = batch.filter(|batch| !batch.outcomes.is_empty()) {
                end = end.max(Some(batch.time.end));
                for outcome in &batch.outcomes {
                    if tally.wins < ENOUGH_WINS {
                        tally.count(outcome);
                    }
                }
            }
            Next {
                skip_job: tally.wins >= ENOUGH_WINS,
                stop: start.elapsed() >= time || !goes_on(),
            }
        })?;
        match end {
            Some(end) => self.total.spent(self.task.kernel_name(), (end - start).as_secs_f64()),
            None => self.too_short = self.too_short.max(time),
        }
        Ok(())
    }
}
