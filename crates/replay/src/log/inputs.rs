//! Which columns of a table may be the inputs, and in what order.
//!
//! Inputs are all drawn alike, and anew at each step. Any other column is cheaper to encode by its
//! own values or changes than as such draws. Outputs can pass for inputs, and are taken out later.

use std::{
    collections::{BTreeMap, HashSet},
    ops::Range,
};

use super::{
    names::{self, Role},
    table::{Field, Origin, StepTable},
    values::{OTHER, bin, is_uncorrelated},
};

const SAMPLE_ROWS: usize = 192;
/// The inputs' distribution is estimated from so many columns.
const SAMPLE_COLUMNS: usize = 256;
/// In bits a row. It covers the error of that estimate, and is well below the 0.58 bits that set an
/// output apart from inputs of three values.
const TOLERANCE: f32 = 0.15;
/// The most that one value costs, so that a damaged one does not rule out its column.
const MOST_BITS: f32 = 10.0;
/// Two columns are alike in size if their mean squares have a ratio in this range.
const ALIKE: Range<f32> = 0.4..2.5;
const FEWEST_ROWS_FOR_SHIFTS: usize = 16;

pub(super) struct InputColumns {
    pub(super) columns: Vec<usize>,
    /// Columns that only repeat inputs.
    pub(super) copies: Vec<usize>,
    /// Whether each step's inputs are mostly those of the last, shifted by one.
    pub(super) is_shifted: bool,
    /// Whether a user or a header has said which they are, so that their values cannot rule them out.
    pub(super) are_sure: bool,
}

/// They are among `given`, if a user has said where they are.
pub(super) fn find(table: &StepTable, given: Option<&[usize]>) -> InputColumns {
    let rows = table.sample(SAMPLE_ROWS);
    let expected = given.map_or_else(|| sampled(&expected_columns(table)), sampled);
    let mut pool = alike(table, &rows, &expected);
    // The less usual half may have outputs, whose zeros would blur the picture.
    let first = gains(table, &rows, &pool, pool.iter().copied());
    let mut ranked: Vec<_> = first.into_iter().zip(pool).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    pool = ranked.iter().take(ranked.len().div_ceil(2).max(8)).map(|&(_, column)| column).collect();
    let mut gains = gains(table, &rows, &pool, 0..table.width);
    let shifted = expected.iter().filter(|&&at| follows_neighbour(table, &rows, at));
    let is_shifted = 2 * shifted.count() > expected.len();
    for column in (1..table.width).filter(|&at| is_shifted && follows_neighbour(table, &rows, at)) {
        gains[column - 1..=column].fill(-1e6);
    }
    let is_like = smoothed(table, &gains);
    drop(gains);
    let mut columns = match given {
        // A label may be followed by an index, as in R's `[1]`.
        Some(given) => {
            let is_index = |at: usize| {
                !is_like[at] && rows.iter().all(|&row| table.row(row)[at] == table.row(rows[0])[at])
            };
            given.iter().copied().filter(|&at| !is_index(at)).collect()
        }
        None => by_names(table, &is_like),
    };
    let named = given.is_none().then(|| named_in_header(table, &columns)).flatten();
    let are_sure = given.is_some() || named.is_some();
    columns = named.unwrap_or(columns);
    let copies = if is_shifted { Vec::new() } else { copies(table, &rows, &columns) };
    columns.retain(|column| copies.binary_search(column).is_err());
    InputColumns { columns, copies, is_shifted, are_sure }
}

fn sampled(columns: &[usize]) -> Vec<usize> {
    columns.iter().copied().step_by(columns.len().div_ceil(SAMPLE_COLUMNS).max(1)).collect()
}

