//! What the rows of a reconciliation say, in words.

use super::row::Reconciled;
use crate::{front::Front, statistics::Z_95};

/// The terms of the bounds have long tails, so fewer runs give no standard error to rely on.
const FEWEST_RUNS: u64 = 100;
/// Frame errors in more than this share of the runs get a warning.
const MANY_FRAME_ERRORS: f64 = 0.1;

/// The secret bits that synchronisation leaves at least and at most, and those that Cascade does,
/// with their sampling errors.
fn ranges(row: &Reconciled) -> Option<[[f64; 2]; 2]> {
    let (low, high) = (row.secret_bits_low?, row.secret_bits_high?);
    let (cascade, error) = (row.cascade_secret_bits?, Z_95 * row.cascade_secret_bits_se?);
    let neural = [low - Z_95 * row.secret_bits_low_se?, high + Z_95 * row.secret_bits_high_se?];
    (row.runs >= FEWEST_RUNS).then_some([neural, [cascade - error, cascade + error]])
}

/// Such as "25 to 74", or one number.
fn span(values: impl Iterator<Item = f64> + Clone) -> String {
    let (least, most) = (values.clone().fold(f64::MAX, f64::min), values.fold(0.0, f64::max));
    if least == most { format!("{most}") } else { format!("{least} to {most}") }
}

/// One sentence on all the `rows`.
pub fn reconcile_verdict(rows: &[Reconciled], front: Front) -> String {
    let Some(all) =
        rows.iter().map(ranges).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    else {
        return format!(
            "These are too few runs for a verdict; set {} to {FEWEST_RUNS} or more.",
            front.setting("runs")
        );
    };
    if rows.iter().all(|row| row.synced == 0) {
        return "No run synchronised within the step limit, so there is no key to judge.".into();
    }
    let cascade_wins = all.iter().filter(|[neural, cascade]| cascade[0] > neural[1]).count();
    let neural_wins = all.iter().filter(|[neural, cascade]| neural[0] > cascade[1]).count();
    let winner = match (cascade_wins, neural_wins, rows.len()) {
        (wins, _, count) if wins == count => String::new(),
        (_, 1, 1) => ", so synchronisation leaves more".into(),
        (0, 0, _) => "; the bounds do not show which leaves more".into(),
        (_, _, count) => format!(
            "; of {count} rows, Cascade leaves more in {cascade_wins} and synchronisation in {neural_wins}"
        ),
    };
    format!(
        "Of {} raw bits, synchronisation leaves at most {} secret on average, where Cascade leaves {}{winner}.",
        span(rows.iter().map(|row| row.raw_bits as f64)),
        span(all.iter().map(|[neural, _]| neural[1].ceil())),
        span(rows.iter().filter_map(|row| row.cascade_secret_bits).map(f64::round)),
    )
}

/// What a reader of the `rows` must not overlook.
pub fn reconcile_warnings(rows: &[Reconciled], front: Front) -> Vec<String> {
    let unsynced: u64 = rows.iter().map(|row| row.runs - row.synced).sum();
    let frame_errors = rows.iter().filter_map(|row| row.cascade_frame_errors).fold(0.0, f64::max);
    let no_key = (unsynced > 0).then(|| format!(
        "{unsynced} of {} runs did not synchronise within {}, or locked; they leave no key, and count as 0 bits in both bounds",
        rows.iter().map(|row| row.runs).sum::<u64>(),
        front.set_to("max_steps", rows[0].max_steps)
    ));
    let has_enough_runs = rows.iter().all(|row| row.runs >= FEWEST_RUNS);
    let unequal = (frame_errors > MANY_FRAME_ERRORS && has_enough_runs).then(|| format!(
        "Cascade left unequal keys in up to {:.0}% of the runs, and its secret bits do not allow for that; it needs longer keys at such error rates",
        100.0 * frame_errors
    ));
    no_key.into_iter().chain(unequal).collect()
}
