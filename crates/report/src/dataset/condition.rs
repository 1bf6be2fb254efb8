//! Choosing results by the value of a field.

use std::{cmp::Ordering, collections::BTreeSet, str::FromStr};

use neurokey_jobs::StudyError;

use super::{fields::field, record::Record};

/// Each comparison with the orders that meet it. Longer signs come first.
const SIGNS: [(&str, &[Ordering]); 7] = [
    ("!=", &[Ordering::Equal]),
    ("==", &[Ordering::Equal]),
    ("<=", &[Ordering::Less, Ordering::Equal]),
    (">=", &[Ordering::Greater, Ordering::Equal]),
    ("=", &[Ordering::Equal]),
    ("<", &[Ordering::Less]),
    (">", &[Ordering::Greater]),
];

/// A field, a comparison and values, such as `r=0,20`, `l=2..5`, `attack!=none` or `runs>=100`.
#[derive(Clone, Debug)]
pub struct Condition {
    field: String,
    sign: (&'static str, &'static [Ordering]),
    values: Vec<String>,
}

impl FromStr for Condition {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let malformed = "write a field, one of = != < <= > >=, and values, as in r=0,20";
        let (name, rest) = text.split_at(text.find(['=', '!', '<', '>']).ok_or(malformed)?);
        let sign = SIGNS.into_iter().find(|(sign, _)| rest.starts_with(sign)).ok_or(malformed)?;
        let values = rest[sign.0.len()..].split(',').map(|value| value.trim().to_owned());
        Ok(Self { field: field(name), sign, values: values.collect() })
    }
}

impl Condition {
    /// The field that it is about.
    pub fn field(&self) -> &str {
        &self.field
    }

    /// How the record's value compares with a number, a range or a name.
    fn order(&self, record: &Record, value: &str) -> Option<Ordering> {
        let text = record.text(&self.field);
        let text = if text.is_empty() && self.field == "n" { "inf" } else { &text };
        let (low, high) = value.split_once("..").unwrap_or((value, value));
        match [text, low, high].map(str::parse::<f64>) {
            // A seed can have more digits than a float.
            [Ok(own), Ok(low), Ok(high)] if own < 9e15 || own.is_infinite() => {
                own.partial_cmp(&own.max(low).min(high))
            }
            _ => text.eq_ignore_ascii_case(value).then_some(Ordering::Equal),
        }
    }

    /// Keeps the records that meet it. It is an error if none does.
    pub fn keep(&self, records: &mut Vec<Record>) -> Result<(), StudyError> {
        let (name, (sign, orders)) = (&self.field, self.sign);
        let present: BTreeSet<_> = records.iter().map(|record| record.text(name)).collect();
        records.retain(|record| {
            let meets = |value: &String| {
                self.order(record, value).is_some_and(|order| orders.contains(&order))
            };
            self.values.iter().any(meets) != (sign == "!=")
        });
        if records.is_empty() {
            let examples: Vec<_> = present.into_iter().take(8).collect();
            return Err(StudyError::Setting(format!(
                "no result has {name}{sign}{}; they have values such as {}",
                self.values.join(","),
                examples.join(", ")
            )));
        }
        Ok(())
    }
}
