//! A trace as NumPy, pandas, MATLAB or a spreadsheet saves it.

use std::io::Read;

use super::trace::Trace;
use crate::{
    error::StudyError,
    table::{
        cells::BareCells,
        lines::{Lines, Unreadable},
        numbers::{self, DecimalMark},
    },
};

/// The longest trace file.
pub const MAX_TRACE_BYTES: u64 = 1 << 30;
/// What to say of a longer one.
pub const TRACE_TOO_LONG: &str = "it is past the limit of 1 GiB; write the numbers without decimals, or record a smaller machine";
/// How far down the first step may stand, not counting empty lines and comments.
const MOST_HEADER_LINES: usize = 50;

impl Trace {
    /// Reads a table with one row for each step: τA, τB, then the `k` · `n` inputs, unit after unit.
    ///
    /// It may have a header and an index column, any common separator, and numbers such as `1.0` or
    /// `1.000e+00`, in UTF-8 or UTF-16. It is read line by line, up to 1 GiB.
    pub fn read(file: impl Read, k: usize, n: usize) -> Result<Self, StudyError> {
        let mut file = file.take(MAX_TRACE_BYTES + 1);
        let rows = Rows {
            trace: Self::new(k, n)?,
            size: [k, n],
            headers: 0,
            index: None,
            values: Vec::new(),
        };
        let outcome = rows.read(&mut file);
        if file.limit() == 0 { Err(StudyError::File(TRACE_TOO_LONG.into())) } else { outcome }
    }
}

fn in_line(number: usize, error: StudyError) -> StudyError {
    let kind = if error.is_bad_request() { StudyError::Setting } else { StudyError::File };
    kind(format!("line {number}: {error}"))
}

/// No value reaches 1,000, so a comma can only be a decimal mark.
fn number(cell: &str) -> Option<f64> {
    numbers::number(cell, DecimalMark::guess(cell, false))
}

struct Rows {
    trace: Trace,
    /// K and N.
    size: [usize; 2],
    headers: usize,
    /// The last row's number, if the rows begin with one.
    index: Option<f64>,
    values: Vec<i8>,
}

impl Rows {
    fn read(mut self, file: impl Read) -> Result<Trace, StudyError> {
        let [k, n] = self.size;
        let unreadable = |number, cause| {
            let fix = "give a trace, with its K and N";
            StudyError::File(match cause {
                Unreadable::Failed(_) => cause.to_string(),
                Unreadable::Format(_) => format!("it {cause}"),
                Unreadable::TooLong => format!(
                    "line {number}: it is far too long for a row of 2 + {k} · {n} values; {fix}"
                ),
            })
        };
        // Far more than a row needs, so that one with the wrong K or N can still be counted.
        let longest = (1 << 22) + 64 * k * n;
        let mut lines = Lines::new(file, longest).map_err(|cause| unreadable(0, cause))?;
        let mut cells = BareCells::new();
        while lines.advance().map_err(|cause| unreadable(lines.number, cause))? {
            self.take(&cells.of(&lines.line)).map_err(|error| in_line(lines.number, error))?;
        }
        Ok(self.trace)
    }

    fn width(&self) -> usize {
        2 + self.size[0] * self.size[1]
    }

    /// Whether a line above the first step is a title, or names or numbers the columns.
    fn is_header(&self, cells: &[&str]) -> bool {
        let is_word = |place: usize| cells.get(place).is_none_or(|cell| number(cell).is_none());
        let counts_from = |first: i32, cells: &[&str]| {
            cells.len() > 3
                && cells.iter().zip(first..).all(|(cell, count)| number(cell) == Some(count.into()))
        };
        (is_word(0) && (is_word(1) || cells.len() < self.width()))
            || [0, 1].into_iter().any(|first| counts_from(first, &cells[usize::from(is_word(0))..]))
    }

    fn take(&mut self, cells: &[&str]) -> Result<(), StudyError> {
        let is_first = self.trace.steps() == 0;
        if cells.first().is_none_or(|cell| cell.starts_with(['#', '%'])) {
            return Ok(());
        } else if is_first && self.is_header(cells) {
            self.headers += 1;
            let hopeless =
                "there is still no row of numbers; a trace has τA, τB and the inputs in each row";
            return if self.headers > MOST_HEADER_LINES {
                Err(StudyError::File(hopeless.into()))
            } else {
                Ok(())
            };
        }
        let is_indexed =
            if is_first { cells.len() == self.width() + 1 } else { self.index.is_some() };
        let expected = self.width() + usize::from(is_indexed);
        if cells.len() != expected && !is_first {
            return Err(StudyError::File(format!(
                "this row has {} values, and those above it have {expected}; restore the row",
                cells.len()
            )));
        } else if cells.len() != expected {
            return Err(self.wrong_size(cells.len()));
        } else if is_indexed {
            let index = number(cells[0]).filter(|&index| index > self.index.unwrap_or(-1.0));
            self.index = Some(index.ok_or_else(|| self.wrong_size(cells.len()))?);
        }
        self.values.clear();
        for (cell, column) in cells.iter().zip(1..).skip(is_indexed.into()) {
            let value = number(cell).filter(|value| value.fract() == 0.0 && value.abs() <= 127.0);
            self.values.push(value.ok_or_else(|| {
                let shown: String = cell.chars().take(40).collect();
                StudyError::File(format!("{shown:?} in column {column} is not a whole number from -127 to 127; restore the value"))
            })? as i8);
        }
        self.trace.push(&self.values[2..], self.values[0], self.values[1])
    }

    fn wrong_size(&self, found: usize) -> StudyError {
        let ([k, n], width) = (self.size, self.width());
        let fix = match found.saturating_sub(2) {
            _ if found == k * n => "begin each row with the outputs of A and B".into(),
            inputs if inputs >= k && inputs % k == 0 => {
                format!("check K and N: with this K, N would be {}", inputs / k)
            }
            inputs if inputs >= n && inputs % n == 0 => {
                format!("check K and N: with this N, K would be {}", inputs / n)
            }
            _ if found + 1 == width => "restore the value that is missing, or check K and N".into(),
            _ if found == width + 1 => {
                let rule = "only a rising index may stand before them";
                format!("{rule}, so remove the extra column, or check K and N")
            }
            _ => "check K and N".into(),
        };
        StudyError::Setting(format!(
            "the row has {found} values, but two outputs and the inputs of K = {k} and N = {n} make {width}; {fix}"
        ))
    }
}
