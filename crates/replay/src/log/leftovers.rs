//! Whether the runs that fill no slot of a step are a damaged step, or something else.

use std::collections::HashSet;

use super::{
    names::{self, Role},
    series::SeriesIndex,
    stream::Run,
    template::Template,
    tokens::JUNK,
};

pub(super) struct Leftovers<'a> {
    index: &'a SeriesIndex<'a>,
    template: &'a Template,
    /// The labels that inputs often have, each with whether they are in brackets.
    input_marks: HashSet<(&'a str, bool)>,
}

impl<'a> Leftovers<'a> {
    pub(super) fn new(index: &'a SeriesIndex<'a>, template: &'a Template) -> Self {
        let mut input_marks = HashSet::new();
        let forms = index.stream.forms.iter().zip(&index.stream.counts);
        for ((form, count), &id) in forms.zip(&index.ids) {
            if id == index.main && 10 * count > template.steps {
                // A broken row does not take on the title of those above it.
                let is_titled = form.is_continued && !form.is_in_brackets;
                input_marks.insert((if is_titled { "" } else { &form.label }, form.is_in_brackets));
            }
        }
        Self { index, template, input_marks }
    }

    /// Whether few steps have such a run.
    pub(super) fn is_rare(&self, run: Run) -> bool {
        4 * self.index.stream.counts[run.form] < self.template.steps.max(8)
    }

    pub(super) fn is_remark(&self, run: Run) -> bool {
        self.is_rare(run) && !self.label(run).is_empty()
    }

    pub(super) fn is_broken_inputs(&self, run: Run) -> bool {
        self.index.stream.form(run).len > 1
            && self.index.series[self.index.id(run)].runs < 4
            && self.is_marked_as_inputs(run)
            && self.has_input_values(&[run])
    }

    /// Whether a line between steps has junk, or begins as a step does, or has most of one's values.
    pub(super) fn is_damaged_step(&self, line: &[Run]) -> bool {
        let is_recurrent = line.iter().all(|&run| self.index.series[self.index.id(run)].runs > 5);
        let is_weights = line.iter().any(|&run| names::role(self.label(run)) == Some(Role::Weight));
        let is_long = 2 * self.values(line).count() >= self.input_len().max(6);
        self.is_plainly_damaged(line)
            || (is_long && self.has_input_values(line) && !is_recurrent && !is_weights)
    }

    /// The same for a line below all steps, where weights and keys are likelier. In a table, a row of
    /// about the right length is no key.
    pub(super) fn is_damaged_last_step(&self, line: &[Run], is_table: bool) -> bool {
        let is_row = is_table && self.values(line).count().abs_diff(self.input_len()) <= 1;
        self.is_plainly_damaged(line) || (is_row && self.is_damaged_step(line))
    }

    /// The same for the line above all steps, where a row may have a word in place of its first value.
    pub(super) fn is_damaged_first_step(&self, line: &[Run]) -> bool {
        let is_varied = self.values(line).min() != self.values(line).max();
        is_varied
            && self.has_input_values(line)
            && self.values(line).count() + 1 == self.input_len()
    }

    fn is_plainly_damaged(&self, line: &[Run]) -> bool {
        let is_first_slot = self.index.id(line[0]) == self.index.id(self.template.slots[0]);
        let begins_as_step = self.is_marked_as_inputs(line[0])
            || (is_first_slot && line.iter().any(|&run| self.is_marked_as_inputs(run)));
        line.iter().any(|&run| self.label(run).contains(JUNK))
            || (begins_as_step && (self.has_input_values(line) || !self.label(line[0]).is_empty()))
    }

    fn is_marked_as_inputs(&self, run: Run) -> bool {
        let form = self.index.stream.form(run);
        form.len > 0 && self.input_marks.contains(&(form.label.as_str(), form.is_in_brackets))
    }

    /// A counter, a clock and the damage itself may stand among them.
    fn has_input_values(&self, line: &[Run]) -> bool {
        let (common, all) = self.index.count_common(self.values(line));
        common > 0 && all - common <= 2 + all / 10
    }

    fn values(&self, line: &[Run]) -> impl Iterator<Item = i8> {
        line.iter().flat_map(|&run| self.index.stream.bytes(run)).copied()
    }

    fn label(&self, run: Run) -> &str {
        &self.index.stream.form(run).label
    }

    fn input_len(&self) -> usize {
        self.index.series[self.index.main].len
    }
}
