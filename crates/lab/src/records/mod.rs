//! Results as named fields, whichever command or file they come from, and the curves that they form.

mod curves;
mod read;

pub use curves::{Curve, FitRow, curves};
pub use read::read;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::{plot::Point, statistics::Z_95};

/// The fields that define a model and an attack. Records that differ in one never share a curve.
const MODEL_FIELDS: [&str; 13] = [
    "k",
    "n",
    "rule",
    "criterion",
    "attack",
    "attackers",
    "package",
    "query_field",
    "lambda",
    "r",
    "l",
    "a_w",
    "step",
];

/// The fields that tell apart measurements of one model.
const SAMPLE_FIELDS: [&str; 3] = ["max_steps", "stream", "seed"];

/// Fields, and how a figure names them.
const SYMBOLS: [(&str, &str); 21] = [
    ("k", "K"),
    ("n", "N"),
    ("l", "L"),
    ("r", "R"),
    ("attackers", "M"),
    ("package", "B"),
    ("query_field", "H/L"),
    ("lambda", "Λ"),
    ("t_sync_mean", "mean t_sync"),
    ("t_sync_sd", "standard deviation of t_sync"),
    ("t_sync_median", "median t_sync"),
    ("t_sync_se", "standard error of t_sync"),
    ("p_e", "P_E"),
    ("p_sync", "P_sync"),
    ("entropy", "entropy / ln(2L + 1)"),
    ("period_mean", "mean period"),
    ("transient_mean", "mean transient"),
    ("overlap", "mean overlap"),
    ("overlap_unsynced", "mean overlap, unsynchronised runs"),
    ("wins_exact", "exact wins"),
    ("max_steps", "step limit"),
];

/// How a figure names a field.
pub fn symbol(field: &str) -> &str {
    SYMBOLS.iter().find(|(name, _)| *name == field).map_or(field, |(_, symbol)| symbol)
}

/// The field that `name` stands for, which may be a symbol such as `P_E` or `t_sync`.
pub fn field(name: &str) -> String {
    match name.trim().to_lowercase().replace('-', "_").as_str() {
        "t_sync" => "t_sync_mean".into(),
        "m" => "attackers".into(),
        name => name.into(),
    }
}

/// The fields that may hold the interval of `field`: its ends, and its standard error.
fn interval_fields(field: &str) -> [String; 3] {
    ["low", "high", "se"].map(|part| format!("{}_{part}", field.trim_end_matches("_mean")))
}

/// Flat records as CSV.
pub fn csv_text(records: impl IntoIterator<Item = impl Serialize>, header: bool) -> String {
    let mut writer = csv::WriterBuilder::new().has_headers(header).from_writer(Vec::new());
    records.into_iter().for_each(|record| writer.serialize(record).expect("records are flat"));
    String::from_utf8(writer.into_inner().expect("memory takes every write"))
        .expect("records are text")
}

/// One result.
#[derive(Clone, Debug)]
pub struct Record(Map<String, Value>);

impl Record {
    /// The fields of a struct.
    pub fn of(result: &impl Serialize) -> Self {
        match serde_json::to_value(result) {
            Ok(Value::Object(fields)) => Self(fields),
            _ => unreachable!("results are structs of plain data"),
        }
    }

    /// A field's value, if it is a number.
    pub fn number(&self, field: &str) -> Option<f64> {
        self.0.get(field)?.as_f64()
    }

    /// A field's value as text that is the same whichever file it came from; empty if it has none.
    pub(crate) fn text(&self, field: &str) -> String {
        match self.0.get(field) {
            Some(Value::String(text)) => text.clone(),
            Some(Value::Number(number)) => match (number.as_u64(), number.as_f64()) {
                (None, Some(real)) => real.to_string(),
                _ => number.to_string(),
            },
            _ => String::new(),
        }
    }

    /// The value of `y` at `x`, with its 95% interval if the record has one.
    pub fn point(&self, x: &str, y: &str) -> Option<Point> {
        let point = Point::new(self.number(x)?, self.number(y)?);
        let [low, high, se] = interval_fields(y).map(|field| self.number(&field));
        let by_error = se.map(|se| (point.y - Z_95 * se, point.y + Z_95 * se));
        Some(Point { interval: low.zip(high).or(by_error), ..point })
    }

    /// The mean t_sync at `x`, with one standard deviation to each side in place of an interval.
    pub fn spread(&self, x: &str) -> Option<Point> {
        let point = self.point(x, "t_sync_mean")?;
        let interval = self.number("t_sync_sd").map(|sd| ((point.y - sd).max(0.0), point.y + sd));
        Some(Point { interval, ..point })
    }
}