/// Those that are named as inputs, or else those of the main series, or else all.
fn expected_columns(table: &StepTable) -> Vec<usize> {
    let those = |fields: &[Field], fits: &dyn Fn(&Field) -> bool| -> Vec<_> {
        fields.iter().filter(|field| fits(field)).flat_map(|field| field.columns.clone()).collect()
    };
    let named = those(table.named_fields(), &|field| names::role(&field.name) == Some(Role::Input));
    let main = those(&table.fields, &|field| field.origin == Origin::Main);
    let found = [named, main].into_iter().find(|columns| columns.len() > 2);
    found.unwrap_or_else(|| (0..table.width).collect())
}

/// The uncorrelated columns of the median size. Those of signs count half, since σ and τ are among them.
fn alike(table: &StepTable, rows: &[usize], expected: &[usize]) -> Vec<usize> {
    let size = |column| {
        let mut values: Vec<_> = rows.iter().map(|&row| table.get(row, column)).collect();
        values.retain(|value| value.is_finite());
        let size = values.iter().map(|value| value * value).sum::<f32>() / values.len() as f32;
        is_uncorrelated(&values, 1).then_some((size, column))
    };
    let mut uncorrelated: Vec<_> = expected.iter().copied().filter_map(size).collect();
    uncorrelated.sort_by(|a, b| a.0.total_cmp(&b.0));
    let signs = uncorrelated.partition_point(|&(size, _)| size <= 1.0);
    match uncorrelated.get((2 * uncorrelated.len() + signs) / 4) {
        Some(&(median, _)) => {
            let alike = uncorrelated.iter().filter(|(size, _)| ALIKE.contains(&(size / median)));
            alike.map(|&(_, column)| column).collect()
        }
        None => expected.to_vec(),
    }
}

/// The bits of each value, if it is drawn as those of `pool` are.
fn costs(table: &StepTable, rows: &[usize], pool: &[usize]) -> [f32; 256] {
    let mut counts = [0.0f32; 256];
    for &row in rows {
        pool.iter().for_each(|&column| counts[bin(table.row(row)[column])] += 1.0);
    }
    counts.map(|count| ((rows.len() * pool.len()) as f32 / count).log2().min(MOST_BITS))
}

/// For each column, the bits that an adaptive code of its values or changes saves over that of `pool`.
fn gains(
    table: &StepTable,
    rows: &[usize],
    pool: &[usize],
    columns: impl Iterator<Item = usize>,
) -> Vec<f32> {
    let costs = costs(table, rows, pool);
    let entropy: f32 =
        costs.iter().filter(|&&cost| cost < MOST_BITS).map(|cost| cost * (-cost).exp2()).sum();
    let logs: Vec<_> = (0..=rows.len()).map(|count| (count as f32).log2()).collect();
    let base = logs[1..].iter().sum::<f32>() + TOLERANCE * rows.len() as f32;
    let rows: Vec<_> = rows.iter().map(|&row| table.row(row)).collect();
    let gain = |column: usize| {
        let (mut values, mut changes) = ([0u8; 256], [0u8; 256]);
        let mut by_value = -base;
        let mut by_change = -base;
        let mut last = 0;
        for row in &rows {
            let (value, change) = (bin(row[column]), bin(row[column].wrapping_sub(last)));
            // What was seen n times of t costs log(t / n), and what is new also its cost as an input.
            if values[value] > 0 {
                by_value += costs[value] + logs[usize::from(values[value])];
            }
            by_change += costs[value]
                + if changes[change] > 0 { logs[usize::from(changes[change])] } else { -entropy };
            values[value] += 1;
            changes[change] += 1;
            last = row[column];
        }
        by_value.max(by_change)
    };
    columns.map(gain).collect()
}

/// Whether it repeats its left neighbour a step later, as inputs do under feedback.
fn follows_neighbour(table: &StepTable, rows: &[usize], column: usize) -> bool {
    let misses = |from: usize| {
        let later = rows.iter().filter(|&&row| row > 0);
        later.filter(|&&row| table.row(row)[column] != table.row(row - 1)[from]).count()
    };
    rows.len() >= FEWEST_ROWS_FOR_SHIFTS && column > 0 && 2 * misses(column - 1) < misses(column)
}

