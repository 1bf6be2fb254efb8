//! Standard output: records as CSV or JSON lines, or text for people.

use std::io::{self, Write};

use clap::ValueEnum;
use serde::Serialize;

use crate::Failure;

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

/// Prints records one by one, so that each shows as soon as it is known.
pub struct Records {
    format: Format,
    started: bool,
}

impl Records {
    pub fn new(format: Format) -> Self {
        Self { format, started: false }
    }

    /// Prints `record`, or as a table the text from `table`, which is told whether this is the first.
    pub fn print(
        &mut self,
        record: &impl Serialize,
        table: impl FnOnce(bool) -> String,
    ) -> Result<(), Failure> {
        let first = !std::mem::replace(&mut self.started, true);
        print(&match self.format {
            Format::Table => table(first),
            Format::Csv => csv_text([record], first),
            Format::Jsonl => serde_json::to_string(record).expect("records are plain data") + "\n",
        })
    }
}

pub fn csv_text(records: impl IntoIterator<Item = impl Serialize>, header: bool) -> String {
    let mut writer = csv::WriterBuilder::new().has_headers(header).from_writer(Vec::new());
    records.into_iter().for_each(|record| writer.serialize(record).expect("records are flat"));
    String::from_utf8(writer.into_inner().expect("memory takes every write"))
        .expect("records are text")
}
