//! The cells of a row.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder, Terminator};

/// What stands between cells, other than spaces. The comma is last, since it may be a decimal mark.
pub(super) const SEPARATORS: [u8; 4] = *b";\t|,";

/// Splits rows at one separator, and holds the cells of the last one.
pub(super) struct Cells {
    reader: Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How much of each the row fills.
    length: usize,
    count: usize,
    is_open: bool,
}

impl Cells {
    /// A cell in quotes may hold separators and go on in the next line.
    pub(super) fn new(separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).terminator(Terminator::Any(b'\n'));
        let (reader, bytes, ends) = (builder.build(), vec![0; 64], vec![0; 16]);
        Self { reader, bytes, ends, length: 0, count: 0, is_open: false }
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