/// Which columns are like inputs, by the Viterbi algorithm. A change between neighbours that belong
/// together costs bits, since one of many columns always looks odd by chance.
fn smoothed(table: &StepTable, gains: &[f32]) -> Vec<bool> {
    let mut penalties = vec![4.0 + (table.width as f32).log2(); table.width];
    for fields in [&table.fields, &table.header] {
        for pair in fields.windows(2) {
            let has_list = pair.iter().any(|field| field.columns.len() > 1);
            if has_list || names::stem(&pair[0].name) != names::stem(&pair[1].name) {
                penalties[pair[1].columns.start] = 0.0;
            }
        }
    }
    // With two states, it is enough to know by how much the best path to "other" leads.
    let mut leads = Vec::with_capacity(gains.len());
    for (gain, penalty) in gains.iter().zip(&penalties) {
        leads.push(leads.last().map_or(0.0, |lead: &f32| lead.clamp(-penalty, *penalty)) + gain);
    }
    let mut is_like = vec![false; gains.len()];
    let mut threshold = 0.0;
    for column in (0..gains.len()).rev() {
        is_like[column] = leads[column] <= threshold;
        threshold = if is_like[column] { penalties[column] } else { -penalties[column] };
    }
    is_like
}

/// Of the columns that are like inputs, those of the name that has the most, and any without a name.
fn by_names(table: &StepTable, is_like: &[bool]) -> Vec<usize> {
    let fields = table.named_fields();
    let like = |field: &Field| field.columns.clone().filter(|&column| is_like[column]);
    let main = fields.iter().find(|field| field.origin == Origin::Main);
    let mut groups = BTreeMap::<String, Vec<&Field>>::new();
    for field in fields.iter().filter(|field| field.origin != Origin::Word) {
        // The rows of a matrix may have any labels.
        let is_row = field.origin == Origin::Main && field.columns.len() > 1;
        let named = main.filter(|_| is_row).unwrap_or(field);
        groups.entry(names::stem(&named.name)).or_default().push(field);
    }
    let score = |group: &[&Field]| {
        let count: usize = group.iter().map(|field| like(field).count()).sum();
        match names::role(&group[0].name) {
            Some(Role::Input) => 4 * count,
            // One number alone under such a name is just that, but more may follow it.
            Some(_) if count <= group.len() && count < 4 => 0,
            Some(_) => count.saturating_sub(1),
            None => count,
        }
    };
    let best = groups.values().map(|group| score(group)).max().unwrap_or(0).max(1);
    let is_taken = |(stem, group): &(&String, &Vec<&Field>)| {
        score(group) == best || (stem.is_empty() && table.header.is_empty())
    };
    let taken = groups.iter().filter(is_taken).flat_map(|(_, group)| group);
    let mut columns: Vec<_> = taken.flat_map(|field| like(field)).collect();
    columns.sort_unstable();
    columns
}

/// All columns of the inputs' name, if a header gives that to each, and names an output too. The name
/// is that of the `likely` columns, if they have such a one.
fn named_in_header(table: &StepTable, likely: &[usize]) -> Option<Vec<usize>> {
    let header = || table.header.iter().filter(|field| field.origin != Origin::Word);
    header().find(|field| names::role(&field.name) == Some(Role::Output))?;
    let of_likely = likely.iter().map(|&column| table.name(column));
    let names = of_likely.chain(header().map(|field| field.name.as_str()));
    let mut names = names.filter(|name| names::role(name) == Some(Role::Input));
    let stem = names::stem(names.next()?);
    let named: Vec<_> = header().filter(|field| names::stem(&field.name) == stem).collect();
    let columns: Vec<_> = named.iter().flat_map(|field| field.columns.clone()).collect();
    // Other stems, such as xb beside xa, may hold further inputs.
    let is_all = likely.iter().all(|&column| {
        columns.binary_search(&column).is_ok()
            || names::role(table.name(column)) == Some(Role::Output)
    });
    (is_all && columns.len() == named.len()).then_some(columns)
}

