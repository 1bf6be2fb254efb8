//! The columns of a result file in each version, and the checksum over them.

use std::{borrow::Borrow, sync::LazyLock};

use neurokey_core::PARAMETERS;

use crate::table::sheet::Sheet;

/// The version that this release writes.
pub(super) const VERSION: u64 = 2;

/// The columns of version 1. The column `check` follows them, and then those of version 2.
pub(super) const FIRST_COLUMNS: [&str; 24] = [
    "version",
    "k",
    "n",
    "l",
    "r",
    "rule",
    "attack",
    "attackers",
    "seed",
    "criterion",
    "max_steps",
    "package",
    "query_field",
    "lambda",
    "stream",
    "first_run",
    "runs",
    "steps",
    "wins",
    "wins_exact",
    "kernel",
    "microseconds",
    "t_sync_counts",
    "weight_counts",
];

/// The columns that the checksum covers, in order. A new parameter lands here by itself; freeze
/// this list for its version before you add one.
pub(super) static COLUMNS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let parameters = PARAMETERS.iter().map(|p| p.name).filter(|name| !FIRST_COLUMNS.contains(name));
    let counts = ["agreeing_steps", "locked", "fingerprint", "shard", "shards"];
    FIRST_COLUMNS.into_iter().chain(parameters).chain(counts).collect()
});

/// How many of the [`COLUMNS`] a row of this version fills.
pub(super) fn filled_by(version: u64) -> usize {
    if version == 1 { FIRST_COLUMNS.len() } else { COLUMNS.len() }
}

/// A line from its cells and their `check`, without its end.
pub(super) fn line<T: Borrow<str>>(cells: &[T], check: T) -> String {
    let (first, later) = cells.split_at(FIRST_COLUMNS.len());
    let mut line = first.join(",");
    for cell in [&check].into_iter().chain(later) {
        line.extend([",", cell.borrow()]);
    }
    line
}

/// The first line of a result file, without its end.
pub(crate) fn header() -> String {
    line(&COLUMNS, "check")
}

/// The same for version 1. Today's header begins with it.
pub(super) fn first_header() -> String {
    line(&FIRST_COLUMNS, "check")
}

/// Whether the sheet holds rows of runs, and not summaries.
pub fn is_result_file(sheet: &Sheet) -> bool {
    ["first_run", "t_sync_counts", "check"].iter().any(|name| sheet.column(name).is_some())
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
