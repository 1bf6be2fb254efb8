//! One result as named fields.

use neurokey_lab::{fields::interval_fields, statistics::Z_95};
use serde::Serialize;
use serde_json::{Map, Value};

use super::{fields::SECRET_BITS, point::Point};

/// One result.
#[derive(Clone, Debug)]
pub struct Record(pub(super) Map<String, Value>);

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
            Some(Value::Bool(on)) => on.to_string(),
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

    /// A record for each of a reconciliation's [`SECRET_BITS`], with that as its `secret_bits`.
    pub(super) fn by_secret_bits(self) -> impl Iterator<Item = Self> {
        SECRET_BITS.into_iter().filter_map(move |(field, name)| {
            let mut fields = self.0.clone();
            fields.insert("secret_bits".into(), self.0.get(field)?.clone());
            fields.insert("secret_bits_se".into(), self.number(&format!("{field}_se")).into());
            fields.insert("bits_of".into(), name.into());
            // The bounds are no interval of a mean.
            fields.retain(|field, _| SECRET_BITS.iter().all(|(own, _)| own != field));
            Some(Self(fields))
        })
    }

    /// The mean t_sync at `x`, with one standard deviation to each side in place of an interval.
    pub fn spread(&self, x: &str) -> Option<Point> {
        let point = self.point(x, "t_sync_mean")?;
        let interval = self.number("t_sync_sd").map(|sd| ((point.y - sd).max(0.0), point.y + sd));
        Some(Point { interval, ..point })
    }
}
