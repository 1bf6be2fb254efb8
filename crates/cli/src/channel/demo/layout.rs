//! Sharing the terminal's lines between the story and the chart, so that none of it scrolls away.

use console::Term;

use super::chart::Chart;
use crate::terminal::{self, wrapped};

/// Where the ending's keys and messages begin.
pub const INDENT: usize = 13;

pub struct Layout {
    /// `None` off a terminal, or on one that cannot redraw it.
    pub chart: Option<Chart>,
    has_empty_lines: bool,
}

impl Layout {
    /// The layout for the texts above and below the chart.
    pub fn new(opening: &str, ending: impl FnOnce() -> String) -> Self {
        if !terminal::takes_codes(&Term::stdout()) {
            return Self { chart: None, has_empty_lines: true };
        }
        let (rows, columns) = Term::stdout().size();
        let (rows, columns) = (usize::from(rows), usize::from(columns));
        let text = wrapped(&(opening.to_owned() + &ending()), columns, &" ".repeat(INDENT));
        // The shell's next prompt takes a line too.
        let room = |lines: usize| rows.saturating_sub(lines + 1);
        let has_empty_lines = room(text.lines().count()) >= Chart::MOST_LINES;
        let lines = text.lines().filter(|line| has_empty_lines || !line.is_empty()).count();
        let colour = terminal::has_colour(&Term::stdout());
        let chart = Chart::fitting(room(lines), columns, colour).filter(|_| rows >= 12);
        Self { chart, has_empty_lines }
    }

    /// The text, without its empty lines where room is short.
    pub fn fitted(&self, text: &str) -> String {
        text.split_inclusive('\n').filter(|line| self.has_empty_lines || *line != "\n").collect()
    }
}
