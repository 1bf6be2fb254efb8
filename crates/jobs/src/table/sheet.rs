//! A table of results with named columns: CSV with any common separator, under a title, or JSON.

use std::{collections::HashSet, fs::File, io::Read, path::Path};

use super::{
    cells::{Cells, SEPARATORS},
    json::{self, is_json},
    lines::{Lines, Unreadable, decoded},
    numbers::DecimalMark,
};
use crate::error::{StudyError, file_error};

/// How far down the header may stand.
const HEADER_SEARCH_LINES: usize = 50;
const HEADER_SEARCH_BYTES: usize = 1 << 20;

/// A table whose header has two of the columns `k`, `l`, `r`, `runs` and `job`.
pub struct Sheet {
    name: String,
    bytes: Vec<u8>,
    /// The number of the header's line.
    header: usize,
    separator: u8,
    /// Whether the bytes were made from JSON, whose rows have no header and may take several lines.
    is_json: bool,
    /// In lower case.
    pub columns: Vec<String>,
}

/// One row of a [`Sheet`].
pub struct Line<'a> {
    sheet: &'a Sheet,
    cells: &'a Cells,
    /// Counted from 1, as an editor does.
    pub number: usize,
    /// Whether the file ends within this line.
    pub unterminated: bool,
    /// Roughly the share of the sheet that stands above it.
    pub share: f64,
}

