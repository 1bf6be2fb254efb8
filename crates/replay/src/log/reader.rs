//! From a file to its likeliest table, and the ways to read that.

use std::{
    cell::LazyCell,
    io::Read,
    iter,
    ops::{Deref, Range},
};

use neurokey_jobs::{Front, StudyError};

use super::{
    arrays::Arrays,
    counter::step_counter,
    exchange::Exchange,
    formats, header,
    inputs::{self, InputColumns},
    layout::Layout,
    limits::{MAX_WIDTH, refusal},
    options::{self, ReadOptions},
    outputs::{self, CONVINCING},
    regroup,
    rows::RowFilter,
    series::{Divider, SeriesIndex},
    steps,
    table::StepTable,
    values::{ELIDED, OTHER},
};

/// Readings that are so many bits less likely than the best are not tried, nor more than so many.
const LEAST_ODDS: f64 = -5.5;
const MOST_READINGS: usize = 8;
const MOST_GIVEN_OUTPUTS: usize = 8;
/// A table that was turned in error has more columns than this that fit nothing.
const MOST_SPARE_COLUMNS: usize = 6;
/// Fewer rows show nothing, and are the last resort.
const FEWEST_ROWS: usize = 8;

/// With their odds in bits, likeliest first.
type Layouts = Vec<(Layout, f64)>;

/// One way to read a table.
#[derive(Clone)]
pub(super) struct Interpretation {
    pub(super) layout: Layout,
    pub(super) exchange: Exchange,
    /// In bits.
    pub(super) odds: f64,
}

pub(super) struct Reader<'a> {
    /// K · N, if that is known.
    pub(super) input_count: Option<usize>,
    pub(super) options: &'a ReadOptions,
    pub(super) front: Front,
}

/// How a stream may become a table.
#[derive(Clone, Copy)]
enum Plan {
    /// Step by step, with the outputs between the inputs, or in their rows.
    Steps(Option<Divider>),
    /// As whole-run arrays of so many steps.
    Arrays(usize),
    /// Step by step, with something else between the steps.
    Blocks(Divider),
    /// As one array of so many steps, which is transposed or flat.
    OneArray(usize),
}

