//! The columns of a result file in each version, and the checksum over them.

use std::{borrow::Borrow, sync::LazyLock};

use crate::table::sheet::Sheet;

/// The version that this release writes.
pub(super) const VERSION: u64 = 3;

/// The columns of version 1. The column `check` follows them, and then those of the later versions.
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

/// The columns that versions 2 and 3 added.
const LATER_COLUMNS: [&[&str]; 2] = [
    &[
        "input_max",
        "input_zero",
        "ties",
        "agreeing_steps",
        "locked",
        "fingerprint",
        "shard",
        "shards",
    ],
    &[
        "as_published",
        "start",
        "stop_after",
        "false_stops",
        "modules_fingerprint",
        "rule_fingerprint",
        "study_runs",
    ],
];

/// The columns that the checksum covers, in order.
pub(super) static COLUMNS: LazyLock<Vec<&str>> =
    LazyLock::new(|| [&FIRST_COLUMNS[..], &LATER_COLUMNS.concat()].concat());

/// How many of the [`COLUMNS`] a row of this version fills.
pub(super) fn filled_by(version: u64) -> usize {
    let later = LATER_COLUMNS.iter().take(version.wrapping_sub(1) as usize);
    FIRST_COLUMNS.len() + later.map(|columns| columns.len()).sum::<usize>()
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

/// The same for each earlier version. Today's header begins with them.
pub(super) fn earlier_headers() -> impl Iterator<Item = String> {
    (1..VERSION).map(|version| line(&COLUMNS[..filled_by(version)], "check"))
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Otherwise runs of different models would add up.
    #[test]
    fn every_parameter_has_a_column() {
        assert!(neurokey_core::PARAMETERS.iter().all(|known| COLUMNS.contains(&known.name)));
    }
}
