//! What every format becomes: runs of numbers, each with the label that stands before it.

use std::{collections::HashMap, ops::Range};

use neurokey_jobs::StudyError;

use super::{
    limits::{MAX_LABELS, MAX_VALUES, refusal, too_many_values},
    values::Values,
};

/// All about a run but its numbers. A log repeats a few of these, so each is stored once.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// Its words, with a space between them.
    pub(super) label: String,
    /// 0 for words that no number follows.
    pub(super) len: usize,
    /// How many lines below the start of the last run it starts.
    pub(super) lines_down: usize,
    pub(super) starts_line: bool,
    pub(super) is_in_brackets: bool,
    /// Whether it has its label from an earlier run, as the second row of a matrix has.
    pub(super) is_continued: bool,
    /// Whether it is one number before a colon.
    pub(super) is_key: bool,
}

/// Numbers with no label, bracket or line end between them.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) form: usize,
    pub(super) start: usize,
    pub(super) line: usize,
}

#[derive(Default)]
pub(super) struct Stream {
    pub(super) values: Values,
    pub(super) forms: Vec<Form>,
    /// How many runs have each form.
    pub(super) counts: Vec<usize>,
    /// The first part of a text, in which a header is looked for. It is empty for other formats.
    pub(super) opening: String,
    /// What was left out of the file.
    pub(super) notes: Vec<String>,
    /// The form of each run, in LEB128.
    order: Vec<u8>,
    ids: HashMap<Form, usize>,
    /// The form that last came after each, which saves most of the hashing.
    successors: Vec<usize>,
    last: usize,
}

impl Stream {
    /// Makes a run of the next `form.len` values that are in none.
    pub(super) fn add_run(&mut self, form: &Form) -> Result<(), StudyError> {
        let expected = self.successors.get(self.last).filter(|&&id| self.forms[id] == *form);
        let mut id = match expected.or_else(|| self.ids.get(form)) {
            Some(&id) => id,
            None => self.add_form(form)?,
        };
        self.successors[self.last] = id;
        self.counts[id] += 1;
        self.last = id;
        while id >= 0x80 {
            self.order.push(id as u8 | 0x80);
            id >>= 7;
        }
        self.order.push(id as u8);
        self.check_size()
    }

    fn add_form(&mut self, form: &Form) -> Result<usize, StudyError> {
        let id = self.forms.len();
        if id == MAX_LABELS {
            return Err(refusal(format!(
                "it has more than {MAX_LABELS} different labels; give every step the same ones"
            )));
        }
        self.ids.insert(form.clone(), id);
        self.forms.push(form.clone());
        self.counts.push(0);
        self.successors.push(id);
        Ok(id)
    }

    pub(super) fn check_size(&self) -> Result<(), StudyError> {
        if self.values.size() > MAX_VALUES { Err(too_many_values()) } else { Ok(()) }
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Run> {
        let (mut start, mut line) = (0, 0);
        self.order.split_inclusive(|&byte| byte < 0x80).map(move |bytes| {
            let form = bytes.iter().rev().fold(0, |id, byte| id << 7 | usize::from(byte & 0x7f));
            line += self.forms[form].lines_down;
            let run = Run { form, start, line };
            start += self.forms[form].len;
            run
        })
    }

    pub(super) fn form(&self, run: Run) -> &Form {
        &self.forms[run.form]
    }

    pub(super) fn range(&self, run: Run) -> Range<usize> {
        run.start..run.start + self.form(run).len
    }

    pub(super) fn bytes(&self, run: Run) -> &[i8] {
        &self.values.bytes()[self.range(run)]
    }
}
