//! What to sample next.

use std::ops::Range;

use crate::{
    error::StudyError,
    labels::Labels,
    resources::limits::{MAX_RUNS, check_count},
    shards::Shard,
    total::Total,
};

/// Decides which runs one combination makes. It is told the totals of the combination's tasks, and
/// what it needs in order to resume must follow from those.
pub trait Policy: Send + Sync {
    /// The next runs, once all earlier ones have ended; `None` from the end on.
    fn next(&mut self, totals: &[Total]) -> Option<Request>;

    /// The share of the work that seems to be done. The request at hand has had `running` seconds that
    /// the totals do not show yet.
    fn share_done(&self, totals: &[Total], running: f64) -> f64;

    /// Its settings, as far as a reader of the runs needs them.
    fn origin(&self) -> Labels;

    /// What the user should hear before the end. It is asked after each request.
    fn news(&mut self, _totals: &[Total]) -> Option<String> {
        None
    }
}

/// Consecutive runs of one task, none of which its total holds.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The task's place in its combination.
    pub task: usize,
    /// The numbers of the runs.
    pub runs: Range<u64>,
    /// Ends it after this time, with the runs that have ended in order.
    pub seconds: Option<f64>,
    /// Ends it with the run that brings the task's sum of this name to this value.
    pub limit: Option<(&'static str, u64)>,
    /// What its rows note, beside the policy's origin.
    pub origin: Labels,
}

/// The same number of runs of each task.
#[derive(Clone, Copy, Debug)]
pub struct FixedRuns {
    /// How many all shards make together.
    pub runs: u64,
    /// The part of them to make.
    pub shard: Shard,
    /// As in a [`Request`].
    pub limit: Option<(&'static str, u64)>,
}

impl FixedRuns {
    /// All of so many runs.
    pub fn new(runs: u64) -> Self {
        Self { runs, shard: Shard::WHOLE, limit: None }
    }

    /// Refuses what cannot be run on any machine.
    pub fn check(&self) -> Result<(), StudyError> {
        let Self { runs, shard: Shard { count, .. }, limit } = *self;
        check_count("runs", runs, MAX_RUNS)?;
        limit.map_or(Ok(()), |(name, most)| check_count(&format!("max-{name}"), most, MAX_RUNS))?;
        self.shard.check()?;
        Err(StudyError::Setting(match limit {
            _ if count > runs => {
                format!("{runs} runs cannot fill {count} shards; use fewer shards")
            }
            Some((name, _)) if count > 1 => {
                format!("shards that stop at max-{name} would not add up; drop one of the two")
            }
            _ => return Ok(()),
        }))
    }

    fn share_of(&self, total: &Total) -> f64 {
        let wanted = self.shard.part(self.runs);
        let lacking: u64 = total.missing(wanted.clone()).map(|gap| gap.end - gap.start).sum();
        let by_limit =
            self.limit.map_or(0.0, |(name, most)| total.counts.count(name) as f64 / most as f64);
        by_limit.max(1.0 - lacking as f64 / (wanted.end - wanted.start) as f64).min(1.0)
    }
}

impl Policy for FixedRuns {
    fn next(&mut self, totals: &[Total]) -> Option<Request> {
        let mut open = totals.iter().enumerate().filter(|(_, total)| self.share_of(total) < 1.0);
        let (task, total) = open.next()?;
        let runs = total.missing(self.shard.part(self.runs)).next()?;
        Some(Request { task, runs, limit: self.limit, ..Request::default() })
    }

    fn share_done(&self, totals: &[Total], _: f64) -> f64 {
        totals.iter().map(|total| self.share_of(total)).sum::<f64>() / totals.len() as f64
    }

    fn origin(&self) -> Labels {
        // With a limit, fewer runs are no sign of an unfinished study.
        let of_limit =
            |(_, most)| Labels::default().with("limit", most).with("most_runs", self.runs);
        self.limit.map_or_else(|| self.shard.of_runs(self.runs), of_limit)
    }
}
