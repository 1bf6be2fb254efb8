//! Which rows of a table are the steps of one exchange, and where steps are missing.

use std::ops::Range;

use super::{
    layout::Layout,
    table::{Interruption, Table},
    values::{TEXT, bin},
};

/// A second exchange shows as so many agreements in a row, and then as many steps with half of them.
const SEAM: usize = 30;
/// An exchange is whole if it ends with so many agreements.
const LAST_AGREEMENTS: usize = 5;

/// A place at which steps are missing from a reading.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    /// The first of the reading's steps after it, counted from 0. At the end, it is their number.
    pub(crate) step: usize,
    /// How many are missing, as far as the log shows.
    pub(crate) missing: usize,
    /// How it shows, such as "line 9 is garbled".
    pub(crate) cause: String,
}

#[derive(Clone, Default)]
pub(super) struct Exchange {
    /// For each stretch of rows that follow each other, its first step and its first row.
    stretches: Vec<(usize, usize)>,
    pub(super) steps: usize,
    pub(super) gaps: Vec<Gap>,
    /// The steps at which the log says that it starts again.
    restarts: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl Exchange {
    pub(super) fn row(&self, step: usize) -> usize {
        let (first, row) =
            self.stretches[self.stretches.partition_point(|&(first, _)| first <= step) - 1];
        row + step - first
    }

    pub(super) fn push(&mut self, row: usize) {
        if self.stretches.last().is_none_or(|&(first, start)| start + self.steps - first != row) {
            self.stretches.push((self.steps, row));
        }
        self.steps += 1;
    }

    /// Damage that follows damage makes one gap, which keeps the first cause.
    fn add_gap(&mut self, missing: usize, cause: impl FnOnce() -> String) {
        match self.gaps.last_mut().filter(|gap| gap.step == self.steps) {
            Some(gap) => gap.missing = gap.missing.saturating_add(missing),
            None => self.gaps.push(Gap { step: self.steps, missing, cause: cause() }),
        }
    }

    pub(super) fn outputs(&self, table: &Table, layout: &Layout) -> Vec<[i8; 2]> {
        (0..self.steps).filter_map(|step| layout.outputs_at(table, self.row(step)).ok()).collect()
    }

    /// These steps alone.
    pub(super) fn part(&self, steps: Range<usize>) -> Self {
        let mut part = Self { notes: self.notes.clone(), ..Self::default() };
        steps.clone().for_each(|step| part.push(self.row(step)));
        let has_end = steps.end == self.steps || self.restarts.contains(&steps.end);
        let is_within = |gap: &&Gap| {
            (gap.step > steps.start || steps.start == 0)
                && gap.step < steps.end + usize::from(has_end)
        };
        let moved = |gap: &Gap| Gap { step: gap.step - steps.start, ..gap.clone() };
        part.gaps = self.gaps.iter().filter(is_within).map(moved).collect();
        part
    }

    /// The last whole exchange, and half as likely the end of it, if its outputs seem to start again.
    pub(super) fn last_whole(self, outputs: &[[i8; 2]]) -> Vec<(Self, f64)> {
        let mut bounds = [&[0], &self.restarts[..], &[self.steps]].concat();
        bounds.dedup();
        let parts = || bounds.windows(2).map(|pair| pair[0]..pair[1]);
        let is_whole = |part: &Range<usize>| {
            part.len() > 2 * LAST_AGREEMENTS
                && outputs[part.end - LAST_AGREEMENTS..part.end].iter().all(|[a, b]| a == b)
        };
        let Some(last) = parts().next_back() else { return Vec::new() };
        // A program that stops at equal weights may end with few agreements, but not much sooner than before.
        let whole = parts().rfind(is_whole).filter(|whole| *whole != last);
        let (steps, other) = match whole {
            Some(whole)
                if 2 * last.len() < whole.len()
                    || outputs[last.end - 1][0] != outputs[last.end - 1][1] =>
            {
                (whole, None)
            }
            whole => (last, whole),
        };
        let taken = |steps: Range<usize>| {
            let mut part = self.part(steps.clone());
            if steps.start > 0 {
                part.notes.push(format!("another exchange seems to begin at step {}, and the steps before it are left out", steps.start + 1));
            }
            if steps.end < self.steps {
                part.notes.push(format!("the steps from {} on seem to be of an exchange that is not whole, and are left out", steps.end + 1));
            }
            part
        };
        let mut ways = vec![(taken(steps.clone()), 0.0)];
        if let Some(seam) = seam(&outputs[steps.clone()]).map(|seam| steps.start + seam) {
            ways[0].0.notes.push(format!(
                "another exchange may begin at step {}; the weights are those at the end",
                seam + 1
            ));
            ways.push((taken(seam..steps.end), -1.0));
        }
        ways.extend(other.map(|whole| (taken(whole), -2.0)));
        ways
    }
}

/// The last step at which partners that had long agreed begin to agree no more than strangers.
fn seam(outputs: &[[i8; 2]]) -> Option<usize> {
    let differing = |steps: &[[i8; 2]]| steps.iter().filter(|[a, b]| a != b).count();
    let is_seam = |&at: &usize| {
        let after = &outputs[at..at + SEAM];
        after[0][0] != after[0][1]
            && differing(&outputs[at - SEAM / 2..at]) == 0
            && differing(&outputs[at - SEAM..at]) <= 1
            && 5 * differing(after) >= 2 * SEAM
    };
    (SEAM..outputs.len().saturating_sub(SEAM)).rfind(is_seam)
}

/// What becomes of a row that equals the one before.
#[derive(Clone, Copy, PartialEq)]
enum Doubles {
    Kept,
    Dropped,
    /// Every row is there twice, so a third is the next step.
    Paired,
}

/// A table's rows under one layout.
pub(super) struct Rows<'a> {
    pub(super) table: &'a Table,
    pub(super) layout: &'a Layout,
    pub(super) counter: Option<usize>,
}

