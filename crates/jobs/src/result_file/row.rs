//! One row of a result file, and the checksum over it.

use std::ops::Range;

use crate::{
    blocks::Block,
    labels::{Key, Labels},
};

/// The version that this release writes.
pub(super) const VERSION: u64 = 4;

/// The checksum in the last one covers the others.
pub(super) const COLUMNS: [&str; 9] = [
    "version",
    "job",
    "settings",
    "first_run",
    "runs",
    "counts",
    "microseconds",
    "origin",
    "check",
];

/// The counts of a range of one task's runs. Without runs, it is the time that its first run has lost.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(super) runs: Range<u64>,
    /// They stay text, which takes a fraction of the memory.
    pub(super) counts: Box<str>,
    pub(super) microseconds: u64,
    pub(super) origin: Labels,
}

impl Row {
    pub(crate) fn new(Block { runs, counts, seconds }: Block, origin: &Labels) -> Self {
        let microseconds = (seconds * 1e6).round() as u64;
        Self { runs, counts: counts.to_string().into(), microseconds, origin: origin.clone() }
    }

    /// With its end. No cell needs quotes, or can pass for a formula.
    pub(crate) fn line(&self, key: &Key) -> String {
        let cells = [
            VERSION.to_string(),
            key.job.clone(),
            key.settings.to_string(),
            self.runs.start.to_string(),
            (self.runs.end - self.runs.start).to_string(),
            self.counts.to_string(),
            self.microseconds.to_string(),
            self.origin.to_string(),
        ];
        let [plain, weighted] = checksum(&cells);
        format!("{},x{plain:08x}{weighted:08x}\n", cells.join(","))
    }
}

pub(super) const PRIME: u64 = (1 << 31) - 1;
pub(super) const CHECK_LENGTH: usize = 17;

/// The sum of the cells' CRCs, and their sum weighted by the column's number. If one cell changes,
/// the second sum changes by that number times as much as the first, which names the column.
pub(super) fn checksum(cells: &[String]) -> [u64; 2] {
    let sums = cells.iter().zip(1..).fold([0, 0], |[plain, weighted], (cell, number)| {
        let crc = u64::from(crc32fast::hash(cell.as_bytes()));
        [plain + crc, weighted + number * crc]
    });
    sums.map(|sum| sum % PRIME)
}