/// The first `most` bytes of a file's text.
fn text_of(bytes: &[u8], most: u64) -> Result<String, Unreadable> {
    let mut text = Vec::new();
    decoded(bytes)?.take(most).read_to_end(&mut text)?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

fn unreadable(name: &str, cause: Unreadable) -> StudyError {
    StudyError::File(match cause {
        Unreadable::Format(_) => format!("{name} {cause}"),
        _ => format!("cannot read {name}: {cause}"),
    })
}

fn holds_json(bytes: &[u8]) -> bool {
    text_of(bytes, 1024).is_ok_and(|start| is_json(&start))
}

impl Sheet {
    /// Reads a file, and finds its header.
    pub fn open(path: &Path) -> Result<Self, StudyError> {
        let (name, failed) = (path.display().to_string(), |error| file_error("read", path, &error));
        let (mut file, mut bytes) = (File::open(path).map_err(failed)?, Vec::new());
        file.by_ref().take(HEADER_SEARCH_BYTES as u64).read_to_end(&mut bytes).map_err(failed)?;
        if bytes.len() == HEADER_SEARCH_BYTES {
            // The start shows a wrong file, however long or endless it is. JSON must be whole.
            if !holds_json(&bytes) {
                Self::new(name.clone(), bytes.clone())?;
            }
            file.read_to_end(&mut bytes).map_err(failed)?;
        }
        Self::new(name, bytes)
    }

    pub(crate) fn new(name: String, mut bytes: Vec<u8>) -> Result<Self, StudyError> {
        let refused = |cause: &str| StudyError::File(format!("{name}{cause}"));
        if bytes.is_empty() {
            return Err(refused(" is empty")
                .advised(|front| format!("make runs into it with {}", front.setting("results"))));
        }
        let (is_json, unreadable) = (holds_json(&bytes), |cause| unreadable(&name, cause));
        if is_json {
            let csv = json::to_csv(&text_of(&bytes, u64::MAX).map_err(unreadable)?);
            bytes = csv.map_err(|cause| refused(&format!(", {cause}")))?.into();
        }
        let Some((header, separator, columns)) = find_header(&bytes).map_err(unreadable)? else {
            return Err(refused(" has no header with columns such as k, l and runs").advised(
                |front| format!("use a file from {}, or results as CSV", front.setting("results")),
            ));
        };
        let mut seen = HashSet::new();
        if let Some(twin) = columns.iter().find(|name| !name.is_empty() && !seen.insert(*name)) {
            return Err(refused(&format!(" has two columns called {twin}; remove one")));
        }
        Ok(Self { name, bytes, header, separator, is_json, columns })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The place of a column.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    /// The comma if any cell shows that it is the decimal mark.
    pub fn decimal_mark(&self) -> Result<DecimalMark, StudyError> {
        let mut is_comma = false;
        self.for_each_line(|line| {
            is_comma |= !self.is_json && line.cells.iter().any(DecimalMark::is_comma_in);
            Ok(())
        })?;
        Ok(if is_comma { DecimalMark::Comma } else { DecimalMark::Point })
    }

    /// Whether a quoted cell has taken in a row. A note of several lines has not.
    fn has_swallowed_a_row(&self, cells: &Cells) -> bool {
        let is_row =
            |line: &str| 2 * line.matches(char::from(self.separator)).count() >= self.columns.len();
        cells.iter().any(|cell| cell.split('\n').skip(1).any(is_row))
    }

    /// Visits the rows, except for empty ones and for repeats of the header, which `cat` leaves.
    pub fn for_each_line(
        &self,
        mut visit: impl FnMut(&Line<'_>) -> Result<(), StudyError>,
    ) -> Result<(), StudyError> {
        let unreadable = |cause| unreadable(&self.name, cause);
        let mut lines = Lines::new(&self.bytes[..]).map_err(unreadable)?;
        let mut cells = Cells::new(self.separator);
        while lines.advance().map_err(unreadable)? {
            let number = lines.number;
            if number < self.header {
                continue;
            }
            let mut is_closed = cells.take(&lines.line);
            while !is_closed && lines.advance().map_err(unreadable)? {
                is_closed = cells.take(&lines.line);
            }
            let line = Line {
                sheet: self,
                cells: &cells,
                number: number - usize::from(self.is_json),
                unterminated: lines.end.is_none(),
                share: (lines.position as f64 / self.bytes.len() as f64).min(1.0),
            };
            if !is_closed || (lines.number > number && self.has_swallowed_a_row(&cells)) {
                return Err(line.error(
                    "a quotation mark is not closed, and would swallow the rows after it; remove it",
                ));
            }
            let mut pairs = self.columns.iter().zip(cells.iter());
            let is_repeat =
                cells.len() > 1 && pairs.all(|(name, cell)| cell.eq_ignore_ascii_case(name));
            // A result file may go on under the header of another version.
            let is_header = is_repeat || (cells.get(0) == "version" && !line.unterminated);
            if number > self.header && !is_header && !cells.iter().all(str::is_empty) {
                visit(&line)?;
            }
        }
        Ok(())
    }
}

/// The number of the header's line, its separator and its columns.
fn find_header(bytes: &[u8]) -> Result<Option<(usize, u8, Vec<String>)>, Unreadable> {
    let mut lines = Lines::new(bytes)?;
    while lines.advance()? && lines.number <= HEADER_SEARCH_LINES {
        for separator in SEPARATORS.into_iter().rev() {
            let mut cells = Cells::new(separator);
            cells.take(&lines.line);
            cells.close();
            let columns: Vec<_> = cells.iter().map(str::to_lowercase).collect();
            let has = |name: &&str| columns.iter().any(|column| column == name);
            if ["k", "l", "r", "runs", "job"].into_iter().filter(has).count() >= 2 {
                return Ok(Some((lines.number, separator, columns)));
            }
        }
    }
    Ok(None)
}

impl Line<'_> {
    /// The text of a cell; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column)
    }

    /// Whether the row goes on as far as this column.
    pub fn reaches(&self, column: usize) -> bool {
        column < self.cells.len()
    }

    fn place(&self) -> String {
        let unit = if self.sheet.is_json { "row" } else { "line" };
        format!("{}, {unit} {}", self.sheet.name, self.number)
    }

    pub(crate) fn error(&self, problem: &str) -> StudyError {
        StudyError::File(format!("{}: {problem}", self.place()))
    }

    /// An error that names the line, the column and the value.
    pub fn error_in(&self, column: usize, problem: &str) -> StudyError {
        let (cell, name) = (
            self.cell(column),
            self.sheet.columns.get(column).cloned().unwrap_or_else(|| (column + 1).to_string()),
        );
        let mut shown: String = cell.chars().take(40).collect();
        if shown.len() < cell.len() {
            shown.push('…');
        }
        StudyError::File(format!("{}, column {name}: {shown:?} {problem}", self.place()))
    }
}
