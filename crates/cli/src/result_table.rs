//! The rows of any job on standard output. In a table, the settings that all rows share go above it.

use std::time::Duration;

use console::measure_text_width;
use neurokey_jobs::{Fields, Kind, Report, Total};
use neurokey_lab::{
    fields::{Field, Role, Style, interval_fields},
    statistics::{Estimate, probability},
};
use serde_json::Value;

use crate::{
    failure::Failure,
    stdout::{Format, print, print_fields, print_prose},
    table::{self, Cell, or_dash},
    terminal,
};

/// The room for a count of runs that a time limit decides.
const UNKNOWN_COUNT: u64 = 1_000_000;

/// A row's value as a table writes it, if it has one.
fn text(field: &Field, row: &Fields) -> Option<String> {
    let value = match row.get(field.name)? {
        Value::Null => return (field.name == "n").then(|| "∞".into()),
        Value::String(text) => return Some(terminal::printable(text)),
        // Without a P_E, no run could have been won.
        _ if field.name == "wins" && row.get("p_e")?.is_null() => return None,
        Value::Number(number) if number.is_f64() || field.style == Style::Scientific => {
            number.as_f64()?
        }
        other => return Some(other.to_string()),
    };
    let [_, high, se] =
        interval_fields(field.name.trim_end_matches("_low")).map(|name| row.get(&name)?.as_f64());
    let se = row.get(&format!("{}_se", field.name)).map_or(se, Value::as_f64);
    Some(match field.style {
        Style::Decimals(digits) => format!("{value:.digits$}"),
        Style::Mean(Some(digits)) => {
            format!("{value:.digits$} ± {}", or_dash(se.map(|se| format!("{se:.digits$}"))))
        }
        Style::Mean(None) => {
            se.map_or(format!("{value:.3}"), |se| Estimate { value, se }.to_string())
        }
        Style::Error => format!("± {value:.1}"),
        Style::Probability => probability(value),
        Style::Interval => format!("{} to {}", probability(value), probability(high?)),
        Style::Percent => format!("{:.1}%", 100.0 * value),
        Style::Scientific => format!("{value:.1e}"),
        Style::Duration => format!("{:.1?}", Duration::try_from_secs_f64(value).ok()?),
        _ => value.to_string(),
    })
}

fn table_of(report: &Report) -> &[Fields] {
    report.table.as_ref().unwrap_or(&report.rows)
}

pub struct Printer {
    format: Format,
    title: String,
    /// Each with its width, and how soon it gives way.
    columns: Vec<(&'static Field, usize, u8)>,
    /// Whether the header has been printed.
    pub has_begun: bool,
}

impl Printer {
    /// For the rows of these `totals`. Their settings must be in the `report`, and their results need not.
    pub fn new(kind: &Kind, totals: &[Total], report: &Report, format: Format) -> Self {
        let rows = if format == Format::Table { table_of(report) } else { &[] };
        let widest = |field| {
            rows.iter()
                .filter_map(|row| text(field, row))
                .map(|text| measure_text_width(&text))
                .max()
                .unwrap_or(0)
        };
        let (mut shared, mut columns) = (Vec::new(), Vec::new());
        let is_listed = |field: &&Field| kind.columns.iter().any(|&(name, _)| name == field.name);
        for field in Field::with(&[Role::Model, Role::Sample, Role::Detail])
            .filter(|field| !is_listed(field))
        {
            let first = rows.first().and_then(|row| text(field, row));
            if rows.iter().any(|row| text(field, row) != first) {
                columns.push((field, widest(field), 0));
            } else if first != field.usual {
                shared.extend(
                    first.map(|value| (field.name, format!("{} = {value}", field.heading))),
                );
            }
        }
        shared.sort_by_key(|(name, _)| ["k", "n", "l", "r"].map(|size| size != *name));
        let shared: Vec<_> = shared.into_iter().map(|(_, text)| text).collect();
        let most_runs = |total: &Total| {
            let planned = total.noted("study_runs").or(total.noted("most_runs"));
            total.runs.max(planned.unwrap_or(if total.has_begun() { 0 } else { UNKNOWN_COUNT }))
        };
        let count_width = totals.iter().map(most_runs).max().unwrap_or(0).to_string().len();
        let has = |setting: &str| {
            rows.iter()
                .filter_map(|row| row.get(setting))
                .any(|value| !value.is_null() && *value != 0)
        };
        for &(name, spare) in kind.columns {
            let field = Field::named(name).expect("a job shows known fields");
            let width = if field.style == Style::Count { count_width } else { field.width };
            columns.extend(
                field.needs.is_none_or(has).then(|| (field, width.max(widest(field)), spare)),
            );
        }
        Self { format, title: shared.join(", "), columns, has_begun: false }
    }

    pub fn print_rows(&mut self, report: &Report) -> Result<(), Failure> {
        for row in if self.format == Format::Table { table_of(report) } else { &report.rows } {
            let is_first = !std::mem::replace(&mut self.has_begun, true);
            let cell = |&(field, width, spare): &(&Field, _, _)| {
                Cell::new(field.heading, width, spare, or_dash(text(field, row)))
            };
            match self.format {
                Format::Table => print(&table::row(
                    &self.title,
                    self.columns.iter().map(cell).collect(),
                    is_first,
                )),
                format => print_fields(row, format, is_first),
            }?;
        }
        Ok(())
    }

    /// What follows the rows.
    pub fn print_conclusion(&self, report: &Report) -> Result<(), Failure> {
        if self.format == Format::Table {
            report
                .text
                .iter()
                .try_for_each(|paragraph| print_prose(&format!("\n{paragraph}\n"), 2))?;
            report
                .verdict
                .iter()
                .try_for_each(|verdict| print_prose(&format!("\n{verdict}\n"), 0))?;
        } else if let Some(verdict) = &report.verdict {
            terminal::note(verdict);
        }
        report.warnings.iter().for_each(|warning| terminal::warn(warning));
        Ok(())
    }

    pub fn print_all(&mut self, report: &Report) -> Result<(), Failure> {
        self.print_rows(report)?;
        self.print_conclusion(report)
    }
}
