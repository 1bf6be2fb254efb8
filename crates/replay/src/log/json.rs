//! A log as JSON: a list of rows or of records, a record on each line, or an object of arrays.
//!
//! It is read as a stream, since a tree of its values would take thirty times their size.

use std::{fmt, io::Read};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::table::{Cell, MAX_WIDTH, Table, refusal};
use neurokey_lab::error::StudyError;

/// The most members of an object of arrays, such as pandas writes with one for each column.
const MOST_ARRAYS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// One list, with an item for each step.
    List,
    /// One object, each of whose members has an item for each step.
    Arrays,
    /// One record after another.
    Records,
}

/// The form of a file that begins so. Lists that follow each other are read as text.
pub(super) fn form_of(start: &[u8], is_whole: bool) -> Option<Form> {
    let (mut depth, start) = (0i64, start.trim_ascii());
    let closing = start.iter().position(|byte| {
        depth += i64::from(b"[{".contains(byte)) - i64::from(b"]}".contains(byte));
        depth == 0
    });
    let is_alone = closing.is_none_or(|at| at + 1 == start.len() && is_whole);
    let next = start.get(1..)?.trim_ascii_start().first()?;
    match (start[0], next) {
        (b'[', b'[' | b'{') if is_alone => Some(Form::List),
        (b'{', b'"') if is_alone => Some(Form::Arrays),
        (b'{', b'"') => Some(Form::Records),
        _ => None,
    }
}

pub(super) fn read(file: impl Read, form: Form) -> Result<Table, StudyError> {
    let (mut reader, mut steps) = (serde_json::Deserializer::from_reader(file), Steps::default());
    let failed = |error: serde_json::Error| {
        let fix = if error.is_data() || error.is_io() { "" } else { "; restore the JSON" };
        refusal(format!("{error}{fix}"))
    };
    match form {
        Form::List => {
            (&mut steps).deserialize(&mut reader).and_then(|()| reader.end()).map_err(failed)?
        }
        Form::Records => {
            while reader.end().is_err() {
                Step(&mut steps).deserialize(&mut reader).map_err(failed)?;
            }
        }
        Form::Arrays => {
            let arrays =
                reader.deserialize_map(Arrays).and_then(|arrays| reader.end().map(|()| arrays));
            return Table::join(arrays.map_err(failed)?);
        }
    }
    Ok(steps.table)
}

/// Takes each kind of plain value as a call of `self.plain`.
macro_rules! plain_values {
    () => {
        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("steps")
        }
        fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
            self.plain(value.into())
        }
        fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
            self.plain(value as f64)
        }
        fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
            self.plain(value as f64)
        }
        fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
            self.plain(value)
        }
        fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
            self.plain(text.parse().unwrap_or(f64::NAN))
        }
        fn visit_unit<E: de::Error>(self) -> Result<(), E> {
            self.plain(f64::NAN)
        }
    };
}

/// The rows of a list, or of an object that numbers its items.
#[derive(Default)]
struct Steps {
    table: Table,
    values: Vec<f64>,
    /// The names in this step, each with its first column.
    names: Vec<(String, usize)>,
    /// Those in the first step.
    first_names: Vec<(String, usize)>,
}

impl Steps {
    fn plain<E>(&self, _setting: f64) -> Result<(), E> {
        Ok(())
    }

    fn end_step(&mut self) -> Result<(), StudyError> {
        let number = self.table.rows() + 1;
        self.table.push(("step", number), self.values.drain(..).map(Cell::Number))?;
        if number == 1 {
            self.first_names = self.names.clone();
            let name_of = |column| {
                let before = self.names.partition_point(|&(_, first)| first <= column);
                Some(self.names[..before].last()?.0.clone())
            };
            self.table.names =
                (0..self.table.width).map(name_of).collect::<Option<_>>().unwrap_or_default();
        } else if self.names != self.first_names {
            return Err(refusal(format!(
                "step {number} has other fields than the first, or in another order; write all alike"
            )));
        }
        self.names.clear();
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Steps {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Steps {
    type Value = ();
    plain_values!();

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Step(self))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(key) = items.next_key::<String>()? {
            if key.parse::<u64>().is_ok() {
                items.next_value_seed(Step(self))?;
            } else {
                items.next_value::<de::IgnoredAny>()?;
            }
        }
        Ok(())
    }
}

struct Step<'a>(&'a mut Steps);

impl<'de> DeserializeSeed<'de> for Step<'_> {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        Values(self.0).deserialize(reader)?;
        self.0.end_step().map_err(de::Error::custom)
    }
}

/// All the values in one step, however they are nested.
struct Values<'a>(&'a mut Steps);

impl Values<'_> {
    fn plain<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.0.values.push(value);
        self.check()
    }

    fn check<E: de::Error>(&self) -> Result<(), E> {
        if self.0.values.len().max(self.0.names.len()) <= MAX_WIDTH {
            return Ok(());
        }
        Err(E::custom(format!(
            "a step is past the limit of {MAX_WIDTH} values; give an item to each step"
        )))
    }
}

impl<'de> DeserializeSeed<'de> for Values<'_> {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Values<'_> {
    type Value = ();
    plain_values!();

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Values(self.0))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(name) = items.next_key::<String>()? {
            self.0.names.push((name.chars().take(20).collect(), self.0.values.len()));
            self.check()?;
            items.next_value_seed(Values(self.0))?;
        }
        Ok(())
    }
}

struct Arrays;

impl<'de> Visitor<'de> for Arrays {
    type Value = Vec<(String, Table)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let mut arrays = Vec::new();
        while let Some(name) = members.next_key::<String>()? {
            let mut steps = Steps::default();
            members.next_value_seed(&mut steps)?;
            arrays.extend(
                (steps.table.rows() > 0).then(|| (name.chars().take(40).collect(), steps.table)),
            );
            if arrays.len() > MOST_ARRAYS {
                return Err(de::Error::custom(format!(
                    "it has more than {MOST_ARRAYS} arrays; write a list of rows"
                )));
            }
        }
        Ok(arrays)
    }
}
