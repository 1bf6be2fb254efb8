//! What a user says about how to read a log.

use std::ops::Range;

use neurokey_jobs::{Front, StudyError};
use neurokey_lab::typed::whole;

use super::{limits::quoted, names::answers_to, table::StepTable};

/// Corrections to the reading of a log, as they were typed.
#[derive(Clone, Default)]
pub struct ReadOptions {
    /// Labels, names or ranges of columns, with commas between them.
    pub inputs_at: Option<String>,
    /// Likewise, with A's first.
    pub outputs_at: Option<String>,
    /// `FIRST..LAST`, counted from 1.
    pub steps: Option<String>,
}

impl ReadOptions {
    /// The steps to take, counted from 0.
    pub(super) fn step_range(&self, front: Front) -> Result<Option<Range<usize>>, StudyError> {
        let parse = |given: &str| {
            range(given).filter(|_| given.contains("..")).ok_or_else(|| {
                StudyError::Setting(format!(
                    "{} is no range of steps; count them from 1, as in {}",
                    quoted(given),
                    front.set_to("steps", "1..200")
                ))
            })
        };
        self.steps.as_deref().map(parse).transpose()
    }

    pub(super) fn names_inputs(&self, label: &str) -> bool {
        self.inputs_at.iter().flat_map(|given| items(given)).any(|item| answers_to(label, item))
    }
}

/// A comma within brackets is a part of a name, as in `x[1,2]`.
fn items(given: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_between = move |c| {
        depth += i32::from("[(".contains(c)) - i32::from("])".contains(c));
        c == ',' && depth == 0
    };
    given.split(is_between).map(str::trim)
}

/// `3..50`, `3..` or `3`, counted from 0.
fn range(text: &str) -> Option<Range<usize>> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let bound = |text: &str, open| if text.is_empty() { Some(open) } else { whole(text).ok() };
    let range = bound(first, 1usize)?.checked_sub(1)?..bound(last, usize::MAX)?;
    (!range.is_empty() && !text.is_empty()).then_some(range)
}

/// The columns that `given` names, in its order. The error is the part that names none.
pub(super) fn columns(table: &StepTable, given: &str) -> Result<Vec<usize>, String> {
    let mut columns = Vec::new();
    for item in items(given) {
        let before = columns.len();
        match range(item) {
            Some(range) if range.end == usize::MAX => columns.extend(range.start..table.width),
            Some(range) if range.end <= table.width => columns.extend(range),
            Some(_) => {}
            None => {
                let fields = || table.named_fields().iter().filter(|_| !item.is_empty());
                let is_exact = fields().any(|field| field.name == item);
                let named = fields().filter(|field| {
                    field.name == item || (!is_exact && answers_to(&field.name, item))
                });
                columns.extend(named.flat_map(|field| field.columns.clone()));
            }
        }
        if columns.len() == before {
            return Err(quoted(item));
        }
    }
    Ok(columns)
}
