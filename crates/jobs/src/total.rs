//! All that is known of one task.

use std::{collections::BTreeMap, ops::Range, str::FromStr};

use indexmap::IndexSet;

use crate::{
    counts::Counts,
    error::StudyError,
    labels::{Key, Labels},
};

/// The sum of one task's runs, stored and new.
#[derive(Clone, Debug)]
pub struct Total {
    /// The task.
    pub key: Key,
    /// How many runs there are.
    pub runs: u64,
    /// What they add up to.
    pub counts: Counts,
    /// Their wall time.
    pub seconds: f64,
    /// By the number of a run, the wall time that it had without ending. Only a time limit loses any.
    pub(crate) lost: BTreeMap<u64, f64>,
    /// The numbers of the runs, in order.
    held: Vec<Range<u64>>,
    /// Who made them, and what for. The latest is last.
    origins: IndexSet<Labels>,
}

impl Total {
    /// That of a task before its first run.
    pub fn new(key: Key) -> Self {
        let (counts, lost, held, origins) = Default::default();
        Self { key, runs: 0, counts, seconds: 0.0, lost, held, origins }
    }

    /// Adds runs that it does not hold yet.
    pub(crate) fn add(&mut self, runs: Range<u64>, counts: &Counts, seconds: f64) {
        self.runs += runs.end - runs.start;
        self.counts.merge(counts);
        self.seconds += seconds;
        let place = self.held.partition_point(|held| held.start < runs.start);
        match self.held[..place].last_mut().filter(|before| before.end == runs.start) {
            Some(before) => before.end = runs.end,
            None => self.held.insert(place, runs),
        }
    }

    /// Adds the runs of a task that differs only in its seed.
    pub(crate) fn pool(&mut self, other: Self) {
        self.runs = self.runs.saturating_add(other.runs);
        self.counts.merge(&other.counts);
        self.seconds += other.seconds;
        other.lost.into_iter().for_each(|(run, time)| *self.lost.entry(run).or_default() += time);
        self.origins.extend(other.origins);
    }

    pub(crate) fn note(&mut self, origin: &Labels) {
        if self.origins.last() != Some(origin) {
            self.origins.shift_remove(origin);
            self.origins.insert(origin.clone());
        }
    }

    /// Who made its runs, and what for. The latest is last.
    pub fn origins(&self) -> impl DoubleEndedIterator<Item = &Labels> {
        self.origins.iter()
    }

    /// The latest value that its origins have for `name`.
    pub fn noted<T: FromStr>(&self, name: &str) -> Option<T> {
        self.origins().rev().find_map(|origin| origin.get(name))
    }

    /// The error of counts or settings that can only come from a damaged file, or from a later release.
    pub fn impossible(&self) -> StudyError {
        let key = &self.key;
        StudyError::File(format!(
            "this release cannot have written the rows of {key}; update neurokey, or delete them"
        ))
    }

    /// Whether it has a run, or has had time for one.
    pub fn has_begun(&self) -> bool {
        self.runs > 0 || !self.lost.is_empty()
    }

    /// All the wall time that it has had.
    pub fn spent(&self) -> f64 {
        self.seconds + self.lost.values().sum::<f64>()
    }

    /// The wall time that run number `run` has had without ending.
    pub fn lost_at(&self, run: u64) -> f64 {
        self.lost.get(&run).copied().unwrap_or(0.0)
    }

    /// The parts of `wanted` that it lacks, in order.
    pub fn missing(&self, wanted: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let ends = [0].into_iter().chain(self.held.iter().map(|held| held.end));
        let starts = self.held.iter().map(|held| held.start).chain([u64::MAX]);
        let gaps = ends.zip(starts).map(move |(a, b)| a.max(wanted.start)..b.min(wanted.end));
        gaps.filter(|gap| !gap.is_empty())
    }
}
