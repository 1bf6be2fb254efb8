//! What the rows of a reconciliation say, in words.

use neurokey_jobs::{Fields, Front};

use crate::{statistics::Z_95, task::Summary};

/// The terms of the bounds have long tails, so fewer runs give no standard error to rely on.
const FEWEST_RUNS: u64 = 100;
/// Frame errors in more than this share of the runs get a warning.
const MANY_FRAME_ERRORS: f64 = 0.1;

/// The secret bits that synchronisation leaves at least and at most, and those that Cascade does,
/// with their sampling errors.
fn ranges(row: &Fields) -> Option<[[f64; 2]; 2]> {
    let end = |field: &str, side: f64| {
        Some(row[field].as_f64()? + side * Z_95 * row[&format!("{field}_se")].as_f64()?)
    };
    let neural = [end("secret_bits_low", -1.0)?, end("secret_bits_high", 1.0)?];
    let cascade = [end("cascade_secret_bits", -1.0)?, end("cascade_secret_bits", 1.0)?];
    (row["runs"].as_u64()? >= FEWEST_RUNS).then_some([neural, cascade])
}

/// Such as "25 to 74", or one number.
fn span(values: impl Iterator<Item = f64> + Clone) -> String {
    let (least, most) = (values.clone().fold(f64::MAX, f64::min), values.fold(0.0, f64::max));
    if least == most { format!("{most}") } else { format!("{least} to {most}") }
}

/// One sentence on all the `rows`.
pub(super) fn verdict(rows: &[Fields], front: Front) -> String {
    let Some(all) =
        rows.iter().map(ranges).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    else {
        return format!(
            "These are too few runs for a verdict; set {} to {FEWEST_RUNS} or more.",
            front.setting("runs")
        );
    };
    if rows.iter().all(|row| row["synced"] == 0) {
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
        span(rows.iter().filter_map(|row| row["raw_bits"].as_f64())),
        span(all.iter().map(|[neural, _]| neural[1].ceil())),
        span(rows.iter().filter_map(|row| row["cascade_secret_bits"].as_f64()).map(f64::round)),
    )
}

/// What a reader of the `rows` must not overlook.
pub(super) fn warnings(rows: &[Fields], runs: &[Summary], front: Front) -> Vec<String> {
    let unsynced: u64 = runs.iter().map(|row| row.runs - row.synced).sum();
    let frame_errors =
        rows.iter().filter_map(|row| row["cascade_frame_errors"].as_f64()).fold(0.0, f64::max);
    let no_key = (unsynced > 0).then(|| format!(
        "{unsynced} of {} runs did not synchronise within {}, or locked; they leave no key, and count as 0 bits in both bounds",
        runs.iter().map(|row| row.runs).sum::<u64>(),
        front.set_to("max_steps", runs[0].max_steps)
    ));
    let has_enough_runs = runs.iter().all(|row| row.runs >= FEWEST_RUNS);
    let unequal = (frame_errors > MANY_FRAME_ERRORS && has_enough_runs).then(|| format!(
        "Cascade left unequal keys in up to {:.0}% of the runs, which count as 0 bits; it needs longer keys at such error rates, or one of its later versions",
        100.0 * frame_errors
    ));
    no_key.into_iter().chain(unequal).collect()
}
