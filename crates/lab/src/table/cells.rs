//! The cells of a row.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder, Terminator};

/// What stands between cells, other than spaces. The comma is last, since it may be a decimal mark.
pub(super) const SEPARATORS: [u8; 4] = *b";\t|,";

/// Splits rows at one separator, and holds the cells of the last one.
pub struct Cells {
    reader: Reader,
    separator: u8,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How much of each the row fills.
    length: usize,
    count: usize,
    is_open: bool,
}

impl Cells {
    /// With `quoting`, a cell in quotes may hold separators and go on in the next line.
    pub(super) fn new(separator: u8, quoting: bool) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).quoting(quoting).terminator(Terminator::Any(b'\n'));
        let (reader, bytes, ends) = (builder.build(), vec![0; 64], vec![0; 16]);
        Self { reader, separator, bytes, ends, length: 0, count: 0, is_open: false }
    }

    /// Takes the next line. Returns whether that ends a row, which it does unless a quote is open.
    pub(super) fn take(&mut self, mut line: &str) -> bool {
        if !self.is_open {
            (self.length, self.count, line) = (0, 0, line.trim_start_matches('\u{feff}'));
            if line.is_empty() {
                return true;
            }
        }
        for mut input in [line.as_bytes(), b"\n"] {
            while !input.is_empty() {
                let (bytes, ends) = (&mut self.bytes[self.length..], &mut self.ends[self.count..]);
                let (result, read, written, ended) = self.reader.read_record(input, bytes, ends);
                (input, self.length) = (&input[read..], self.length + written);
                (self.count, self.is_open) =
                    (self.count + ended, result != ReadRecordResult::Record);
                match result {
                    ReadRecordResult::OutputFull => self.bytes.resize(2 * self.length, 0),
                    ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.count, 0),
                    _ => {}
                }
            }
        }
        !self.is_open
    }

    /// Ends the row, even if a quote is open.
    pub(super) fn close(&mut self) {
        if self.is_open {
            self.take("\"");
        }
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// A cell without the spaces, marks and quotes that editors put around a value; empty past the last.
    pub(super) fn get(&self, column: usize) -> &str {
        let Some(&end) = self.ends[..self.count].get(column) else { return "" };
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        let cell = str::from_utf8(&self.bytes[start..end]).expect("text that was cut at ASCII");
        cell.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '"' | '\'' | '\u{1a}')
        })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.count).map(|column| self.get(column))
    }
}

/// Splits the lines of a table of numbers, which has no header to tell its separator.
pub struct BareCells([Cells; 5], Cells);

impl BareCells {
    /// Before the first line.
    #[expect(clippy::new_without_default)]
    pub fn new() -> Self {
        let [a, b, c, d] = SEPARATORS;
        Self(
            [a, b, c, d, b' '].map(|separator| Cells::new(separator, false)),
            Cells::new(b',', true),
        )
    }

    /// The cells of a line, without the empty ones at its ends.
    pub fn of(&mut self, line: &str) -> Vec<&str> {
        let is_spaced = || line.split(',').any(|cell| cell.len() > 2 && cell.trim().contains(' '));
        let fits = |cells: &&mut Cells| match cells.separator {
            b',' => !is_spaced(),
            b' ' => true,
            mark => line.as_bytes().contains(&mark),
        };
        let mut cells = self.0.iter_mut().find(fits).expect("spaces fit any line");
        cells.take(line);
        // Quotes may hold decimal commas, or else a whole row that a spreadsheet took for one cell.
        if cells.separator == b',' && line.contains('"') {
            self.1.take(line);
            self.1.close();
            cells = if self.1.iter().filter(|cell| !cell.is_empty()).count() > 2 {
                &mut self.1
            } else {
                cells
            };
        }
        let is_padding = |cell: &&str| cells.separator == b' ' && cell.is_empty();
        let filled = cells.iter().skip_while(|cell| cell.is_empty());
        let mut cells: Vec<_> = filled.filter(|cell| !is_padding(cell)).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}
