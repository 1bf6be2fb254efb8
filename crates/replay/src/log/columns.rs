//! Which columns of a table may be the outputs and the inputs, judged by their values.
//!
//! Inputs look alike and have nothing to do with each other. Outputs come to agree, and are the
//! products of any σ that is logged with them. What that leaves open, the attacks decide.

use std::collections::BTreeSet;

use super::{
    header::named_layout,
    layout::Layout,
    table::{EDGE, Table},
};
use neurokey_lab::error::StudyError;

/// Chance gives a pattern over so many rows less than once in ten million times.
const TELLING_ROWS: usize = 24;
/// A product is looked for in so many ways that it takes more.
const ROWS_FOR_PRODUCTS: usize = 36;
/// The evidence, in bits, at which two columns are surely outputs.
const SURE_AGREEMENT: f64 = 12.0;
/// Layouts that are this much less likely than the best are not tried, nor more than so many.
const LEAST_ODDS: f64 = 0.02;
const MOST_LAYOUTS: usize = 6;

/// The layouts, likeliest first. `inputs` is K · N, if that is known.
pub(super) fn layouts(table: &Table, inputs: Option<usize>) -> Result<Vec<Layout>, StudyError> {
    let extra = inputs.and_then(|inputs| table.width.checked_sub(inputs + 2));
    let is_index = |column| {
        column == 0
            && extra == Some(1)
            && table.course(0).is_some_and(|course| course.rises + 1 == table.rows())
    };
    let is_aside = |&column: &usize| table.is_foreign(column) || is_index(column);
    let usable: Vec<_> = (0..table.width).filter(|column| !is_aside(column)).collect();
    let mut found = match named_layout(&table.names, &usable) {
        Some(named) => {
            table.check(&[&named.outputs[..], &named.inputs].concat())?;
            vec![named]
        }
        None if usable.len() < 2 => Vec::new(),
        None => {
            table.check(&usable)?;
            Columns { table, usable: &usable }.layouts(extra == Some(0))
        }
    };
    found.retain(|layout| !layout.inputs.is_empty());
    found.sort_by(|a, b| b.prior.total_cmp(&a.prior));
    let least = found.first().map_or(0.0, |best| LEAST_ODDS * best.prior);
    // Given sizes outweigh a weak guess.
    let fits = |layout: &Layout| Some(layout.inputs.len()) == inputs;
    let floor = found
        .iter()
        .find(|&layout| fits(layout) && layout.outputs.len() > 1)
        .map_or(least, |best| LEAST_ODDS * best.prior);
    found.retain(|layout| layout.prior >= if fits(layout) { floor } else { least });
    found.sort_by_key(|layout| !fits(layout));
    found.truncate(MOST_LAYOUTS);
    Ok(found)
}

/// The evidence, in bits, that two columns come to agree in five steps of six.
fn agreement(table: &Table, a: usize, b: usize) -> f64 {
    let gain = |(a, b)| if a == b { (5.0f64 / 3.0).log2() } else { (1.0f64 / 3.0).log2() };
    let since = table.column(a).zip(table.column(b)).map(gain).scan(0.0, |sum: &mut f64, gain| {
        *sum = (*sum + gain).max(0.0);
        Some(*sum)
    });
    // A streak at the end counts in full, and one elsewhere has many places to arise by chance.
    let (best, last) = since.fold((0.0, 0.0), |(best, _), sum| (sum.max(best), sum));
    f64::max(last, best - (table.rows() as f64).log2())
}

struct Columns<'a> {
    table: &'a Table,
    usable: &'a [usize],
}

