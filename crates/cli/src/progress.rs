//! Progress on standard error. It draws only on a terminal, fits its width, and clears when dropped.

use std::{fmt::Write, time::Duration};

use console::Term;
use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::terminal;

const STEPS: f64 = 10_000.0;

/// The first of the `templates` for which the terminal is wide enough.
fn styled(bar: ProgressBar, templates: &[(usize, &str)]) -> ProgressBar {
    let width = terminal::width_of(&Term::stderr()).filter(|_| !terminal::is_quiet());
    let Some((_, template)) = templates.iter().find(|(least, _)| Some(*least) <= width) else {
        return ProgressBar::hidden();
    };
    // The average over the whole job is steadier than the bar's own, which follows the last seconds.
    let remaining = |state: &ProgressState, out: &mut dyn Write| {
        let done = f64::from(state.fraction());
        if done > 0.0 {
            let left = Duration::from_secs_f64(state.elapsed().as_secs_f64() * (1.0 - done) / done);
            write!(out, ", about {:#} left", HumanDuration(left)).ok();
        }
    };
    let style = ProgressStyle::with_template(template).expect("a valid template");
    let bar = bar.with_style(style.with_key("remaining", remaining));
    // The clock shows that a job is alive, even while its one slow run adds nothing to the bar.
    bar.enable_steady_tick(Duration::from_millis(100));
    bar.with_finish(ProgressFinish::AndClear)
}

/// The share of a job that is done, with the time so far and the time remaining.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let templates = [
            (64, "{spinner} {bar:28} {percent:>3}% in {elapsed}{remaining}"),
            (36, "{spinner} {wide_bar} {percent:>3}% in {elapsed}{remaining}"),
            (0, "{spinner} {percent}% in {elapsed}"),
        ];
        Self(styled(ProgressBar::new(STEPS as u64), &templates))
    }

    pub fn set(&self, fraction: f64) {
        self.0.set_position((fraction * STEPS) as u64);
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }
}

/// A count of bytes, out of `size` if that is known.
pub fn bytes(size: Option<u64>, wanted: bool) -> ProgressBar {
    let Some(size) = size.filter(|_| wanted) else {
        let templates = [(28, "{decimal_bytes}, {decimal_bytes_per_sec}"), (0, "{decimal_bytes}")];
        return styled(ProgressBar::no_length(), if wanted { &templates } else { &[] });
    };
    let templates = [
        (
            76,
            "{bar:20} {decimal_bytes} of {decimal_total_bytes}, {decimal_bytes_per_sec}, {eta} left",
        ),
        (32, "{wide_bar} {decimal_bytes}, {eta} left"),
        (0, "{percent}%"),
    ];
    styled(ProgressBar::new(size), &templates)
}

/// A count of an exchange's steps.
pub fn steps() -> ProgressBar {
    styled(
        ProgressBar::no_length(),
        &[(36, "{spinner} learning: step {pos}, {elapsed}"), (0, "{pos}")],
    )
}
