//! The columns of −1, 0 and 1, and what their values say about them.
//!
//! Inputs have nothing to do with each other. Outputs and σ come to agree with those of the partner,
//! an output is the product of its σ, and a flag of agreement comes to keep one value.

use std::collections::{BTreeSet, HashMap};

use super::{
    inputs::InputColumns,
    layout::Source,
    names,
    table::{Field, StepTable},
    values::is_uncorrelated,
};

pub(super) const SAMPLE_ROWS: usize = 512;
/// In these, the partners mostly still differ.
const EARLY_ROWS: usize = 64;
/// So many columns are looked at, and none further than `EDGE` within a stretch of inputs.
const MOST_COLUMNS: usize = 200;
const EDGE: u32 = 80;
const MOST_FACTORS: usize = 40;
/// The log likelihood ratio at which a column at an edge is no input. With the cost of going deeper,
/// chance gives it in about one table of 10,000.
const SIGNIFICANT_BITS: f64 = 14.0;

pub(super) struct SignColumn {
    pub(super) source: Source,
    /// In the sample's rows, with 0 for a damaged one.
    pub(super) values: Vec<i8>,
    /// How often it is −1, 0 and 1.
    shares: [f64; 3],
    /// The bits that it takes to point at it among the inputs, which any log likelihood ratio must exceed.
    cost: f64,
    /// Whether it cannot be an input.
    pub(super) is_apart: bool,
    /// If it is a product, whether it stands before its factors.
    pub(super) product: Option<bool>,
    pub(super) is_factor: bool,
}

impl SignColumn {
    /// `None` if the column has other values at more than a few rows.
    pub(super) fn new(
        table: &StepTable,
        rows: &[usize],
        column: usize,
        lag: isize,
    ) -> Option<Self> {
        let mut source = Source { column, lag, is_coded: false };
        let count = |source: Source, value| {
            rows.iter().filter(|&&row| source.at(table, row) == value).count()
        };
        (count(source, None) <= rows.len() / 8).then_some(())?;
        // Zero ties leave −1 as likely as 1.
        source.is_coded = count(source, Some(-1)) == 0
            && count(source, Some(0)) > 0
            && count(source, Some(1)) > (rows.len() / 4).clamp(3, 9);
        let values = rows.iter().map(|&row| source.at(table, row).unwrap_or(0)).collect();
        let shares = [-1, 0, 1].map(|value| count(source, Some(value)) as f64 / rows.len() as f64);
        Some(Self {
            source,
            values,
            shares,
            cost: 0.0,
            is_apart: true,
            product: None,
            is_factor: false,
        })
    }

    pub(super) fn is_varied(&self) -> bool {
        self.shares.iter().filter(|&&share| share > 0.0).count() > 1
    }

    pub(super) fn is_uncorrelated(&self) -> bool {
        is_uncorrelated(&Vec::from_iter(self.values.iter().map(|&value| f32::from(value))), 1)
    }

    /// Whether it tends to keep its value from step to step, as a weight does.
    pub(super) fn is_autocorrelated(&self) -> bool {
        let chance = self.shares.iter().map(|share| share * share).sum();
        let pairs = self.values.len().saturating_sub(1);
        log_ratio(&self.values[..pairs], &self.values[self.values.len() - pairs..], chance) > 8.0
    }

    /// The [`log_ratio`] for their coming to agree.
    pub(super) fn agreement(&self, other: &Self) -> f64 {
        let chance = self.shares.iter().zip(other.shares).map(|(a, b)| a * b).sum();
        log_ratio(&self.values, &other.values, chance)
    }

    /// The value that it comes to keep as a flag, and the [`log_ratio`] for that.
    pub(super) fn settled(&self) -> Option<(i8, f64)> {
        let held = [-1, 0, 1].into_iter().zip(self.shares).filter(|&(_, share)| share > 0.0);
        (held.clone().count() == 2).then_some(())?;
        let steady = |value| log_ratio(&self.values, &vec![value; self.values.len()], 0.5);
        let (yes, bits) =
            held.map(|(value, _)| (value, steady(value))).max_by(|a, b| a.1.total_cmp(&b.1))?;
        // Until it settles, it changes about as often as a coin. A weight, or a note of progress, does not.
        let unsettled = &self.values[..=self.values.iter().rposition(|&value| value != yes)?];
        let early = &unsettled[..unsettled.len().min(EARLY_ROWS)];
        let streaks = early.split(|&value| value != yes).map(<[i8]>::len);
        let is_periodic =
            streaks.clone().count() > 4 && streaks.skip(1).collect::<BTreeSet<_>>().len() < 3;
        let changes = early.chunk_by(i8::eq).count() - 1;
        (changes > 1 && 10 * changes > early.len() && !is_periodic).then_some((yes, bits))
    }

