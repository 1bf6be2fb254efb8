//! Standard error: errors, warnings and notes.

use std::{
    io::{self, IsTerminal, Write},
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread,
    time::Duration,
};

use console::Term;
use textwrap::{Options, WordSplitter};

/// The width that tables and help keep to, where no terminal tells another.
pub const USUAL_WIDTH: usize = 80;

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// Whether `stream` is a terminal that obeys control codes.
pub fn takes_codes(stream: &Term) -> bool {
    stream.is_term()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
        // A console on Windows prints them, unless this question has switched them on.
        && (!cfg!(windows) || stream.features().colors_supported())
}

/// Whether to colour what goes to `stream`.
pub fn has_colour(stream: &Term) -> bool {
    takes_codes(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// `text` with its control codes spelt out, so that a name or a value stays text on a terminal.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let shown = |c: char| {
        if c.is_control() || reorders(c) { c.escape_default().to_string() } else { c.into() }
    };
    text.chars().map(shown).collect()
}

/// The columns of a terminal; `None` for a file or a pipe.
pub fn width_of(stream: &Term) -> Option<usize> {
    stream
        .is_term()
        .then(|| stream.size_checked().map_or(USUAL_WIDTH, |(_, columns)| columns.into()).max(20))
}

/// `text` in lines of at most `width`, which break between words, and never around an `=`.
pub fn wrapped(text: &str, width: usize, indent: &str) -> String {
    const GLUED: &str = "\u{e000}=\u{e000}";
    let options =
        Options::new(width).subsequent_indent(indent).word_splitter(WordSplitter::NoHyphenation);
    // Given all lines at once, textwrap would indent the start of each, and past the width.
    let fill = |line: &str| textwrap::fill(&line.replace(" = ", GLUED), &options);
    text.split('\n').map(fill).collect::<Vec<_>>().join("\n").replace('\u{e000}', " ")
}

fn say(label: &str, colour: u8, message: &str) {
    let mut line = [label, if label.is_empty() { "" } else { ": " }, &printable(message)].concat();
    // A log keeps each message on one line, for grep.
    if let Some(width) = width_of(&Term::stderr()) {
        line = wrapped(&line, width, "  ");
    }
    if !label.is_empty() && has_colour(&Term::stderr()) {
        line = line.replacen(&format!("{label}:"), &format!("\x1b[1;{colour}m{label}:\x1b[0m"), 1);
    }
    line.push('\n');
    // There is nowhere to report a closed standard error.
    io::stderr().write_all(line.as_bytes()).ok();
}

pub fn error(message: &str) {
    say("error", 31, message);
}

/// An error just before the process is ended. It takes the place of any progress bar, and does not
/// wait for a stream that is stuck.
pub fn last_word(message: &'static str) {
    let (said, heard) = mpsc::channel();
    let speak = move || {
        // Holding the lock keeps a bar from drawing again.
        let mut stderr = io::stderr().lock();
        if takes_codes(&Term::stderr()) {
            stderr.write_all(b"\r\x1b[K").ok();
        }
        error(message);
        said.send(()).ok();
        thread::park();
    };
    if thread::Builder::new().spawn(speak).is_ok() {
        heard.recv_timeout(Duration::from_millis(500)).ok();
    }
}

pub fn warn(message: &str) {
    say("warning", 33, message);
}

/// The answer to a question of yes or no; `None` if nobody sits at a terminal.
pub fn confirm(question: &str) -> Option<bool> {
    let width = width_of(&Term::stderr()).filter(|_| io::stdin().is_terminal())?;
    io::stderr()
        .write_all((wrapped(&format!("{question} [y/N]"), width - 2, "") + " ").as_bytes())
        .ok();
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).ok();
    Some(["y", "yes"].contains(&&*answer.trim().to_lowercase()))
}

/// A remark that `--quiet` hides.
pub fn note(message: &str) {
    if !is_quiet() {
        say("", 0, message);
    }
}
