//! The columns that may be an output, each with its odds in bits.

use std::collections::HashSet;

use super::{
    names::{self, Party, Role},
    signs::SignColumn,
    table::StepTable,
};

/// Those of a column that looks like an input, and stands at their edge.
const AMONG_INPUTS: f64 = -3.0;
const MOST_CANDIDATES: usize = 24;
/// There may be three outputs.
const MOST_OUTPUTS: usize = 3;
/// Fewer values than this say nothing about their column.
const FEWEST_VALUES: usize = 12;

pub(super) struct Candidate<'a> {
    pub(super) sign: &'a SignColumn,
    pub(super) odds: f64,
    /// If it is among the inputs: its place from 0 at the first, or back from −1 at the last.
    pub(super) edge: Option<isize>,
}

impl Candidate<'_> {
    pub(super) fn column(&self) -> usize {
        self.sign.source.column
    }
}

/// The columns that are no inputs or stand at their edges, in order.
pub(super) fn find<'a>(
    table: &StepTable,
    signs: &'a [SignColumn],
    inputs: &[usize],
) -> Vec<Candidate<'a>> {
    let outliers = outliers(table, inputs);
    let candidate = |sign: &'a SignColumn| {
        let column = sign.source.column;
        let odds = own_odds(table, sign);
        if sign.is_apart || outliers.iter().any(|outlier| outlier.contains(&column)) {
            return (!table.is_word(column)).then_some(Candidate { sign, odds, edge: None });
        }
        let edges = (0..MOST_OUTPUTS.min(inputs.len())).flat_map(|at| {
            [(at as isize, inputs[at]), (-1 - at as isize, inputs[inputs.len() - 1 - at])]
        });
        let (edge, _) = edges.into_iter().find(|&(_, input)| input == column)?;
        Some(Candidate { sign, odds: odds + AMONG_INPUTS, edge: Some(edge) })
    };
    let mut candidates: Vec<_> = signs.iter().filter_map(candidate).collect();
    candidates.sort_by(|a, b| b.odds.total_cmp(&a.odds));
    candidates.truncate(MOST_CANDIDATES);
    drop_repeats(&mut candidates);
    candidates.sort_by_key(Candidate::column);
    candidates
}

/// An output may be logged as sent and again as received. But if no other is about as likely, two
/// equal ones are those of a log of agreeing steps.
fn drop_repeats(likeliest_first: &mut Vec<Candidate<'_>>) {
    let Some(&Candidate { sign: best, odds, .. }) = likeliest_first.first() else { return };
    let is_other = |one: &Candidate<'_>| {
        one.edge.is_none() && one.odds >= odds - 4.0 && one.sign.values != best.values
    };
    if likeliest_first.iter().any(is_other) {
        let mut seen = HashSet::new();
        likeliest_first.retain(|one| seen.insert(&one.sign.values) || one.edge.is_some());
    }
}

/// The short stretches of columns that look like inputs, but stand apart from the longer ones.
pub(super) fn outliers<'a>(table: &StepTable, inputs: &'a [usize]) -> Vec<&'a [usize]> {
    let mut stretches = table.stretches(inputs);
    let longest = stretches.iter().map(|stretch| stretch.len()).max().unwrap_or(0);
    stretches.retain(|stretch| stretch.len() < longest && stretch.len() <= MOST_OUTPUTS);
    stretches.truncate(MOST_CANDIDATES);
    stretches
}

/// The odds that a column is an output, by its name and its own values.
fn own_odds(table: &StepTable, sign: &SignColumn) -> f64 {
    let field = table.named_field(sign.source.column);
    // A long field's name speaks of its first values at most.
    let is_short = field.columns.len() <= MOST_OUTPUTS;
    let by_name = match (names::role(&field.name), names::party(&field.name)) {
        (Some(Role::Input), _) if !sign.is_apart => -5.0,
        _ if !is_short => 0.0,
        (_, Some(Party::Eavesdropper)) | (Some(Role::Hidden | Role::Weight), _) => -12.0,
        (Some(Role::Output), _) => 10.0,
        (None, Some(_)) => 6.0,
        (Some(Role::Flag), _) => -2.0,
        _ => 0.0,
    };
    let by_product = match (sign.product, sign.is_factor) {
        (Some(_), _) => 6.0,
        (None, true) => -8.0,
        (None, false) => 0.0,
    };
    let by_values = match sign.settled() {
        _ if sign.values.len() < FEWEST_VALUES => 0.0,
        _ if !sign.is_varied() => -12.0,
        _ if !sign.is_uncorrelated() => -8.0,
        // It is likelier a flag.
        Some((_, bits)) if bits > 16.0 => -3.0,
        _ => 0.0,
    };
    by_name + by_product + by_values
}
