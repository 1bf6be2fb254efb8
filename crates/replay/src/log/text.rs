//! A log as lines of text: a table from any program or spreadsheet, or lists as a program prints them.

use std::io::Read;

use super::table::{Cell, Table, quoted, refusal};
use neurokey_lab::{
    error::StudyError,
    table::{
        cells::BareCells,
        lines::{Lines, Unreadable},
        numbers::{self, DecimalMark},
    },
};

/// How far down the first step may stand, not counting empty lines and comments.
const MOST_HEADER_LINES: usize = 50;
/// What Python, NumPy and PyTorch print around a list or a number.
const WRAPPERS: [&str; 5] = ["array", "tensor", "np.", "torch.", "int"];

pub(super) fn unreadable(line: usize, cause: Unreadable) -> StudyError {
    refusal(match cause {
        Unreadable::Failed(_) => cause.to_string(),
        Unreadable::Format(_) => format!("it {cause}"),
        Unreadable::TooLong => {
            format!(
                "line {line}: it is far too long for one step; give a trace, with a row for each"
            )
        }
    })
}

/// Reads rows of at most `longest` bytes.
pub(super) fn read(file: impl Read, longest: usize) -> Result<Table, StudyError> {
    let mut lines = Lines::new(file, longest).map_err(|cause| unreadable(0, cause))?;
    let (mut rows, mut splitter, mut row) = (Rows::default(), BareCells::new(), String::new());
    while lines.advance().map_err(|cause| unreadable(lines.number, cause))? {
        let number = lines.number;
        std::mem::swap(&mut row, &mut lines.line);
        if let Some(comment) = comment_in(&row) {
            rows.comment(splitter.of(comment), number);
        } else if is_printed(&row) {
            // NumPy prints a long array over several lines.
            let mut depth = depth_of(&row);
            while depth > 0 && lines.advance().map_err(|cause| unreadable(lines.number, cause))? {
                depth += depth_of(&lines.line);
                row.extend([" ", &lines.line]);
                if row.len() > longest {
                    return Err(unreadable(number, Unreadable::TooLong));
                }
            }
            let (cells, labels) = printed_cells(&row);
            rows.take(&cells, &labels, number)?;
        } else {
            rows.take(&splitter.of(&row), &[], number)?;
        }
    }
    rows.finish()
}

/// The text of a comment. A spreadsheet's error, such as `#DIV/0!`, is a damaged value instead.
fn comment_in(line: &str) -> Option<&str> {
    let text = line.trim_start_matches([' ', '\t', '"', '\u{feff}']).strip_prefix(['#', '%'])?;
    let first = text.split([',', ';', '\t', '|', ' ', '"']).next().unwrap_or_default();
    let is_error = first.ends_with(['!', '?']) && !first.contains(char::is_lowercase);
    let is_overflow = first.starts_with("##") && text.contains([',', ';', '\t']);
    (!is_error && !is_overflow && !["N/A", "NV"].contains(&first)).then_some(text)
}

/// Whether the line has lists or labelled values. A header's `x[0][1]` is neither.
fn is_printed(line: &str) -> bool {
    let bytes = line.as_bytes();
    memchr::memchr3_iter(b'[', b'(', b'=', bytes).any(|at| {
        let follows_name =
            at > 0 && (bytes[at - 1].is_ascii_alphanumeric() || b"]_".contains(&bytes[at - 1]));
        let is_list = !follows_name && in_brackets(&line[at..]).is_none();
        bytes[at] == b'=' || is_list || line[..at].ends_with("int64")
    })
}

/// The digits of a negative number as accountants write it, such as `(3)`, if the text begins with one.
fn in_brackets(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('(')?;
    let length = rest.find(|c: char| !c.is_ascii_digit() && c != '.')?;
    (length > 0 && rest[length..].starts_with(')')).then(|| &rest[..length])
}

fn depth_of(line: &str) -> i64 {
    line.bytes().map(|byte| i64::from(byte == b'[') - i64::from(byte == b']')).sum()
}

/// The values of such a line, and for each the label that last stood before it.
fn printed_cells(line: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut cells, mut labels, mut label) = (Vec::new(), Vec::new(), "");
    let is_gap = |c: char| c.is_whitespace() || "[](){},;|\"'".contains(c);
    for piece in line.split(is_gap).flat_map(|word| word.split_inclusive(['=', ':'])) {
        let is_wrapper = || label == "dtype" || WRAPPERS.iter().any(|name| piece.starts_with(name));
        match piece.strip_suffix(['=', ':']) {
            // The name stood before a gap, and was taken for a value.
            Some("") if cells.last().is_some_and(|&cell| number(cell).is_none()) => {
                (label, _) = (cells.pop().unwrap_or_default(), labels.pop());
            }
            Some("") => {}
            Some(name) if number(name).is_none() => label = name,
            None if number(piece).is_none() && is_wrapper() => {
                label = if label == "dtype" { "" } else { label };
            }
            name => {
                cells.push(name.unwrap_or(piece));
                labels.push(label);
            }
        }
    }
    (cells, labels)
}