impl Columns<'_> {
    fn near_ends(&self) -> impl Iterator<Item = usize> {
        let is_near = |&column: &usize| column < EDGE || column + EDGE >= self.table.width;
        self.usable.iter().copied().filter(is_near)
    }

    /// The columns whose values are too few for inputs, such as outputs among wide ones.
    fn unlike_inputs(&self) -> Vec<usize> {
        let (table, mut counts) = (self.table, [0.0; 256]);
        let middle = &self.usable[self.usable.len() / 3..][..(self.usable.len() / 3 + 1).min(64)];
        let values = middle.iter().flat_map(|&column| table.column(column).take(512));
        values.for_each(|value| counts[usize::from(value.cast_unsigned())] += 1.0);
        let all: f64 = counts.iter().sum();
        let is_unlike = |&column: &usize| {
            let mut is_seen = [false; 256];
            table
                .column(column)
                .for_each(|value| is_seen[usize::from(value.cast_unsigned())] = true);
            let share = counts
                .iter()
                .zip(is_seen)
                .filter(|&(_, seen)| seen)
                .map(|(count, _)| count / all)
                .sum::<f64>();
            // Each of its values could have been any of those that it never has.
            let choices = counts.iter().filter(|&&count| count > 0.0).count() as f64;
            table.rows() as f64 * -share.log2() > TELLING_ROWS as f64 + choices.log2()
                && share < 0.8
        };
        self.near_ends().filter(is_unlike).collect()
    }

    /// Each column that is the product of some neighbouring ones, with those.
    fn products(&self, signs: &[usize]) -> Vec<(usize, Vec<usize>)> {
        let first_rows = |column| self.table.column(column).take(64).collect::<Vec<_>>();
        let is_varied = |values: &[i8]| {
            values.iter().filter(|&&value| value != 0).count() >= ROWS_FOR_PRODUCTS * 3 / 4
                && values.contains(&-1)
                && values.contains(&1)
        };
        let (values, mut found) =
            (signs.iter().map(|&column| first_rows(column)).collect::<Vec<_>>(), Vec::new());
        for first in 0..if self.table.rows() < ROWS_FOR_PRODUCTS { 0 } else { signs.len() } {
            let mut product = values[first].clone();
            for last in (first + 1..signs.len()).take(EDGE / 2) {
                product.iter_mut().zip(&values[last]).for_each(|(product, sign)| *product *= sign);
                let is_product = |&at: &usize| {
                    !(first..=last).contains(&at) && values[at] == product && is_varied(&product)
                };
                found.extend(
                    (0..signs.len())
                        .filter(is_product)
                        .map(|at| (signs[at], signs[first..=last].to_vec())),
                );
            }
        }
        found
    }

    /// `is_exact` says that there are just two columns besides the inputs.
    fn layouts(&self, is_exact: bool) -> Vec<Layout> {
        let table = self.table;
        let is_sign = |&column: &usize| table.column(column).all(|value| value.abs() <= 1);
        let signs: Vec<_> = self.near_ends().filter(is_sign).collect();
        let (products, mut aside) = (self.products(&signs), self.unlike_inputs());
        aside.extend(
            products.iter().flat_map(|(product, factors)| [product].into_iter().chain(factors)),
        );
        aside.retain(|_| !is_exact);
        let rest = |aside: &[usize]| -> Vec<_> {
            self.usable.iter().copied().filter(|column| !aside.contains(column)).collect()
        };
        let (inputs, mut choices) = (rest(&aside), Vec::new());
        let ends = [
            (inputs.iter().take(4).copied().collect(), 0.6),
            (inputs.iter().rev().take(4).copied().collect::<Vec<_>>(), 0.3),
        ];
        for (mut end, odds) in ends {
            end.truncate(end.iter().take_while(|column| signs.contains(column)).count());
            // Three or four that agree are those of more parties, or of an attacker too.
            let agrees = |&&other: &&usize| agreement(table, end[0], other) >= SURE_AGREEMENT / 2.0;
            let group = 1 + end.iter().skip(1).take_while(agrees).count();
            let ordered = |count| {
                Some(Vec::from_iter(BTreeSet::from_iter(end.get(..count)?.iter().copied())))
            };
            choices.extend(ordered(1).map(|one| (one.clone(), one, odds / 3.0)));
            choices.extend(ordered(2).map(|pair| (pair.clone(), pair, odds)));
            if let Some(all) = ordered(group).filter(|_| group > 2) {
                let third = agreement(table, end[0], end[2]).min(SURE_AGREEMENT).exp2() / 100.0;
                choices.extend(
                    [all[..2].to_vec(), all.clone()]
                        .map(|outputs| (outputs, all.clone(), odds * third)),
                );
            }
        }
        if let [first, .., last] = inputs[..]
            && signs.contains(&first)
            && signs.contains(&last)
        {
            choices.push((vec![first, last], vec![first, last], 0.02));
        }
        let mut likely: Vec<_> = products.iter().map(|&(product, _)| product).collect();
        let is_varied =
            |&column: &usize| table.column(column).any(|value| value != table.row(0)[column]);
        let others: Vec<_> = signs
            .iter()
            .copied()
            .filter(|column| aside.contains(column) && is_varied(column))
            .collect();
        if likely.is_empty() {
            likely.clone_from(&others);
        }
        // Columns that are surely no inputs are far likelier to be the outputs than any that may be.
        for (&a, &b) in others
            .iter()
            .enumerate()
            .flat_map(|(at, a)| others[at + 1..].iter().map(move |b| (a, b)))
        {
            let (both, either) = (
                likely.contains(&a) && likely.contains(&b),
                likely.contains(&a) || likely.contains(&b),
            );
            let odds = [both && b == a + 1, both && !products.is_empty(), either && b == a + 1]
                .iter()
                .position(|&holds| holds);
            choices.extend(odds.map(|rank| {
                (vec![a, b], Vec::new(), [1e3, 300.0, 100.0][rank] / (1 + a - others[0]) as f64)
            }));
        }
        choices.extend(
            likely.iter().filter(|_| likely.len() == 1).map(|&only| (vec![only], Vec::new(), 1e3)),
        );
        let layout = |(outputs, taken, odds): (Vec<usize>, Vec<usize>, f64)| {
            let evidence = outputs.get(1).map_or(1.0, |&b| agreement(table, outputs[0], b));
            let inputs = inputs.iter().copied().filter(|column| !taken.contains(column)).collect();
            Layout::new(inputs, outputs, odds * evidence.min(SURE_AGREEMENT).exp2())
        };
        choices.into_iter().map(layout).collect()
    }
}
