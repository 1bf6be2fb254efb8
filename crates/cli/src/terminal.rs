//! Standard error: errors, warnings, notes and progress.

use std::{
    io::{self, IsTerminal, Write},
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// Whether to colour what goes to `stream`.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// `text` with its control codes spelt out, so that a name or a value stays text on a terminal.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let shown = |c: char| {
        if c.is_control() || reorders(c) { c.escape_default().to_string() } else { c.into() }
    };
    text.chars().map(shown).collect()
}

fn say(label: &str, colour: u8, message: &str) {
    let mut line = printable(message) + "\n";
    if !label.is_empty() && has_colour(&io::stderr()) {
        line.insert_str(0, &format!("\x1b[1;{colour}m{label}:\x1b[0m "));
    } else if !label.is_empty() {
        line.insert_str(0, &format!("{label}: "));
    }
    // There is nowhere to report a closed standard error.
    io::stderr().write_all(line.as_bytes()).ok();
}

pub fn error(message: &str) {
    say("error", 31, message);
}

pub fn warn(message: &str) {
    say("warning", 33, message);
}

/// A remark that `--quiet` hides.
pub fn note(message: &str) {
    if !is_quiet() {
        say("", 0, message);
    }
}

/// A progress bar with the time remaining. It draws only on a terminal, and clears when dropped.
pub struct Progress(ProgressBar);

const PROGRESS_STEPS: f64 = 10_000.0;

impl Progress {
    pub fn new() -> Self {
        // The average over the whole job is steadier than the bar's own, which follows the last seconds.
        let remaining = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let done = f64::from(state.fraction());
            if done > 0.0 {
                let left =
                    Duration::from_secs_f64(state.elapsed().as_secs_f64() * (1.0 - done) / done);
                write!(out, "about {} left", HumanDuration(left)).ok();
            }
        };
        let style = ProgressStyle::with_template("{msg}{bar:32} {percent:>3}%  {remaining}")
            .expect("a valid template")
            .with_key("remaining", remaining);
        let bar = if is_quiet() {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(PROGRESS_STEPS as u64)
        };
        Self(bar.with_style(style).with_finish(ProgressFinish::AndClear))
    }

    pub fn set(&self, fraction: f64) {
        self.0.set_position((fraction * PROGRESS_STEPS) as u64);
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }
}
