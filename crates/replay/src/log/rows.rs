//! Which rows of a table are sound steps, and where steps are missing.

use super::{
    exchange::{Exchange, Gap, LAST_AGREEMENTS},
    layout::Layout,
    table::{Interruption, StepTable},
    values::{TEXT, bin},
};

/// If chance gives fewer equal rows than this in a whole log, any that it has are doubles.
const NEGLIGIBLE: f64 = 0.01;
/// That chance is estimated from so many rows.
const SAMPLE_ROWS: usize = 64;

/// What becomes of a row that equals the one before.
#[derive(Clone, Copy, PartialEq)]
enum Doubles {
    Kept,
    Dropped,
    /// Every row is there twice, so a third is the next step.
    Paired,
    /// A simulator prints at each change, so only the last row with the same inputs has their outputs.
    Settling,
}

/// A table's rows under one layout.
pub(super) struct RowFilter<'a> {
    pub(super) table: &'a StepTable,
    pub(super) layout: &'a Layout,
    pub(super) counter: Option<usize>,
}

impl RowFilter<'_> {
    /// All sound steps, with the odds in bits of each way to treat doubled rows. The error says why
    /// there are too few.
    pub(super) fn follow(&self) -> Result<Vec<(Exchange, f64)>, String> {
        let rows = self.table.rows();
        let doubles = (1..rows).filter(|&row| self.is_double(row)).count() as f64;
        let is_paired = rows > 8 && (1..rows).step_by(2).all(|row| self.is_double(row));
        let by_chance = self.chance_of_equal_rows() * rows as f64;
        let repeats = (1..rows).filter(|&row| self.has_same_inputs(row)).count() as f64;
        let ways: &[_] = match () {
            () if is_paired && by_chance < 0.5 * rows as f64 => &[(Doubles::Paired, 0.0)],
            () if self.counter.is_some() => &[(Doubles::Dropped, 0.0)],
            () if !self.layout.is_shifted && repeats > doubles + 3.0 + 20.0 * by_chance => {
                &[(Doubles::Settling, 0.0), (Doubles::Kept, -1.0)]
            }
            () if self.layout.is_shifted || by_chance > doubles.max(NEGLIGIBLE) => {
                &[(Doubles::Kept, 0.0)]
            }
            () if by_chance < NEGLIGIBLE => &[(Doubles::Dropped, 0.0)],
            () => &[(Doubles::Kept, 0.0), (Doubles::Dropped, -1.0)],
        };
        ways.iter().map(|&(doubles, odds)| Ok((self.sound_steps(doubles)?, odds))).collect()
    }

    fn count(&self, row: usize) -> Option<f32> {
        self.counter.map(|column| self.table.get(row, column)).filter(|count| count.is_finite())
    }

    fn has_same_inputs(&self, row: usize) -> bool {
        let Self { table, layout, .. } = *self;
        layout.inputs_at(table, row).eq(layout.inputs_at(table, row - 1))
            && layout.bad_input(table, row).is_none()
    }

    fn is_double(&self, row: usize) -> bool {
        let outputs = |row| self.layout.outputs_at(self.table, row);
        self.has_same_inputs(row) && outputs(row) == outputs(row - 1)
    }

    fn chance_of_equal_rows(&self) -> f64 {
        let mut counts = [0.0f64; 256];
        for row in 0..self.table.rows().min(SAMPLE_ROWS) {
            let inputs = self.layout.inputs_at(self.table, row).flatten();
            inputs.for_each(|&input| counts[bin(input)] += 1.0);
        }
        let all: f64 = counts.iter().sum();
        let of_one_input: f64 = counts.iter().map(|count| (count / all).powi(2)).sum();
        of_one_input.powf(self.layout.input_count() as f64)
    }

    fn sound_steps(&self, doubles: Doubles) -> Result<Exchange, String> {
        let Self { table, layout, .. } = *self;
        let is_disagreement =
            |&row: &usize| layout.outputs_at(table, row).is_ok_and(|[a, b]| a != b);
        // Nobody learns where they disagree, so a log may leave out all of those steps or their inputs.
        let mut disagreements = (0..table.rows()).filter(is_disagreement);
        let has_disagreements = disagreements.any(|row| layout.bad_input(table, row).is_none());
        let mut exchange = Exchange::default();
        let mut damage = &table.damage[..];
        // The last row with a count, and the first that was dropped with how many were.
        let mut last = None;
        let mut dropped = None;
        let mut lost = 0;
        for row in 0..table.rows() {
            let garbled =
                damage.split_off(..damage.partition_point(|at| at.row <= row)).unwrap_or_default();
            let count = self.count(row);
            let skipped = last.and_then(|(at, last)| Some(count? - last - (row - at) as f32));
            last = count.map(|count| (row, count)).or(last);
            let is_dropped = match doubles {
                Doubles::Paired => row % 2 == 1,
                Doubles::Dropped => {
                    row > 0 && skipped.is_none_or(|skipped| skipped < 0.0) && self.is_double(row)
                }
                Doubles::Settling => row + 1 < table.rows() && self.has_same_inputs(row + 1),
                Doubles::Kept => false,
            };
            let skipped = skipped.filter(|_| !is_dropped);
            self.between(&mut exchange, row, garbled, skipped, has_disagreements);
            let bad = layout.bad_input(table, row).or(layout.outputs_at(table, row).err());
            if is_dropped {
                dropped.get_or_insert((row, 0)).1 += 1;
            } else if let Some(column) = bad.filter(|_| has_disagreements || !is_disagreement(&row))
            {
                exchange.add_gap(1, || self.cause(row, column));
                lost += 1;
            } else if bad.is_none() {
                exchange.push(row);
            }
        }
        self.between(&mut exchange, table.rows(), damage, None, false);
        exchange.notes.extend(dropped.map(|(row, count)| match (count, table.place(row)) {
            (1, place) => format!("{place} is there twice, and is taken once"),
            (_, place) => {
                format!("{count} steps from {place} on are there twice, and are taken once")
            }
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
        let is_first = |count| count <= 1.0 || Some(count) <= first_count();
        let is_restart = match skipped {
            Some(skipped) => skipped < -1.0 && self.count(row).is_some_and(is_first),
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
                && (1..).zip(headers).take(4).all(|(page, &at)| at == page * headers[0])
        };
        let agrees = |row| self.layout.outputs_at(self.table, row).is_ok_and(|[a, b]| a == b);
        headers.binary_search(&row).is_ok()
            && !is_paged()
            && (headers.len() < 3 || (row.saturating_sub(2 * LAST_AGREEMENTS)..row).all(agrees))
    }

    fn cause(&self, row: usize, column: usize) -> String {
        let value = self.table.get(row, column);
        let place = self.table.place(row);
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
