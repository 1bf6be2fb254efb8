//! One way to take a table's columns.

use std::ops::Range;

use super::{
    limits::quoted,
    table::{StepTable, as_ranges},
    values::OTHER,
};

/// A column that has an output or a flag.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Source {
    pub(super) column: usize,
    /// How many rows below its step's inputs a value stands.
    pub(super) lag: isize,
    /// Whether it has 0 for −1.
    pub(super) is_coded: bool,
}

impl Source {
    /// −1, 0 or 1; `None` if the value is damaged, or its row is not in the table.
    pub(super) fn at(self, table: &StepTable, row: usize) -> Option<i8> {
        let row = row.checked_add_signed(self.lag).filter(|&row| row < table.rows())?;
        let value = Some(table.row(row)[self.column]).filter(|value| (-1..=1).contains(value))?;
        Some(if self.is_coded && value == 0 { -1 } else { value })
    }

    fn timing(self) -> &'static str {
        ["", " of the next step", " of the step before"][self.lag.rem_euclid(3) as usize]
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Layout {
    pub(super) inputs: Vec<Range<usize>>,
    pub(super) shape: Option<[usize; 2]>,
    pub(super) is_shifted: bool,
    /// A's first. A learns where all are equal, so a single one stands for a log of those steps alone.
    pub(super) outputs: Vec<Source>,
    /// Or else A learns where this has this value.
    pub(super) flag: Option<(Source, i8)>,
}

impl Layout {
    /// That of a table with two outputs and then the inputs.
    pub(super) fn plain(inputs: usize) -> Self {
        let outputs = [0, 1].map(|column| Source { column, lag: 0, is_coded: false }).into();
        let inputs = std::iter::once(2..inputs + 2).collect();
        Self { inputs, shape: None, is_shifted: false, outputs, flag: None }
    }

    /// K · N.
    pub(super) fn input_count(&self) -> usize {
        self.inputs.iter().map(Range::len).sum()
    }

    pub(super) fn inputs_at<'a>(
        &'a self,
        table: &'a StepTable,
        row: usize,
    ) -> impl Iterator<Item = &'a [i8]> {
        self.inputs.iter().map(move |range| &table.row(row)[range.clone()])
    }

    /// The column of the row's first input that no machine can have.
    pub(super) fn bad_input(&self, table: &StepTable, row: usize) -> Option<usize> {
        let values = table.row(row);
        let range = self.inputs.iter().find(|&range| values[range.clone()].contains(&OTHER))?;
        range.clone().find(|&column| values[column] == OTHER)
    }

    /// A's output, and one that is equal to it just where A learns. The error is a damaged column.
    pub(super) fn outputs_at(&self, table: &StepTable, row: usize) -> Result<[i8; 2], usize> {
        let own = self.outputs[0].at(table, row).ok_or(self.outputs[0].column)?;
        // The reply to the last step is not logged, and partners stop when they agree.
        let value = |source: Source, agreeing| {
            let is_unanswered = source.lag > 0 && row + 1 == table.rows();
            source.at(table, row).or(is_unanswered.then_some(agreeing)).ok_or(source.column)
        };
        let mut other = own;
        for &source in self.outputs[1..].iter().rev() {
            other = Some(value(source, own)?).filter(|&output| output != own).unwrap_or(other);
        }
        match self.flag {
            Some((flag, yes)) if value(flag, yes)? != yes => Ok([own, opposite(own)]),
            _ => Ok([own, other]),
        }
    }

    /// What it takes each column for.
    pub(super) fn describe(&self, table: &StepTable) -> String {
        let outputs = as_ranges(self.outputs.iter().map(|source| source.column));
        let timing = self.outputs.last().map_or("", |last| last.timing());
        let from = table.describe(&outputs) + timing;
        let outputs = match (self.outputs.len(), self.flag) {
            (_, Some((flag, yes))) => {
                let name = quoted(table.name(flag.column));
                let shown = if flag.is_coded { yes.max(0) } else { yes };
                let sign = match (table.is_word(flag.column), yes) {
                    (true, 1) => format!("the word {name}"),
                    (true, _) => format!("the lack of {name}"),
                    _ => format!("{shown} in {}", table.describe(&as_ranges([flag.column]))),
                };
                format!("A's output from {from}, agreement from {sign}{}", flag.timing())
            }
            (1, _) => {
                format!("the one output, taken to be that of the agreeing steps, from {from}")
            }
            (2, _) => format!("the outputs from {from}"),
            _ => format!("the outputs, which must all agree, from {from}"),
        };
        let rest = match &self.unused(table)[..] {
            [] => String::new(),
            unused => format!(", nothing from {}", table.describe(unused)),
        };
        format!("{outputs}{rest}, and the inputs from {}", table.describe(&self.inputs))
    }

    fn unused(&self, table: &StepTable) -> Vec<Range<usize>> {
        let mut is_used = vec![false; table.width];
        self.inputs.iter().for_each(|range| is_used[range.clone()].fill(true));
        let sources = self.outputs.iter().chain(self.flag.as_ref().map(|(flag, _)| flag));
        sources.for_each(|source| is_used[source.column] = true);
        as_ranges((0..table.width).filter(|&column| !is_used[column] && !table.is_word(column)))
    }
}

/// An output that disagrees with this one.
pub(super) fn opposite(output: i8) -> i8 {
    if output == 1 { -1 } else { 1 }
}
