//! CSV as people save it: in any Unicode encoding, with any common separator, under a title.

use std::{fs::File, io::Read, path::Path};

use csv::StringRecord;

use crate::{
    error::{StudyError, file_error},
    table::{
        json,
        saved_text::{clean, marked_encoding, unreadable_format},
    },
};

/// How far down the header may stand.
const HEADER_SEARCH_LINES: usize = 50;
const HEADER_SEARCH_BYTES: usize = 1 << 20;

/// A table of results: one whose header has two of the columns `k`, `l`, `r` and `runs`.
pub struct Sheet {
    name: String,
    /// With every line ended by LF alone.
    text: String,
    header_start: usize,
    separator: u8,
    /// Whether the text was made from JSON lines, which have no header.
    is_json: bool,
    /// In lower case.
    pub columns: Vec<String>,
}

/// One row of a [`Sheet`].
pub struct Line<'a> {
    sheet: &'a Sheet,
    record: &'a StringRecord,
    /// Counted from 1, as an editor does.
    pub number: usize,
    /// Whether the file ends within this line.
    pub unterminated: bool,
    /// The share of the sheet that stands above it.
    pub share: f64,
}

impl Sheet {
    /// Reads a file, and finds its header.
    pub fn open(path: &Path) -> Result<Self, StudyError> {
        let (name, unreadable) =
            (path.display().to_string(), |error| file_error("read", path, &error));
        let (mut file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
        // The start shows a wrong file, however long or endless it is.
        if file
            .by_ref()
            .take(HEADER_SEARCH_BYTES as u64)
            .read_to_end(&mut bytes)
            .map_err(unreadable)?
            == HEADER_SEARCH_BYTES
        {
            // JSON cannot be judged by a start that ends within a line.
            if !is_json(&decode(bytes[..64].to_vec())) {
                Self::new(name.clone(), bytes.clone())?;
            }
            file.read_to_end(&mut bytes).map_err(unreadable)?;
        }
        Self::new(name, bytes)
    }

    pub(crate) fn new(name: String, bytes: Vec<u8>) -> Result<Self, StudyError> {
        let refuse = |cause: &str| Err::<Self, _>(StudyError::File(format!("{name} {cause}")));
        match bytes.as_slice() {
            [] => return refuse("is empty; make runs into it with --results"),
            start => unreadable_format(start).map_or(Ok(()), |cause| refuse(cause).map(drop))?,
        }
        let mut text = decode(bytes);
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let is_json = is_json(&text);
        if is_json {
            text = json::to_csv(&text.replace('\u{feff}', ""))
                .map_err(|cause| StudyError::File(format!("{name}, {cause}")))?;
        }
        let mut header_start = 0;
        for line in text.split_inclusive('\n').take(HEADER_SEARCH_LINES) {
            for separator in *b",;\t|" {
                let header = reader(line, separator).into_records().next().and_then(Result::ok);
                let columns: Vec<_> =
                    header.iter().flatten().map(|name| clean(name).to_lowercase()).collect();
                let has = |name: &str| columns.iter().any(|column| column == name);
                if ["k", "l", "r", "runs"].into_iter().filter(|name| has(name)).count() >= 2 {
                    let mut seen = std::collections::HashSet::new();
                    if let Some(name) = columns.iter().find(|c| !c.is_empty() && !seen.insert(*c)) {
                        return refuse(&format!("has two columns called {name}; remove one"));
                    }
                    return Ok(Self { name, text, header_start, separator, is_json, columns });
                }
            }
            header_start += line.len();
        }
        refuse(
            "has no header with columns such as k, l and runs; use a file from --results or --format csv",
        )
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The place of a column.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    /// Whether a quoted cell of the record, which was read from `text`, has no end or takes in a row.
    /// A note of several lines is neither.
    fn has_open_quote(&self, record: &StringRecord, text: &str) -> bool {
        let is_row =
            |line: &str| 2 * line.matches(char::from(self.separator)).count() >= self.columns.len();
        text.contains('"')
            && (record.iter().any(|cell| cell.split('\n').skip(1).any(is_row))
                || reader(&format!("{text}\nnext"), self.separator).into_records().count() < 2)
    }

    /// Visits the rows, except for empty ones and for repeats of the header, which `cat` leaves.
    pub fn for_each_line(
        &self,
        mut visit: impl FnMut(&Line<'_>) -> Result<(), StudyError>,
    ) -> Result<(), StudyError> {
        let body = &self.text[self.header_start..];
        let (mut reader, mut record) = (reader(body, self.separator), StringRecord::new());
        let lines_above = self.text[..self.header_start].matches('\n').count();
        let unreadable = |error| StudyError::File(format!("cannot read {}: {error}", self.name));
        while reader.read_record(&mut record).map_err(unreadable)? {
            // A record's position is before the empty lines that lead up to it.
            let position = record.position().expect("a record that was read");
            let empty = body.bytes().skip(position.byte() as usize).take_while(|&b| b == b'\n');
            let number =
                lines_above + position.line() as usize + empty.count() - usize::from(self.is_json);
            if self.has_open_quote(
                &record,
                &body[position.byte() as usize..reader.position().byte() as usize],
            ) {
                return Err(StudyError::File(format!(
                    "{}, line {number}: a quotation mark is not closed, and would swallow the rows after it; remove it",
                    self.name
                )));
            }
            // The header of an earlier version is the start of today's.
            let mut pairs = self.columns.iter().zip(record.iter().map(clean));
            let is_header =
                record.len() > 1 && pairs.all(|(name, cell)| cell.eq_ignore_ascii_case(name));
            if is_header || record.iter().all(|cell| clean(cell).is_empty()) {
                continue;
            }
            let unterminated =
                reader.position().byte() as usize == body.len() && !body.ends_with('\n');
            let share = position.byte() as f64 / body.len() as f64;
            visit(&Line { sheet: self, record: &record, number, unterminated, share })?;
        }
        Ok(())
    }
}

impl Line<'_> {
    /// The text of a cell; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.record.get(column).map_or("", clean)
    }

    /// Whether the row goes on as far as this column.
    pub fn reaches(&self, column: usize) -> bool {
        column < self.record.len()
    }

    pub(crate) fn error(&self, problem: &str) -> StudyError {
        StudyError::File(format!("{}, line {}: {problem}", self.sheet.name, self.number))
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
        let Self { sheet, number, .. } = self;
        StudyError::File(format!(
            "{}, line {number}, column {name}: {shown:?} {problem}",
            sheet.name
        ))
    }
}

fn is_json(text: &str) -> bool {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}').starts_with("{\"")
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

/// Every value is ASCII, so a legacy code page can affect only titles and added columns.
fn decode(bytes: Vec<u8>) -> String {
    match marked_encoding(&bytes) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
        }),
    }
}
