//! Rows in JSON, as the CSV that has the same rows.

use std::{borrow::Cow, collections::BTreeSet};

use serde_json::{Deserializer, Map, Value};

type Object = Map<String, Value>;

/// Every row gets a cell for each field, so their number bounds the memory.
const MOST_FIELDS: usize = 200;

/// Whether a file that begins so holds objects, by themselves or in an array.
pub(super) fn is_json(start: &str) -> bool {
    let marks = start.chars().filter(|&c| !c.is_whitespace() && c != '\u{feff}');
    let opening: String = marks.take(3).collect();
    opening.starts_with("{\"") || opening == "[{\""
}

/// A header, and then one line for each row. The error follows the file's name.
pub(super) fn to_csv(text: &str) -> Result<String, String> {
    let text = with_nulls(text);
    let for_each_row = |visit: &mut dyn FnMut(Object) -> Result<(), String>| {
        for value in Deserializer::from_str(&text).into_iter() {
            let value = value.map_err(|error| {
                format!("line {}: not one JSON object for each row; restore it", error.line())
            })?;
            rows_of(value, visit)?;
        }
        Ok::<_, String>(())
    };
    let mut names = BTreeSet::new();
    for_each_row(&mut |row| {
        names.extend(row.into_iter().map(|(name, _)| name));
        if names.len() > MOST_FIELDS {
            return Err(format!("it has more than {MOST_FIELDS} fields; give it rows of results"));
        }
        Ok(())
    })?;
    let cell = |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " "));
    let mut csv = names.iter().map(|name| cell(name)).collect::<Vec<_>>().join(",") + "\n";
    for_each_row(&mut |row| {
        let value = |name| match row.get(name) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => cell(text),
            Some(other) => cell(&other.to_string()),
        };
        csv += &(names.iter().map(value).collect::<Vec<_>>().join(",") + "\n");
        Ok(())
    })?;
    Ok(csv)
}

/// The text without byte-order marks, and with `null` for the NaN that Python writes and JSON lacks.
fn with_nulls(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") && !text.contains('\u{feff}') {
        return text.into();
    }
    let (text, mut is_quoted) = (text.replace('\u{feff}', ""), false);
    let pieces = text.split_inclusive('"').map(|piece| {
        let mended = if is_quoted { piece.into() } else { piece.replace("NaN", "null") };
        let escapes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        is_quoted ^= escapes % 2 == 0;
        mended
    });
    pieces.collect::<String>().into()
}

/// Visits the rows of one row, of an array of them, or of a table in any of pandas' orientations.
fn rows_of(
    value: Value,
    visit: &mut dyn FnMut(Object) -> Result<(), String>,
) -> Result<(), String> {
    let mut object = match value {
        Value::Array(rows) => return rows.into_iter().try_for_each(|row| rows_of(row, visit)),
        Value::Object(object) => object,
        _ => return Err("a row is not a JSON object; give each value its field's name".into()),
    };
    if !object.values().all(|value| value.is_array() || value.is_object()) {
        return visit(object);
    }
    match (object.remove("columns"), object.remove("data")) {
        (Some(Value::Array(names)), Some(Value::Array(rows))) => rows.iter().try_for_each(|row| {
            let names = names.iter().map(|name| name.as_str().unwrap_or_default().to_owned());
            visit(names.zip(row.as_array().into_iter().flatten().cloned()).collect())
        }),
        (_, Some(rows)) => rows_of(rows, visit),
        _ if object.keys().all(|name| name.parse::<u64>().is_ok()) => {
            let mut rows: Vec<_> = object.into_iter().collect();
            rows.sort_by_key(|(number, _)| number.len());
            rows.into_iter().try_for_each(|(_, row)| rows_of(row, visit))
        }
        _ => transposed(object).try_for_each(visit),
    }
}

/// The rows of columns, each of which is an array, or an object with a value for each row's number.
fn transposed(columns: Object) -> impl Iterator<Item = Object> {
    let mut rows = std::collections::BTreeMap::<_, Object>::new();
    for (name, column) in columns {
        let cells: Vec<_> = match column {
            Value::Array(cells) => (0..).map(|row: u64| row.to_string()).zip(cells).collect(),
            Value::Object(cells) => cells.into_iter().collect(),
            _ => Vec::new(),
        };
        for (row, value) in cells {
            rows.entry((row.len(), row)).or_default().insert(name.clone(), value);
        }
    }
    rows.into_values()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_orientation_gives_the_same_rows() {
        for text in [
            "{\"a\":1,\"b\":\"NaN\"}\n\n{\"a\":null,\"b\":\"\\\\\"}\n",
            r#"[ {"a": 1, "b": "NaN"}, {"b": "\\", "a": NaN} ]"#,
            r#"{"a": {"9": 1, "10": null}, "b": {"9": "NaN", "10": "\\"}}"#,
            r#"{"a": [1, NaN], "b": ["NaN", "\\"]}"#,
            r#"{"9": {"a": 1, "b": "NaN"}, "10": {"b": "\\"}}"#,
            r#"{"columns": ["a", "b"], "index": [0, 1], "data": [[1, "NaN"], [null, "\\"]]}"#,
            r#"{"schema": {}, "data": [{"a": 1, "b": "NaN"}, {"b": "\\"}]}"#,
        ] {
            assert!(is_json(text));
            assert_eq!(to_csv(text).unwrap(), "\"a\",\"b\"\n\"1\",\"NaN\"\n,\"\\\"\n", "{text}");
        }
    }
}
