//! The runs that a worker is to make, and what it gives back.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use serde::{Deserialize, Serialize};
use web_time::Instant;

use crate::{
    blocks::{Block, Blocks, pieces},
    error::StudyError,
    job::Job,
    labels::{Key, Labels},
    resources::memory::threads_that_fit,
    sampler::{Outcomes, Task},
};

/// Bounds the memory of the outcomes that a worker holds, or that wait for their turn.
pub(crate) const MOST_OUTCOMES: u64 = 4096;

/// Consecutive runs of one task, for one worker.
pub struct Order {
    /// What the dealer knows it by.
    pub id: u64,
    /// The numbers of the runs.
    pub runs: Range<u64>,
    pub(crate) task: Arc<Task>,
    pub(crate) stop: Arc<AtomicBool>,
}

impl Order {
    /// The task.
    pub fn key(&self) -> &Key {
        &self.task.key
    }

    /// Whether the dealer wants no more than the runs that have ended by now.
    pub fn is_cancelled(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Makes the runs on this thread.
    pub fn make(&self) -> Batch {
        Batch::make(&self.task, self.runs.clone(), &self.stop)
    }
}

/// The first runs of an [`Order`]; all of them unless it was cancelled.
pub struct Batch {
    pub(crate) blocks: Vec<Block>,
    /// Only counts come from another process.
    pub(crate) outcomes: Option<Outcomes>,
    pub(crate) origin: Labels,
    /// The time that the worker took.
    pub seconds: f64,
}

/// A batch between processes.
#[derive(Serialize, Deserialize)]
struct Sent {
    origin: String,
    seconds: f64,
    /// The runs and the counts of each block.
    blocks: Vec<(Range<u64>, String)>,
}

impl Batch {
    fn make(task: &Task, runs: Range<u64>, stop: &AtomicBool) -> Self {
        let start = Instant::now();
        let (outcomes, made) = task.sampler.sample_any(runs.clone(), stop);
        let blocks = blocks_of(task, &outcomes, runs.start..runs.start + made);
        let seconds = start.elapsed().as_secs_f64();
        Self { blocks, outcomes: Some(outcomes), origin: task.origin.clone(), seconds }
    }

    /// How many runs it has.
    pub fn size(&self) -> u64 {
        self.blocks.iter().map(Block::size).sum()
    }

    /// The batch that [`Job::make_remotely`] has written.
    pub fn read(text: &str) -> Result<Self, StudyError> {
        let read = || {
            let Sent { origin, seconds, blocks } = serde_json::from_str(text).ok()?;
            let block = |(runs, counts): (_, String)| {
                Some(Block { runs, counts: counts.parse().ok()?, seconds: 0.0 })
            };
            let blocks = blocks.into_iter().map(block).collect::<Option<_>>()?;
            Some(Self { blocks, outcomes: None, origin: Labels::from_text(&origin), seconds })
        };
        read().ok_or_else(|| StudyError::System(format!("a worker's runs are unreadable; {SAME}")))
    }
}

/// The counts of `runs`, which the `outcomes` begin with.
pub(crate) fn blocks_of(task: &Task, outcomes: &Outcomes, runs: Range<u64>) -> Vec<Block> {
    let block = |piece: Range<u64>| {
        let places = piece.start - runs.start..piece.end - runs.start;
        Block { counts: task.sampler.count_any(outcomes, places), runs: piece, seconds: 0.0 }
    };
    pieces(runs.clone()).map(block).collect()
}

const SAME: &str = "give all workers the same release of neurokey, and enough memory";

impl Job {
    /// Makes an [`Order`] of a dealer in another process, which has the same job, and returns its
    /// [`Batch`] as text.
    pub fn make_remotely(
        &self,
        key: &str,
        runs: Range<u64>,
        stop: &AtomicBool,
    ) -> Result<String, StudyError> {
        let is_meant = |key: &str, task: &Task| {
            key.split_once(' ') == Some((&task.key.job, task.key.settings.as_str()))
        };
        let task = self.tasks.iter().find(|task| is_meant(key, task));
        let task =
            task.ok_or_else(|| StudyError::System(format!("a worker lacks {key}; {SAME}")))?;
        threads_that_fit(task.bytes, 1)?;
        let (mut pending, mut blocks, mut seconds) = (Blocks::default(), Vec::new(), 0.0);
        for first in runs.clone().step_by(MOST_OUTCOMES as usize) {
            let batch = Batch::make(task, first..runs.end.min(first + MOST_OUTCOMES), stop);
            let is_last = batch.size() < MOST_OUTCOMES;
            seconds += batch.seconds;
            blocks.extend(batch.blocks.into_iter().flat_map(|block| pending.push(block)));
            if is_last {
                break;
            }
        }
        let text = |block: Block| (block.runs, block.counts.to_string());
        let blocks = blocks.into_iter().chain(pending.take()).map(text).collect();
        let sent = Sent { origin: task.origin.to_string(), seconds, blocks };
        Ok(serde_json::to_string(&sent).expect("plain data"))
    }
}