    /// Whether it says just where the two are equal.
    pub(super) fn compares(&self, a: &Self, b: &Self) -> bool {
        let pairs = a.values.iter().zip(&b.values).map(|(a, b)| a == b);
        let mut meanings =
            pairs.zip(&self.values).map(|(is_equal, &value)| is_equal == (value == 1));
        let first = meanings.next();
        // Of three columns of ±1 in which one is the product of the others, any may be the flag.
        let is_unlike = [a, b].iter().all(|output| self.source.is_coded && !output.source.is_coded);
        self.values.len() > 10
            && self.is_apart
            && is_unlike
            && self.is_varied()
            && meanings.all(|meaning| Some(meaning) == first)
    }
}

/// The log likelihood ratio, in bits, for `a` and `b` being equal more often than by `chance` in some last
/// part. The fitted share is paid for as in the BIC.
fn log_ratio(a: &[i8], b: &[i8], chance: f64) -> f64 {
    let mut best = 0.0;
    let mut equal = 0;
    let mut count = 0;
    while count < a.len() {
        let window = a.len().saturating_sub((count + count / 2).max(8))..a.len() - count;
        let pairs = a[window.clone()].iter().zip(&b[window.clone()]);
        equal += pairs.map(|(a, b)| u16::from(a == b)).sum::<u16>();
        count += window.len();
        let count = count as f64;
        let share = f64::from(equal) / count;
        // Less than two standard deviations count for nothing.
        if share > chance && count * (share - chance).powi(2) > 4.0 * chance * (1.0 - chance) {
            let part = |p: f64, q: f64| if p > 0.0 { p * (p / q).log2() } else { 0.0 };
            let divergence = part(share, chance) + part(1.0 - share, 1.0 - chance);
            best = f64::max(best, count * divergence - count.log2() / 2.0 - 1.0);
        }
    }
    best
}

/// The columns that may be outputs, σ or flags, in order.
pub(super) fn find(table: &StepTable, rows: &[usize], inputs: &InputColumns) -> Vec<SignColumn> {
    let stretches = table.stretches(&inputs.columns);
    let depth = |place: usize, count: usize| 1 + place.min(count - 1 - place);
    let mut depths = vec![0u32; table.width];
    for (number, stretch) in stretches.iter().enumerate() {
        for (place, &column) in stretch.iter().enumerate() {
            depths[column] = (depth(place, stretch.len()) * depth(number, stretches.len())) as u32;
        }
    }
    let is_near =
        |column: &usize| depths[*column] <= EDGE && inputs.copies.binary_search(column).is_err();
    let mut columns: Vec<_> = (0..table.width).filter(is_near).collect();
    // Printed weights may be many, but have long fields or other names.
    columns.sort_by_cached_key(|&column| {
        let Field { columns, name, .. } = table.named_field(column);
        let is_named = columns.len() < 3 && names::suggests_output(name);
        let in_field = depth(column - columns.start, columns.len());
        (!is_named, depths[column] as usize + in_field, depth(column, table.width))
    });
    let read = |column: usize| {
        let is_apart = depths[column] == 0;
        let sign =
            SignColumn::new(table, rows, column, (is_apart && is_late(table, column)).into())?;
        Some(SignColumn { cost: 2.0 * f64::from(depths[column].max(1)).log2(), is_apart, ..sign })
    };
    let mut signs: Vec<_> = columns.into_iter().filter_map(read).take(MOST_COLUMNS).collect();
    signs.sort_by_key(|sign| sign.source.column);
    if !inputs.is_shifted {
        // σ may stand at the end of each unit's row.
        let row = inputs.columns.first().map_or(1, |&first| table.field(first).columns.len());
        mark_products(&mut signs, [1, 2, row.max(3)]);
        mark_partners(&mut signs);
    }
    signs
}

