//! Tables that fit the terminal, or else 80 columns. CSV and JSON have what they leave out.

use console::{Alignment, Term, measure_text_width, pad_str};

use crate::terminal::{USUAL_WIDTH, width_of, wrapped};

/// One cell, with what its whole column has in common.
pub struct Cell {
    pub heading: String,
    pub width: usize,
    /// 0 if the column must stay. Of the others, the highest goes first where room is short.
    pub spare: u8,
    pub text: String,
}

impl Cell {
    pub fn new(heading: &str, width: usize, spare: u8, text: impl ToString) -> Self {
        let width = width.max(measure_text_width(heading));
        Self { heading: heading.into(), width, spare, text: text.to_string() }
    }
}

/// One row, under the title and the headings if it is the `first`. Rows are printed as they become
/// known, so the layout follows from the columns alone.
pub fn row(title: &str, mut cells: Vec<Cell>, first: bool) -> String {
    let room = width_of(&Term::stdout()).unwrap_or(USUAL_WIDTH);
    let fits = |cells: &[Cell], most: u8| {
        cells.iter().filter(|cell| cell.spare <= most).map(|cell| cell.width + 2).sum::<usize>()
            <= room + 2
    };
    let title = if first { wrapped(title, room, "") + "\n" } else { String::new() };
    let Some(most) = (0..=u8::MAX).rev().find(|&most| fits(&cells, most)) else {
        // Not even the columns that must stay fit, so each row is a paragraph.
        let field = |cell: &Cell| format!("{} = {}", cell.heading.trim(), cell.text.trim());
        let fields: Vec<_> = cells.iter().map(field).collect();
        return format!("{title}\n{}\n", wrapped(&fields.join(", "), room, "  "));
    };
    cells.retain(|cell| cell.spare <= most);
    let line = |text: fn(&Cell) -> &str| {
        let padded: Vec<_> = cells
            .iter()
            .map(|cell| pad_str(text(cell), cell.width, Alignment::Right, None))
            .collect();
        let line = padded.join("  ");
        // A value may be longer than its column expected.
        let squeezed =
            || wrapped(&cells.iter().map(text).collect::<Vec<_>>().join(" "), room, "  ");
        (if measure_text_width(&line) <= room { line } else { squeezed() }) + "\n"
    };
    let heading = if first { format!("{title}\n{}", line(|cell| &cell.heading)) } else { title };
    heading + &line(|cell| &cell.text)
}

pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}
