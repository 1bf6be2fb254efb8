//! Standard output: records as CSV or JSON lines, or text for people.

use std::io::{self, Write};

use clap::ValueEnum;
use console::{Term, measure_text_width};
use neurokey_jobs::{Fields, csv_row, fields_of};
use serde::Serialize;

use crate::{
    failure::Failure,
    table::{self, Cell},
    terminal::{width_of, wrapped},
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// Aligned columns, for people
    Table,
    /// A header, then one row for each result
    Csv,
    /// One JSON object a line
    Jsonl,
}

pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).map_err(Failure::of_stdout)
}

/// Prints lines of text. On a terminal, a long one goes on below, after `indent` spaces.
pub fn print_prose(text: &str, indent: usize) -> Result<(), Failure> {
    match width_of(&Term::stdout()) {
        Some(width) => print(&wrapped(text, width, &" ".repeat(indent.min(width / 4)))),
        None => print(text),
    }
}

/// One row as CSV, under its header if it is the `first`, or as JSON.
pub fn print_fields(fields: &Fields, format: Format, first: bool) -> Result<(), Failure> {
    if format == Format::Jsonl {
        return print(&(serde_json::to_string(fields).expect("fields are plain data") + "\n"));
    }
    print(&csv_row(fields, first))
}

/// Prints finished records, or as a table the `cells` of each under a title and a header.
pub fn print_all<T: Serialize, const COLUMNS: usize>(
    format: Format,
    records: &[T],
    title: &str,
    header: [&str; COLUMNS],
    cells: impl Fn(&T) -> [String; COLUMNS],
) -> Result<(), Failure> {
    if format != Format::Table {
        return (0..)
            .zip(records)
            .try_for_each(|(place, row)| print_fields(&fields_of(row), format, place == 0));
    }
    let rows: Vec<_> = records.iter().map(cells).collect();
    let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
        rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0)
    });
    rows.iter().enumerate().try_for_each(|(index, row)| {
        let cells = (0..COLUMNS).map(|at| Cell::new(header[at], widths[at], 0, &row[at]));
        print(&table::row(title, cells.collect(), index == 0))
    })
}