/// The columns that equal an earlier one, in order, if they are too many for chance.
fn copies(table: &StepTable, rows: &[usize], columns: &[usize]) -> Vec<usize> {
    let rows = &rows[..rows.len().min(64)];
    let values = |column: usize| rows.iter().map(move |&row| table.row(row)[column]);
    let has_copy = |&column: &usize| {
        columns.iter().any(|&other| other != column && values(other).eq(values(column)))
    };
    let is_significant = rows.len() > 6 + columns.len().max(1).ilog2() as usize;
    if !is_significant || !columns.get(columns.len() / 4).is_some_and(has_copy) {
        return Vec::new();
    }
    let mut seen = HashSet::new();
    let is_copy = |&column: &usize| {
        values(column).any(|value| value != OTHER) && !seen.insert(Vec::from_iter(values(column)))
    };
    let mut copies: Vec<_> = columns.iter().copied().filter(is_copy).collect();
    copies.sort_unstable();
    if 3 * copies.len() < columns.len() || columns.len() < 6 { Vec::new() } else { copies }
}

/// Puts the inputs in the order of their units, and gives the rows and columns in which they stand.
pub(super) fn arrange(table: &StepTable, columns: &mut Vec<usize>) -> Option<[usize; 2]> {
    let by_field = |a: &usize, b: &usize| table.named_field(*a).columns.contains(b);
    let mut rows: Vec<_> = columns.chunk_by(by_field).collect();
    if rows.len() < 2 {
        return None;
    }
    let indices = |row: &[usize]| names::indices(table.name(row[0]));
    let distinct: HashSet<_> = rows.iter().map(|row| indices(row)).collect();
    let mut count = rows.len();
    let rank = indices(rows[0]).len();
    if distinct.len() == rows.len() && distinct.iter().all(|indices| indices.len() == rank) {
        rows.sort_by_cached_key(|row| indices(row));
        if rank == 2 && rows[0].len() == 1 {
            count = rows.chunk_by(|a, b| indices(a)[0] == indices(b)[0]).count();
        }
    } else if let Some(height) = block_height(table, &rows) {
        let blocks = rows;
        rows = (0..height).flat_map(|row| blocks[row..].iter().step_by(height).copied()).collect();
        count = height;
    } else if rows.iter().any(|row| row.len() != rows[0].len()) {
        count = 1;
    } else if rows[0].len() == 1 {
        count = columns.chunk_by(|a, b| a + 1 == *b).count();
    }
    *columns = rows.concat();
    let is_matrix = 1 < count && count < columns.len() && columns.len().is_multiple_of(count);
    is_matrix.then(|| [count, columns.len() / count])
}

/// The rows of a matrix that is too wide for a line, and is printed as blocks of columns. Above each
/// block but the first stands the number of its first column.
fn block_height(table: &StepTable, rows: &[&[usize]]) -> Option<usize> {
    let sample = table.sample(8);
    let is_heading = |pair: &[&[usize]]| {
        let between = pair[0][pair[0].len() - 1] + 1..pair[1][0];
        let is_at = |number: usize, at: usize| {
            sample.iter().all(|&row| table.get(row, at) == number as f32)
        };
        between.take(4).any(|at| {
            let is_own_line = !table.field(at).columns.contains(&pair[1][0]);
            is_own_line && (is_at(rows[0].len() + 1, at) || is_at(rows[0].len(), at))
        })
    };
    // A row's own index stands before every row, and a heading only before some.
    let between = |pair: &[&[usize]]| pair[1][0] - pair[0][pair[0].len() - 1];
    let least = rows.windows(2).map(between).min()?;
    let height = 1 + rows.windows(2).position(|pair| between(pair) > least && is_heading(pair))?;
    let is_block = |block: &[&[usize]]| {
        block.len() == height && block.iter().all(|row| row.len() == block[0].len())
    };
    (height > 1 && rows[0].len() >= height.min(4) && rows.chunks(height).all(is_block))
        .then_some(height)
}