/// Whether it speaks of the step before: by its name, or since it alone has no first value.
fn is_late(table: &StepTable, column: usize) -> bool {
    let is_missing = |at: &usize| table.get(0, *at).is_nan();
    let is_unanswered =
        is_missing(&column) && table.outer_columns().filter(is_missing).count() == 1;
    is_unanswered || names::is_of_last_step(table.name(column))
}

/// Sets apart the inputs that come to keep one value, or to agree with each other. An input may also
/// agree with its unit's σ, but less than the partner's σ does.
fn mark_partners(signs: &mut [SignColumn]) {
    let inputs: Vec<_> = (0..signs.len()).filter(|&at| !signs[at].is_apart).collect();
    let is_even = |at: &&usize| signs[**at].shares.iter().all(|&share| share < 0.6);
    let is_balanced = 2 * inputs.iter().filter(is_even).count() > inputs.len();
    let partner = |at: usize| {
        let others = inputs.iter().copied().filter(|&other| other != at);
        let mut judged: Vec<_> =
            others.map(|other| (other, signs[at].agreement(&signs[other]))).collect();
        judged.sort_by(|a, b| b.1.total_cmp(&a.1));
        // It may have two further partners, but with one hidden unit it agrees with many inputs.
        let usual = judged.get(3).map_or(0.0, |&(_, bits)| bits);
        judged.first().copied().filter(|&(_, bits)| bits > 4.0 * usual)
    };
    let is_significant = |&at: &usize| {
        let needed = SIGNIFICANT_BITS + signs[at].cost;
        let is_mutual = |(other, bits): (usize, f64)| {
            bits >= needed + signs[other].cost
                && partner(other).is_some_and(|(_, most)| bits >= most)
        };
        partner(at).is_some_and(is_mutual)
            || (is_balanced && signs[at].settled().is_some_and(|(_, bits)| bits >= needed + 2.0))
    };
    let apart: Vec<_> = inputs.iter().copied().filter(is_significant).collect();
    apart.into_iter().for_each(|at| signs[at].is_apart = true);
}

/// Sets apart each that is the product of some neighbours, at one of these strides, and those too.
fn mark_products(signs: &mut [SignColumn], strides: [usize; 3]) {
    let early = |sign: &SignColumn| sign.values[..sign.values.len().min(EARLY_ROWS)].to_vec();
    let values: Vec<_> = signs.iter().map(early).collect();
    let varied: Vec<_> = (0..signs.len()).filter(|&at| signs[at].is_varied()).collect();
    let mut by_values = HashMap::new();
    for &at in varied.iter().filter(|&&at| signs[at].is_uncorrelated()) {
        by_values.entry(&values[at]).or_insert(at);
    }
    for (first, stride) in (0..varied.len()).flat_map(|first| strides.map(|stride| (first, stride)))
    {
        let row: Vec<_> =
            varied[first..].iter().copied().step_by(stride).take(MOST_FACTORS).collect();
        let mut product = values[row[0]].clone();
        for factors in (2..=row.len()).map(|count| &row[..count]) {
            let ends = [factors[0], factors[factors.len() - 1]];
            product.iter_mut().zip(&values[ends[1]]).for_each(|(product, sign)| *product *= sign);
            let is_new = |_: &_| factors.iter().all(|&at| values[at] != product);
            let Some(&at) = by_values.get(&product).filter(is_new) else { continue };
            let bits = product.iter().filter(|&&sign| sign != 0).count() as f64;
            let three = [at, ends[0], ends[1]].map(|at| &signs[at]);
            // A flag of agreement is the product of two outputs.
            let is_flag = factors.len() == 2
                && (0..3).any(|at| three[at].agreement(three[(at + 1) % 3]) > 3.0);
            let cost: f64 = three.iter().map(|sign| sign.cost).sum();
            if bits >= SIGNIFICANT_BITS + 4.0 + cost && !is_flag {
                signs[at].product = Some(at < ends[0]);
                factors.iter().for_each(|&at| signs[at].is_factor = true);
                factors.iter().chain([&at]).for_each(|&at| signs[at].is_apart = true);
            }
        }
    }
}
