//! A log with a row for each step, before it is known what its columns are.

use std::ops::Range;

use super::{limits::quoted, names::last_word, values::Values};

/// A counter stands within so many columns of an end of its field, and so many fields of an end of its row.
const OUTER_COLUMNS: usize = 8;
const OUTER_FIELDS: usize = 16;
const MOST_LISTED_RANGES: usize = 6;

/// Neighbouring columns that come from one run, or that a header gives one name.
#[derive(Clone)]
pub(super) struct Field {
    pub(super) columns: Range<usize>,
    pub(super) name: String,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// The series that should hold the inputs.
    Main,
    /// Any other numbers.
    Other,
    /// 1 where the step has the word that is the field's name, and otherwise 0.
    Word,
}

/// Something that stands between two rows.
#[derive(Clone)]
pub(super) struct Interruption {
    /// The row after it.
    pub(super) row: usize,
    pub(super) line: usize,
}

#[derive(Clone, Default)]
pub(super) struct StepTable {
    pub(super) values: Values,
    pub(super) width: usize,
    /// They cover the columns in order.
    pub(super) fields: Vec<Field>,
    /// Likewise, or none.
    pub(super) header: Vec<Field>,
    /// The line of each row, or none.
    pub(super) lines: Vec<u32>,
    pub(super) line_word: &'static str,
    /// The lines that look like a damaged step.
    pub(super) damage: Vec<Interruption>,
    /// The row after each repeat of the header.
    pub(super) headers: Vec<usize>,
    /// Whether the first and last step leave it open if outputs come before or after their inputs.
    pub(super) is_alignment_open: bool,
    pub(super) notes: Vec<String>,
}

impl StepTable {
    pub(super) fn add_field(&mut self, len: usize, name: &str, origin: Origin) {
        let columns = self.width..self.width + len;
        self.width = columns.end;
        self.fields.push(Field { columns, name: name.into(), origin });
    }

    pub(super) fn is_word(&self, column: usize) -> bool {
        self.field(column).origin == Origin::Word
    }

    /// The columns that hold numbers. Those after them stand for words.
    pub(super) fn number_count(&self) -> usize {
        self.width - self.fields.iter().filter(|field| field.origin == Origin::Word).count()
    }

    pub(super) fn rows(&self) -> usize {
        self.values.len().checked_div(self.width).unwrap_or(0)
    }

    pub(super) fn row(&self, row: usize) -> &[i8] {
        &self.values.bytes()[row * self.width..][..self.width]
    }

    pub(super) fn get(&self, row: usize, column: usize) -> f32 {
        self.values.get(row * self.width + column)
    }

    pub(super) fn field(&self, column: usize) -> &Field {
        &self.fields[self.fields.partition_point(|field| field.columns.end <= column)]
    }

    /// The header's fields if there is one, and otherwise those of the runs.
    pub(super) fn named_fields(&self) -> &[Field] {
        if self.header.is_empty() { &self.fields } else { &self.header }
    }

    pub(super) fn named_field(&self, column: usize) -> &Field {
        let fields = self.named_fields();
        &fields[fields.partition_point(|field| field.columns.end <= column)]
    }

    pub(super) fn name(&self, column: usize) -> &str {
        &self.named_field(column).name
    }

    /// Such as "line 9".
    pub(super) fn place(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("{} {line}", self.line_word),
            None => format!("step {}", row + 1),
        }
    }

    /// Up to `count` rows from the start and mostly from the end, in order. Those that are doubled
    /// or have lost their inputs would distort any statistic, and are left out.
    pub(super) fn sample(&self, count: usize) -> Vec<usize> {
        let main = self.fields.iter().rfind(|field| field.origin == Origin::Main);
        let is_sound = |&row: &usize| {
            let pairs = self.row(row).iter().zip(self.row(row.saturating_sub(1)));
            // A doubled row may have a time of its own.
            let is_new = pairs.filter(|(a, b)| a != b).nth(usize::from(self.width > 24)).is_some();
            let is_lost =
                |field: &Field| field.columns.clone().all(|at| self.get(row, at).is_nan());
            (row == 0 || is_new) && !main.is_some_and(is_lost)
        };
        let mut rows: Vec<_> = (0..self.rows()).filter(is_sound).take(count / 4).collect();
        let rest = rows.last().map_or(0, |last| last + 1)..self.rows();
        rows.extend(rest.rev().filter(is_sound).take(count - count / 4));
        rows.sort_unstable();
        rows
    }

    /// The columns that may count or label the steps: those near either end of a field.
    pub(super) fn outer_columns(&self) -> impl Iterator<Item = usize> {
        let outer = |field: &Field| {
            let Range { start, end } = field.columns;
            let inner = end.min(start + OUTER_COLUMNS);
            (start..inner).chain(inner.max(end.saturating_sub(OUTER_COLUMNS))..end)
        };
        let last = self.fields.len().saturating_sub(OUTER_FIELDS).max(OUTER_FIELDS);
        self.fields.iter().take(OUTER_FIELDS).chain(self.fields.iter().skip(last)).flat_map(outer)
    }

    /// These columns, cut where one is left out or a list begins or ends.
    pub(super) fn stretches<'a>(&self, columns: &'a [usize]) -> Vec<&'a [usize]> {
        let is_together = |&a: &usize, &b: &usize| {
            let field = &self.field(a).columns;
            a + 1 == b && (field.contains(&b) || field.len() + self.field(b).columns.len() == 2)
        };
        columns.chunk_by(is_together).collect()
    }

    /// These columns in the log's own words if it has any, and otherwise by number.
    pub(super) fn describe(&self, ranges: &[Range<usize>]) -> String {
        let mut names: Vec<&str> = Vec::new();
        let mut is_whole = true;
        for range in ranges {
            let mut column = range.start;
            while column < range.end {
                let field = self.named_field(column);
                is_whole &= field.columns.start == column && field.columns.end <= range.end;
                names.push(&field.name);
                column = field.columns.end;
            }
        }
        names.dedup();
        let is_named = names.iter().all(|name| !last_word(name).is_empty());
        let named = match names[..] {
            [first, .., last] if names.len() > 3 => {
                format!("{} to {}", quoted(first), quoted(last))
            }
            _ => names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(" and "),
        };
        match (is_named, is_whole) {
            (true, true) => named,
            (true, false) => format!("{} (after {named})", numbered(ranges)),
            _ => numbered(ranges),
        }
    }
}

/// The fewest ranges that hold these columns in this order.
pub(super) fn as_ranges(columns: impl IntoIterator<Item = usize>) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for column in columns {
        match ranges.last_mut() {
            Some(last) if last.end == column => last.end += 1,
            _ => ranges.push(column..column + 1),
        }
    }
    ranges
}

/// Such as "columns 1, 4 to 9".
fn numbered(ranges: &[Range<usize>]) -> String {
    let listed = |range: &Range<usize>| match range.len() {
        1 => format!("{}", range.end),
        2 => format!("{} and {}", range.start + 1, range.end),
        _ => format!("{} to {}", range.start + 1, range.end),
    };
    let shown: Vec<_> = ranges.iter().take(MOST_LISTED_RANGES).map(listed).collect();
    let plural = if matches!(ranges, [only] if only.len() == 1) { "" } else { "s" };
    let others = if ranges.len() > MOST_LISTED_RANGES { " and others" } else { "" };
    format!("column{plural} {}{others}", shown.join(", "))
}