impl Reader<'_> {
    pub(super) fn read(
        &self,
        file: impl Read,
    ) -> Result<(StepTable, Vec<Interpretation>), StudyError> {
        self.options.step_range(self.front)?;
        let mut stream = formats::read(file)?;
        let notes = std::mem::take(&mut stream.notes);
        let Some(index) = SeriesIndex::new(&stream, |label| self.options.names_inputs(label))
        else {
            let cause =
                "it has no steps, and is not a transcript; record a row of numbers for each step";
            return Err(refusal([&[cause.into()], &notes[..]].concat().join("; ")));
        };
        let best = self.best_table(&index);
        let lacks_inputs =
            |(table, layouts): &(_, Layouts)| has_elided_inputs(table, &layouts[0].0);
        if stream.values.has_elided() && best.as_ref().map_or(true, lacks_inputs) {
            return Err(refusal(
                "values are left out where it has \"...\"; log them all, as with x.tolist()",
            ));
        }
        let (mut table, layouts) = best.map_err(|error| {
            let seen = [&[index.describe()], &notes[..]].concat().join("; ");
            match error {
                StudyError::Setting(cause) => StudyError::Setting(format!("{cause} ({seen})")),
                _ => refusal(format!("{error} ({seen})")),
            }
        })?;
        drop(index);
        drop(stream);
        table.notes.extend(notes);
        let ways = self.ways(&table, layouts)?;
        Ok((table, ways))
    }

    /// The first table with convincing outputs, or else the likeliest.
    fn best_table(&self, index: &SeriesIndex<'_>) -> Result<(StepTable, Layouts), StudyError> {
        let main = &index.series[index.main];
        let divider = index.divider(true);
        let arrays = LazyCell::new(|| Arrays::new(index.stream, &main.label, main.len));
        let others = iter::once_with(|| {
            let apart = arrays.iter().flat_map(Arrays::step_counts).map(Plan::Arrays);
            let other = divider.is_none().then(|| index.divider(false)).flatten();
            let blocks = other.filter(|other| other.group > 1).map(Plan::Blocks);
            let own = arrays.as_ref().and_then(Arrays::own_step_count).map(Plan::OneArray);
            apart.chain(blocks).chain(own)
        });
        let attempt = |plan| self.attempt(plan, index, &arrays);
        // Only one table is held at a time, so the best is made again.
        let mut best = None::<(f64, Plan)>;
        let mut first_error = None;
        let mut plans = iter::once(Plan::Steps(divider)).chain(others.flatten()).peekable();
        while let Some(plan) = plans.next() {
            match attempt(plan) {
                Ok((odds, ..)) if best.is_some_and(|(most, _)| odds <= most) => {}
                Ok((odds, found)) if odds >= CONVINCING || plans.peek().is_none() => {
                    return Ok(found);
                }
                Ok((odds, _)) => best = Some((odds, plan)),
                Err(error) => drop(first_error.get_or_insert(error)),
            }
        }
        match best {
            Some((_, plan)) => attempt(plan).map(|(_, found)| found),
            None => Err(first_error.expect("each plan has failed")),
        }
    }

    /// The plan's table and layouts, with their odds in bits.
    fn attempt<'a>(
        &self,
        plan: Plan,
        index: &SeriesIndex<'_>,
        arrays: &impl Deref<Target = Option<Arrays<'a>>>,
    ) -> Result<(f64, (StepTable, Layouts)), StudyError> {
        let max_width = MAX_WIDTH.max(self.input_count.unwrap_or(0).saturating_mul(2));
        let joined = |steps| arrays.as_ref().and_then(|arrays| arrays.table(steps, max_width));
        // Each must beat the outputs of a table that show no sign of agreeing, which have −6.
        let (table, odds) = match plan {
            Plan::Steps(divider) => (steps::table(index, divider, max_width), 0.0),
            Plan::Arrays(steps) => (joined(steps), -4.0),
            Plan::Blocks(divider) => (steps::table(index, Some(divider), max_width), -3.0),
            Plan::OneArray(steps) => (joined(steps), -9.0),
        };
        let mut table = table.filter(|table| table.rows() > 0).ok_or_else(|| {
            refusal(format!(
                "no steps of up to {max_width} values are found; record a row of numbers for each"
            ))
        })?;
        header::name_columns(&mut table, &index.stream.opening);
        let table = regroup::sort_rows(regroup::join_rows(table));
        let layouts = self.layouts(&table)?;
        let spare_columns = table.width.saturating_sub(layouts[0].0.input_count());
        if matches!(plan, Plan::OneArray(_)) && spare_columns > MOST_SPARE_COLUMNS {
            return Err(self.nothing_found(table.width));
        }
        let by_rows = if table.rows() < FEWEST_ROWS { -30.0 } else { 0.0 };
        Ok((odds + by_rows + layouts[0].1, (table, layouts)))
    }

    fn given(
        &self,
        table: &StepTable,
        setting: &str,
        given: Option<&str>,
    ) -> Result<Option<Vec<usize>>, StudyError> {
        given.map(|given| options::columns(table, given)).transpose().map_err(|item| {
            StudyError::Setting(format!(
                "{item} is no label or name, nor among the {} columns of a step; correct {}",
                table.width,
                self.front.setting(setting)
            ))
        })
    }

    /// Never empty.
    fn layouts(&self, table: &StepTable) -> Result<Layouts, StudyError> {
        let given_inputs = self.given(table, "inputs_at", self.options.inputs_at.as_deref())?;
        let given_outputs = self.given(table, "outputs_at", self.options.outputs_at.as_deref())?;
        if given_outputs.as_ref().is_some_and(|outputs| outputs.len() > MOST_GIVEN_OUTPUTS) {
            let setting = self.front.setting("outputs_at");
            return Err(StudyError::Setting(format!(
                "{setting} names more than {MOST_GIVEN_OUTPUTS} columns; give those of A and B"
            )));
        }
        let inputs = inputs::find(table, given_inputs.as_deref());
        let with =
            |inputs: &InputColumns| outputs::layouts(table, inputs, given_outputs.as_deref());
        let mut layouts = with(&inputs);
        let fits = |(layout, _): &(Layout, f64)| Some(layout.input_count()) == self.input_count;
        if self.input_count.is_some() && given_inputs.is_none() && !layouts.iter().any(fits) {
            // Given sizes outweigh what the values say about single columns.
            let rows = table.sample(16);
            let is_small = |column: usize| rows.iter().any(|&row| table.row(row)[column] != OTHER);
            let counter = step_counter(table);
            let may_be_input =
                |&at: &usize| !table.is_word(at) && is_small(at) && Some(at) != counter;
            let columns = (0..table.width).filter(may_be_input).collect();
            let all = InputColumns { columns, copies: Vec::new(), are_sure: true, ..inputs };
            layouts.extend(with(&all).into_iter().filter(fits));
        }
        let best = layouts.iter().map(|&(_, odds)| odds).fold(f64::MIN, f64::max);
        let best_fit = layouts.iter().find(|layout| fits(layout) && layout.0.outputs.len() > 1);
        let best_fit = best_fit.map_or(best, |&(_, odds)| odds);
        layouts
            .retain(|layout| layout.1 - if fits(layout) { best_fit } else { best } >= LEAST_ODDS);
        layouts.sort_by_key(|layout| !fits(layout));
        if layouts.is_empty() { Err(self.nothing_found(inputs.columns.len())) } else { Ok(layouts) }
    }

    fn nothing_found(&self, inputs: usize) -> StudyError {
        let (cause, setting) = match inputs {
            ..=3 => {
                ("no inputs are found; log the K · N inputs of each step, not a seed", "inputs_at")
            }
            _ => (
                "no outputs of -1, 0 or 1 are found beside the inputs; log both outputs at each step",
                "outputs_at",
            ),
        };
        if matches!(self.front, Front::Page) {
            return refusal(cause);
        }
        refusal(format!("{cause}, or say where they are with {}", self.front.setting(setting)))
    }

    fn ways(&self, table: &StepTable, layouts: Layouts) -> Result<Vec<Interpretation>, StudyError> {
        let counter = step_counter(table);
        let mut ways = Vec::<Interpretation>::new();
        let mut seen = Vec::new();
        for (layout, odds) in layouts {
            let followed = match (RowFilter { table, layout: &layout, counter }).follow() {
                Ok(followed) => followed,
                Err(cause) if ways.is_empty() => return Err(refusal(cause)),
                Err(_) => continue,
            };
            for (exchange, by_doubles) in followed {
                let outputs = exchange.outputs(table, &layout);
                let exchanges = match self.options.step_range(self.front)? {
                    Some(steps) => vec![(self.chosen_steps(&exchange, steps)?, 0.0)],
                    None => exchange.last_whole(&outputs),
                };
                // Two flags may say the same.
                let read = (layout.inputs.clone(), outputs);
                if !seen.contains(&read) {
                    seen.push(read);
                    let way = |(exchange, by_part)| Interpretation {
                        layout: layout.clone(),
                        exchange,
                        odds: odds + by_doubles + by_part,
                    };
                    ways.extend(exchanges.into_iter().map(way));
                }
            }
        }
        ways.truncate(MOST_READINGS);
        Ok(ways)
    }

    fn chosen_steps(&self, all: &Exchange, steps: Range<usize>) -> Result<Exchange, StudyError> {
        let end = if steps.end == usize::MAX { all.steps } else { steps.end };
        if steps.start >= end || end > all.steps {
            let setting = self.front.setting("steps");
            return Err(StudyError::Setting(format!(
                "it has only {} steps; lower {setting}",
                all.steps
            )));
        }
        Ok(all.part(steps.start..end))
    }
}

/// Printed weights may be cut short, but not the inputs or the steps.
fn has_elided_inputs(table: &StepTable, layout: &Layout) -> bool {
    let name = table.name(layout.inputs[0].start);
    table.rows() < 10
        || (0..table.width)
            .any(|column| table.get(0, column) == ELIDED && table.name(column) == name)
}