/// No input reaches 1,000, so a comma can only be a decimal mark.
fn number(cell: &str) -> Option<f64> {
    match cell {
        "1" | "True" | "true" | "TRUE" => Some(1.0),
        "-1" => Some(-1.0),
        "0" | "False" | "false" | "FALSE" => Some(0.0),
        _ if cell.ends_with(')') => in_brackets(cell)?.parse().ok().map(|size: f64| -size),
        _ => numbers::number(cell, DecimalMark::guess(cell, false)),
    }
}

/// Whether the line is mostly numbers, and not those of a header that counts its columns.
fn is_step(numbers: &[Option<f64>]) -> bool {
    let values = || numbers.iter().flatten();
    let counts_from =
        |first: u32| values().zip(first..).all(|(&value, count)| value == f64::from(count));
    let is_counting = values().count() > 3 && (counts_from(0) || counts_from(1));
    numbers.len() > 1 && 3 * values().count() >= 2 * numbers.len() && !is_counting
}

#[derive(Default)]
struct Rows {
    table: Table,
    /// The last line above the steps, which may name the columns.
    header: Vec<String>,
    lines_above: usize,
    /// The lines that were passed over: how many, and the number of the first.
    skipped: (usize, usize),
    numbers: Vec<Option<f64>>,
}

impl Rows {
    fn skip(&mut self, line: usize) {
        self.skipped =
            (self.skipped.0 + 1, if self.skipped.0 == 0 { line } else { self.skipped.1 });
    }

    fn comment(&mut self, cells: Vec<&str>, line: usize) {
        if self.table.rows() > 0 {
            self.skip(line);
        } else if cells.len() >= self.header.len() {
            self.header = cells.into_iter().map(String::from).collect();
        }
    }

    fn take(&mut self, cells: &[&str], labels: &[&str], line: usize) -> Result<(), StudyError> {
        self.numbers.clear();
        self.numbers.extend(cells.iter().map(|cell| number(cell)));
        let (rows, width) = (self.table.rows(), self.table.width);
        let is_step = is_step(&self.numbers);
        if cells.is_empty() {
            return Ok(());
        } else if cells.contains(&"...") && is_step {
            return Err(refusal(format!(
                "line {line}: NumPy has left out values where it printed \"...\"; log x.tolist() instead"
            )));
        } else if rows > 0 && cells.iter().eq(&self.header) {
            self.table.restart = rows;
            return Ok(());
        } else if rows == 1 && (cells.len() > 2 * width || (!is_step && cells.len() > width)) {
            // What seemed the first step was a title of a few numbers.
            (self.table, self.skipped) = (Table::default(), (0, 0));
            self.lines_above += 1;
            return self.take(cells, labels, line);
        } else if rows == 0 && !is_step {
            self.header = cells.iter().map(|&cell| cell.into()).collect();
            self.lines_above += 1;
            return match self.lines_above {
                ..=MOST_HEADER_LINES => Ok(()),
                _ => Err(refusal(format!(
                    "line {line}: there is still no row of numbers, but {}; a trace has the outputs and the inputs of a step in each row",
                    quoted(cells[0])
                ))),
            };
        } else if rows > 0 && !is_step && cells.len() != width {
            self.skip(line);
            return Ok(());
        } else if rows == 0 && labels.iter().any(|label| !label.is_empty()) {
            self.header = labels.iter().map(|&label| label.into()).collect();
        }
        let values = cells.iter().zip(&self.numbers);
        self.table.push(
            ("line", line),
            values.map(|(text, number)| number.map_or(Cell::Text(text), Cell::Number)),
        )
    }

    fn finish(self) -> Result<Table, StudyError> {
        let Self { mut table, mut header, lines_above, skipped, .. } = self;
        // pandas and R give their index no name.
        if header.len() + 1 == table.width {
            header.insert(0, "index".into());
        }
        table.names = if header.len() == table.width { header } else { Vec::new() };
        table.notes.extend(match lines_above {
            0 => None,
            1 => Some("the line above the steps is a title or a header".into()),
            lines => Some(format!("{lines} lines above the steps are titles or a header")),
        });
        table.notes.extend(match skipped {
            (0, _) => None,
            (1, line) => Some(format!("line {line} is no step, and is left out")),
            (count, line) => {
                Some(format!("{count} lines from line {line} on are no steps, and are left out"))
            }
        });
        Ok(table)
    }
}
