//! The output of `--format jsonl`, as the CSV that has the same rows.

use std::collections::BTreeSet;

use serde_json::{Map, Value};

/// A header, and then one line for each line of `text`. The error names the line.
pub(crate) fn to_csv(text: &str) -> Result<String, String> {
    let objects = || {
        text.lines().zip(1..).map(|(line, number)| match line.trim() {
            "" => Ok(Map::new()),
            line => serde_json::from_str(line).map_err(|_| {
                format!(
                    "line {number}: not one JSON object; restore it as --format jsonl prints it"
                )
            }),
        })
    };
    let mut names = BTreeSet::new();
    for object in objects() {
        names.extend(object?.into_iter().map(|(name, _)| name));
        if names.len() > MOST_FIELDS {
            return Err(format!(
                "it has more than {MOST_FIELDS} fields; use a file from --format jsonl"
            ));
        }
    }
    let cell = |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " "));
    let mut lines = vec![names.iter().map(|name| cell(name)).collect::<Vec<_>>().join(",")];
    for object in objects() {
        let object = object?;
        let value = |name| match object.get(name) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => cell(text),
            Some(other) => cell(&other.to_string()),
        };
        lines.push(names.iter().map(value).collect::<Vec<_>>().join(","));
    }
    Ok(lines.join("\n") + "\n")
}

/// Every line gets a cell for each field, so their number bounds the memory.
const MOST_FIELDS: usize = 200;
