//! The limits of a log, and how one is refused.

use neurokey_jobs::StudyError;

/// The most values in a log.
pub(super) const MAX_VALUES: usize = if cfg!(target_arch = "wasm32") { 1 << 27 } else { 1 << 30 };
/// The longest trace file, before and after unpacking.
pub const MAX_TRACE_BYTES: u64 = MAX_VALUES as u64;
/// What to say of a longer one.
pub const TRACE_TOO_LONG: &str = if cfg!(target_arch = "wasm32") {
    "it is past the page's limit of 128 MiB; use the command neurokey replay, which takes 1 GiB"
} else {
    "it is past the limit of 1 GiB; write the numbers without decimals, or record a smaller machine"
};
/// The most values in one step, unless K and N are known to make more.
pub(super) const MAX_WIDTH: usize = 1 << 22;
/// The most bytes without a space or a separator.
pub(super) const MAX_WORD: usize = 1 << 22;
/// The most brackets that open in a row.
pub(super) const MAX_NESTING: usize = 64;
/// The most labels, where one counts again for each length of list that follows it.
pub(super) const MAX_LABELS: usize = 1 << 17;

pub(super) fn refusal(problem: impl ToString) -> StudyError {
    StudyError::File(problem.to_string())
}

pub(super) fn too_many_values() -> StudyError {
    refusal(format!("it is past the limit of {MAX_VALUES} values; record a smaller machine"))
}

/// The start of a user's text, escaped and in quotes.
pub(super) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}