impl Rows<'_> {
    /// All sound steps, with the odds in bits of each way to treat doubled rows. The error says why
    /// there are too few.
    pub(super) fn follow(&self) -> Result<Vec<(Exchange, f64)>, String> {
        let rows = self.table.rows();
        let doubles = (1..rows).filter(|&row| self.is_double(row)).count() as f64;
        let is_paired = rows > 8 && (1..rows).step_by(2).all(|row| self.is_double(row));
        let by_chance = if doubles > 0.0 { self.chance_of_equal_rows() * rows as f64 } else { 0.0 };
        let ways: &[_] = match () {
            () if is_paired && by_chance < 0.5 * rows as f64 => &[(Doubles::Paired, 0.0)],
            () if self.counter.is_some() => &[(Doubles::Dropped, 0.0)],
            () if self.layout.is_shifted || by_chance > doubles => &[(Doubles::Kept, 0.0)],
            () if by_chance < 0.01 => &[(Doubles::Dropped, 0.0)],
            () => &[(Doubles::Kept, 0.0), (Doubles::Dropped, -1.0)],
        };
        ways.iter().map(|&(doubles, odds)| Ok((self.sound_steps(doubles)?, odds))).collect()
    }

    fn count(&self, row: usize) -> Option<f32> {
        self.counter.map(|column| self.table.get(row, column)).filter(|count| count.is_finite())
    }

    fn is_double(&self, row: usize) -> bool {
        let Self { table, layout, .. } = *self;
        layout.inputs_at(table, row).eq(layout.inputs_at(table, row - 1))
            && layout.outputs[0].at(table, row) == layout.outputs[0].at(table, row - 1)
            && layout.bad_input(table, row).is_none()
    }

    fn chance_of_equal_rows(&self) -> f64 {
        let mut counts = [0.0f64; 256];
        for row in 0..self.table.rows().min(64) {
            self.layout
                .inputs_at(self.table, row)
                .flatten()
                .for_each(|&input| counts[bin(input)] += 1.0);
        }
        let all: f64 = counts.iter().sum();
        counts
            .iter()
            .map(|count| (count / all).powi(2))
            .sum::<f64>()
            .powf(self.layout.input_count() as f64)
    }

    fn sound_steps(&self, doubles: Doubles) -> Result<Exchange, String> {
        let Self { table, layout, .. } = *self;
        let is_disagreement =
            |&row: &usize| layout.outputs_at(table, row).is_ok_and(|[a, b]| a != b);
        // Nobody learns where they disagree, so a log may leave out all of those steps or their inputs.
        let has_disagreements = (0..table.rows())
            .filter(is_disagreement)
            .any(|row| layout.bad_input(table, row).is_none());
        let (mut exchange, mut damage) = (Exchange::default(), &table.damage[..]);
        let (mut last, mut dropped, mut lost) = (None, Vec::new(), 0);
        let mut dropped_count = 0;
        for row in 0..table.rows() {
            let garbled =
                damage.split_off(..damage.partition_point(|at| at.row <= row)).unwrap_or_default();
            let count = self.count(row);
            let skipped = count
                .zip(last)
                .map(|(count, (last_row, last))| count - last - (row - last_row) as f32);
            last = count.map(|count| (row, count)).or(last);
            let is_dropped = match doubles {
                Doubles::Paired => row % 2 == 1,
                Doubles::Dropped => {
                    row > 0 && skipped.is_none_or(|skipped| skipped < 0.0) && self.is_double(row)
                }
                Doubles::Kept => false,
            };
            self.between(
                &mut exchange,
                row,
                garbled,
                skipped.filter(|_| !is_dropped),
                has_disagreements,
            );
            let bad = layout.bad_input(table, row).or(layout.outputs_at(table, row).err());
            if is_dropped {
                dropped.extend((dropped_count == 0).then_some(row));
                dropped_count += 1;
            } else if let Some(column) = bad.filter(|_| has_disagreements || !is_disagreement(&row))
            {
                exchange.add_gap(1, || self.cause(row, column));
                lost += 1;
            } else if bad.is_none() {
                exchange.push(row);
            }
        }
        self.between(&mut exchange, table.rows(), damage, None, false);
        exchange.notes.extend(dropped.first().map(|&row| match dropped_count {
            1 => format!("{} is there twice, and is taken once", table.place(row)),
            count => format!(
                "{count} steps from {} on are there twice, and are taken once",
                table.place(row)
            ),
        }));
        let lost = exchange.gaps.len().max(lost);
        match exchange.gaps.first() {
            Some(gap) if 5 * lost > exchange.steps + lost => Err(self.widespread(gap)),
            _ if exchange.steps == 0 => {
                Err("it has no steps; record a row of numbers for each".into())
            }
            _ => Ok(exchange),
        }
    }

    /// Notes what lies before this row. `skipped` is what the counter leaves out there.
    fn between(
        &self,
        exchange: &mut Exchange,
        row: usize,
        garbled: &[Interruption],
        skipped: Option<f32>,
        counts_all: bool,
    ) {
        let table = self.table;
        let damaged = || format!("{} {} is garbled or cut", table.line_word, garbled[0].line);
        let first_count = || (0..table.rows()).find_map(|row| self.count(row));
        let is_restart = match skipped {
            Some(skipped) => {
                skipped < -1.0
                    && self
                        .count(row)
                        .is_some_and(|count| count <= 1.0 || Some(count) <= first_count())
            }
            None => self.is_new_header(row),
        };
        match skipped {
            Some(0.0) => {}
            Some(skipped) if skipped > 0.0 && !garbled.is_empty() => {
                exchange.add_gap(skipped as usize, damaged)
            }
            _ if !garbled.is_empty() => exchange.add_gap(garbled.len(), damaged),
            Some(skipped) if skipped > 0.0 && counts_all => {
                exchange.add_gap(skipped as usize, || {
                    format!("the counter skips at {}", table.place(row))
                });
            }
            Some(skipped) if skipped < -1.0 && !is_restart => {
                exchange.add_gap(1, || format!("the counter goes back at {}", table.place(row)));
            }
            _ => {}
        }
        exchange.restarts.extend(is_restart.then_some(exchange.steps));
    }

    /// Whether the header stands above this row again, and not just as it does on each page.
    fn is_new_header(&self, row: usize) -> bool {
        let headers = &self.table.headers;
        let is_paged = || {
            headers.len() > 1
                && (1..).zip(headers).take(4).all(|(page, at)| at.row == page * headers[0].row)
        };
        let agrees = |row| self.layout.outputs_at(self.table, row).is_ok_and(|[a, b]| a == b);
        headers.binary_search_by_key(&row, |at| at.row).is_ok()
            && !is_paged()
            && (headers.len() < 3 || (row.saturating_sub(2 * LAST_AGREEMENTS)..row).all(agrees))
    }

    fn cause(&self, row: usize, column: usize) -> String {
        let (value, place) = (self.table.get(row, column), self.table.place(row));
        let is_input = self.layout.inputs.iter().any(|range| range.contains(&column));
        match if is_input { "input" } else { "output" } {
            kind if value.is_nan() || (!is_input && value.abs() <= 1.0 && value.fract() == 0.0) => {
                format!("the step at {place} lacks an {kind}")
            }
            kind if value.abs() == TEXT => {
                format!("{place} has no number for the {kind} in column {}", column + 1)
            }
            kind => format!("{place} has {value} for the {kind} in column {}", column + 1),
        }
    }

    /// Why many steps are lost, of which this gap has the first.
    fn widespread(&self, gap: &Gap) -> String {
        let bad = |row| Some(self.table.get(row, self.layout.bad_input(self.table, row)?));
        let cause = &gap.cause;
        match (0..self.table.rows()).find_map(bad).filter(|value| value.is_finite()) {
            Some(value) if value.fract() == 0.0 => format!(
                "{cause}, but inputs must lie from -127 to 127; record a machine with smaller ones"
            ),
            Some(_) => format!(
                "{cause}, but inputs must be whole numbers; a machine with real inputs cannot be replayed"
            ),
            None => format!("{cause}, and over a fifth of the steps are damaged; restore them"),
        }
    }
}
