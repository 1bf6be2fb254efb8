//! What the fronts are handed: rows of fields, and messages that spell a setting their way.

use std::fmt::Display;

use indexmap::IndexMap;
use serde::Serialize;

/// A row of output, with its fields in order.
pub type Fields = IndexMap<String, serde_json::Value>;

/// The fields of a flat record.
pub fn fields_of(record: &impl Serialize) -> Fields {
    // Only as text does JSON keep their order.
    let text = serde_json::to_string(record).expect("records are plain data");
    serde_json::from_str(&text).expect("a record is an object")
}

/// Flat records as CSV.
pub fn csv_text(records: impl IntoIterator<Item = impl Serialize>, header: bool) -> String {
    let mut writer = csv::WriterBuilder::new().has_headers(header).from_writer(Vec::new());
    records.into_iter().for_each(|record| writer.serialize(record).expect("records are flat"));
    String::from_utf8(writer.into_inner().expect("memory takes every write"))
        .expect("records are text")
}

/// The same for one row, under its header if it is the first.
pub fn csv_row(row: &Fields, is_first: bool) -> String {
    let header = csv_text(is_first.then(|| row.keys().collect::<Vec<_>>()), false);
    header + &csv_text([row.values().collect::<Vec<_>>()], false)
}

/// Where a user gives the settings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Front {
    /// As flags.
    Command,
    /// As keywords.
    Python,
    /// In the fields of a form.
    Page,
}

impl Front {
    /// The setting with this result field: `--max-steps`, `max_steps=` or “max steps”.
    pub fn setting(self, name: &str) -> String {
        match self {
            Self::Command => format!("--{}", name.replace('_', "-")),
            Self::Python => format!("{name}="),
            Self::Page => format!("“{}”", name.replace('_', " ")),
        }
    }

    /// The same with a value: `--ties zero`, or `ties='zero'`.
    pub fn set_to(self, name: &str, value: impl Display) -> String {
        let (setting, value) = (self.setting(name), value.to_string());
        match self {
            Self::Command => format!("{setting} {value}"),
            Self::Python if value.parse::<f64>().is_ok() => setting + &value,
            Self::Python => format!("{setting}'{value}'"),
            Self::Page => format!("{setting} = {value}"),
        }
    }
}
