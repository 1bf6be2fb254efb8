//! Which columns may be the outputs, with the odds of each choice.
//!
//! Odds are in bits. Names and places give a few, and the values up to [`MOST_EVIDENCE`]. They were
//! set by the loggers in `tests/reading`, so that the right choice is first and mostly alone.

use super::{
    inputs::{self, Inputs},
    layout::{Layout, Source},
    names::{self, Party, Role},
    signs::{self, Sign},
    table::{Origin, Table, as_ranges},
};

/// σ agree as surely as outputs do, so more evidence must not outweigh a name.
const MOST_EVIDENCE: f64 = 16.0;
/// The odds at which a choice is no guess.
pub(super) const CONVINCING: f64 = 9.0;
/// That of a column that looks like an input, and stands at their edge.
const AMONG_INPUTS: f64 = -3.0;
/// Less likely choices are two named inputs that show no sign of being outputs.
const LEAST_ODDS: f64 = -11.0;
/// So many of the likeliest columns are combined.
const MOST_CANDIDATES: usize = 24;

#[derive(Clone)]
struct Choice {
    outputs: Vec<Source>,
    flag: Option<(Source, i8)>,
    /// Columns that are no inputs either, if it is right.
    beside: Vec<usize>,
    odds: f64,
}

/// A column with the odds that it is an output.
struct Candidate<'a> {
    sign: &'a Sign,
    odds: f64,
    /// It counts from the first of the inputs, or back from −1 at the last.
    edge: Option<isize>,
}

impl Candidate<'_> {
    fn column(&self) -> usize {
        self.sign.source.column
    }
}

/// The layouts and their odds, likeliest first. `given` are the outputs, if a user has named them.
pub(super) fn layouts(
    table: &Table,
    inputs: &Inputs,
    given: Option<&[usize]>,
    is_input_list_fixed: bool,
) -> Vec<(Layout, f64)> {
    let rows = signs::sample(table);
    let mut signs = signs::find(table, &rows, inputs);
    let mut columns = inputs.columns.clone();
    if is_input_list_fixed {
        signs.iter_mut().for_each(|sign| sign.is_apart = !columns.contains(&sign.source.column));
    }
    let apart: Vec<_> =
        signs.iter().filter(|sign| sign.is_apart).map(|sign| sign.source.column).collect();
    columns.retain(|column| apart.binary_search(column).is_err());
    let mut choices = match given {
        Some(given) => stated(table, &rows, &signs, given),
        None => choices(table, &signs, &columns),
    };
    let strays = if is_input_list_fixed { Vec::new() } else { strays(table, &columns) };
    for choice in choices.clone() {
        let is_beside = |stray: &&&[usize]| {
            let near = stray[0].saturating_sub(1)..=stray[stray.len() - 1] + 1;
            choice.outputs.iter().any(|output| {
                near.contains(&output.column)
                    && table.field(stray[0]).columns.contains(&output.column)
            })
        };
        // An eavesdropper's output may look just like an input, but stands with the partners'.
        let beside: Vec<_> = strays
            .iter()
            .filter(is_beside)
            .flat_map(|stray| stray.iter().copied())
            .filter(|&column| choice.outputs.iter().all(|output| output.column != column))
            .collect();
        if !beside.is_empty() && (choice.outputs.len() > 1 || choice.flag.is_some()) {
            choices.push(Choice { beside, odds: choice.odds + 3.0, ..choice });
        }
    }
    choices.retain(|choice| choice.odds > LEAST_ODDS);
    choices.sort_by(|a, b| b.odds.total_cmp(&a.odds));
    let layout = |Choice { outputs, flag, beside, odds }: Choice| {
        let sources = outputs.iter().chain(flag.as_ref().map(|(flag, _)| flag));
        let taken: Vec<_> = sources.map(|source| source.column).chain(beside).collect();
        let mut columns: Vec<_> =
            columns.iter().copied().filter(|column| !taken.contains(column)).collect();
        // Of two columns, neither is an input.
        (columns.len() + taken.len() > 2 && columns.len() > usize::from(outputs.len() == 1))
            .then_some(())?;
        let shape = inputs::arrange(table, &mut columns);
        Some((
            Layout {
                inputs: as_ranges(columns),
                shape,
                is_shifted: inputs.is_shifted,
                outputs,
                flag,
            },
            odds,
        ))
    };
    choices.into_iter().take(12).filter_map(layout).collect()
}

/// What a user's columns are: all outputs, or one with a flag.
fn stated(table: &Table, rows: &[usize], signs: &[Sign], given: &[usize]) -> Vec<Choice> {
    let read = |&column: &usize| {
        let found = signs.iter().find(|sign| sign.source.column == column);
        Sign::new(table, rows, column, found.map_or(0, |sign| sign.source.lag))
    };
    let Some(signs) = given.iter().take(8).map(read).collect::<Option<Vec<_>>>() else {
        return Vec::new();
    };
    let mut choice = Choice::of(signs.iter().map(|sign| sign.source), 2.0 * CONVINCING);
    if let [own, other] = &signs[..]
        && let Some((yes, bits)) = other.settled()
        && (bits > own.agreement(other) + 4.0 || is_named_flag(table, other))
    {
        choice.flag = choice.outputs.pop().map(|flag| (flag, yes));
    }
    vec![choice]
}

impl Choice {
    fn of(outputs: impl IntoIterator<Item = Source>, odds: f64) -> Self {
        Self { outputs: outputs.into_iter().collect(), flag: None, beside: Vec::new(), odds }
    }
}

fn is_named_flag(table: &Table, sign: &Sign) -> bool {
    let field = table.named_field(sign.source.column);
    field.origin == Origin::Word
        || (field.columns.len() == 1 && names::role(&field.name) == Some(Role::Flag))
}

fn party(table: &Table, source: Source) -> Option<Party> {
    names::party(table.name(source.column))
}

/// The odds that a column is an output, by its name and its own values.
fn own_odds(table: &Table, sign: &Sign) -> f64 {
    let field = table.named_field(sign.source.column);
    // A long field's name speaks of its first values at most.
    let is_short = field.columns.len() <= 3;
    let by_name = match (names::role(&field.name), party(table, sign.source)) {
        (Some(Role::Input), _) if !sign.is_apart => -5.0,
        _ if !is_short => 0.0,
        (_, Some(Party::Eavesdropper)) | (Some(Role::Hidden | Role::Weight), _) => -12.0,
        (Some(Role::Output), _) => 10.0,
        (None, Some(_)) => 6.0,
        (Some(Role::Flag), _) => -2.0,
        _ => 0.0,
    };
    let by_product = if sign.product.is_some() {
        6.0
    } else if sign.is_factor {
        -8.0
    } else {
        0.0
    };
    let by_values = match sign.settled() {
        _ if sign.values.len() < 12 => 0.0,
        _ if !sign.is_varied() => -12.0,
        _ if !sign.is_fresh() => -8.0,
        Some((_, bits)) if bits > MOST_EVIDENCE => -3.0,
        _ => 0.0,
    };
    by_name + by_product + by_values
}

/// The short stretches of columns that look like inputs, but stand apart from the longer ones.
fn strays<'a>(table: &Table, inputs: &'a [usize]) -> Vec<&'a [usize]> {
    let stretches = table.stretches(inputs);
    let longest = stretches.iter().map(|stretch| stretch.len()).max().unwrap_or(0);
    stretches
        .into_iter()
        .filter(|stretch| stretch.len() < longest.min(4))
        .take(MOST_CANDIDATES)
        .collect()
}

/// The columns that are no inputs or stand at their edges, in order.
fn candidates<'a>(table: &Table, signs: &'a [Sign], inputs: &[usize]) -> Vec<Candidate<'a>> {
    let strays = strays(table, inputs);
    let candidate = |sign: &'a Sign| {
        let (column, field) = (sign.source.column, table.field(sign.source.column));
        let odds = own_odds(table, sign);

        if sign.is_apart || strays.iter().any(|stray| stray.contains(&column)) {
            return (field.origin != Origin::Word).then_some(Candidate { sign, odds, edge: None });
        }
        let from_start =
            inputs.iter().take(3).position(|&input| input == column).map(|at| at as isize);
        let from_end = inputs
            .iter()
            .rev()
            .take(3)
            .position(|&input| input == column)
            .map(|at| -1 - at as isize);
        let edge =
            from_start.into_iter().chain(from_end).min_by_key(|edge| (2 * edge + 1).abs())?;
        Some(Candidate { sign, odds: odds + AMONG_INPUTS, edge: Some(edge) })
    };
    let mut candidates: Vec<_> = signs.iter().filter_map(candidate).collect();
    candidates.sort_by(|a, b| b.odds.total_cmp(&a.odds));
    candidates.truncate(MOST_CANDIDATES);
    // An output may be logged as sent and again as received.
    let is_repeat = |at: usize| {
        candidates[..at].iter().any(|earlier| earlier.sign.values == candidates[at].sign.values)
    };
    let repeats: Vec<_> =
        (0..candidates.len()).map(|at| is_repeat(at) && candidates[at].edge.is_none()).collect();
    let distinct = candidates.iter().zip(&repeats).filter(|(one, is_repeat)| {
        !**is_repeat && one.edge.is_none() && one.odds >= candidates[0].odds - 4.0
    });
    if distinct.count() > 1 {
        let mut repeats = repeats.into_iter();
        candidates.retain(|_| repeats.next() == Some(false));
    }
    candidates.sort_by_key(Candidate::column);
    candidates
}

fn choices(table: &Table, signs: &[Sign], inputs: &[usize]) -> Vec<Choice> {
    let candidates = candidates(table, signs, inputs);
    let mut choices = Vec::new();
    let mut has_partner = false;
    for (first, a) in candidates.iter().enumerate() {
        for (second, b) in candidates.iter().enumerate().skip(first + 1) {
            let Some(by_place) = pair_place(&candidates, first, second) else { continue };
            let is_twice = a.sign.values == b.sign.values;
            let evidence = a.sign.agreement(b.sign).min(if is_twice {
                MOST_EVIDENCE / 2.0
            } else {
                MOST_EVIDENCE
            });
            let is_compared = signs.iter().any(|flag| flag.compares(a.sign, b.sign));
            // Either end of τ, σ₁, σ₂, σ₃ is the product of the rest, and σ agree sooner than τ do.
            let are_products = a.sign.product.is_some() && a.sign.product == b.sign.product;
            let evidence = match (is_compared, are_products) {
                (true, _) => MOST_EVIDENCE + 4.0,
                (_, true) => MOST_EVIDENCE,
                _ => evidence,
            };
            let by_coding =
                if a.sign.source.is_coded == b.sign.source.is_coded { 0.0 } else { -4.0 };
            let odds = a.odds + b.odds + by_place + by_coding + evidence;
            has_partner |= !is_twice
                && odds >= CONVINCING
                && (evidence >= CONVINCING || a.odds.min(b.odds) >= 6.0);
            choices.push(Choice::of([a.sign.source, b.sign.source], odds));
            choices
                .extend(with_third(table, signs, &candidates, [a, b], odds).into_iter().flatten());
        }
    }
    for own in candidates.iter().filter(|own| !has_partner && own.odds > -8.0) {
        let by_place = match own.edge {
            None | Some(0) => -3.0,
            Some(-1) => -4.0,
            Some(_) => continue,
        };
        choices.push(Choice::of([own.sign.source], own.odds + by_place));
        let flags = signs.iter().filter(|flag| flag.is_apart && flag.source != own.sign.source);
        choices.extend(flags.flat_map(|flag| with_flag(table, own, flag)));
    }
    choices.iter_mut().for_each(|choice| {
        choice.outputs.sort_by_key(|&source| party(table, source).unwrap_or(Party::A))
    });
    if table.is_alignment_open {
        let earlier = |choice: &Choice| {
            let outputs =
                choice.outputs.iter().map(|&source| Source { lag: source.lag - 1, ..source });
            let flag = choice
                .flag
                .map(|(flag, yes)| (Source { lag: (flag.lag - 1).max(-1), ..flag }, yes));
            Choice { flag, beside: choice.beside.clone(), ..Choice::of(outputs, choice.odds - 1.0) }
        };
        choices.extend(choices.iter().map(earlier).collect::<Vec<_>>());
    }
    choices
}

/// The odds of a pair by where it stands; `None` if it would cut the inputs in two.
fn pair_place(candidates: &[Candidate<'_>], first: usize, second: usize) -> Option<f64> {
    let (a, b) = (&candidates[first], &candidates[second]);
    let by_edges = match (a.edge, b.edge) {
        (None, None) | (Some(0), Some(1)) => 0.0,
        (Some(-2), Some(-1)) => -1.0,
        (None, Some(0)) | (Some(-1), None) if a.column() + 1 == b.column() => -1.0,
        (Some(0), Some(-1)) | (None, Some(0 | -1)) | (Some(0 | -1), None) => -5.0,
        _ => return None,
    };
    // A and B come before a third party and before σ.
    let is_rival =
        |other: &&Candidate<'_>| other.edge.is_none() && other.odds >= a.odds.min(b.odds) - 1.0;
    let rivals = candidates[..second].iter().filter(is_rival).count() - usize::from(is_rival(&a));
    let earlier = candidates[..first].iter().filter(is_rival).count();
    Some(by_edges - 2.0 * rivals.min(3) as f64 - earlier.min(3) as f64)
}

/// A third column that agrees with a pair is that of a third partner, or of an eavesdropper.
fn with_third(
    table: &Table,
    signs: &[Sign],
    candidates: &[Candidate<'_>],
    [a, b]: [&Candidate<'_>; 2],
    odds: f64,
) -> Option<[Choice; 2]> {
    let is_between = |third: &Candidate<'_>| {
        a.column() + 1 == third.column() && third.column() + 1 == b.column()
    };
    let is_next = |third: &&Candidate<'_>| match third.edge {
        None => (third.column() > b.column() || is_between(third)) && third.odds >= b.odds - 2.0,
        Some(_) => {
            let distances = [a, b].map(|one| one.column().abs_diff(third.column()));
            distances.contains(&1) && !distances.contains(&0)
        }
    };
    let judged = candidates.iter().filter(is_next).map(|third| {
        // An eavesdropper may agree with A sooner than B does.
        (
            third,
            if is_between(third) && third.edge.is_none() {
                a.sign.agreement(b.sign) + 1.0
            } else {
                a.sign.agreement(third.sign)
            },
        )
    });
    let (third, evidence) = judged
        .filter(|(third, _)| third.sign.values != b.sign.values)
        .find(|&(_, evidence)| evidence > 4.0)?;
    // With one hidden unit, many inputs agree with the output.
    let inputs = signs.iter().filter(|sign| {
        !sign.is_apart && [a, b, third].iter().all(|one| one.sign.source != sign.source)
    });
    let usual = inputs.map(|input| a.sign.agreement(input)).fold(0.0, f64::max);
    let evidence = evidence - if third.edge.is_some() && usual > 8.0 { 4.0 * usual } else { 0.0 };
    let mut three = [a, b, third].map(|one| one.sign.source);
    three.sort_by_key(|source| source.column);
    let odds = odds
        + if third.edge.is_some() { evidence.min(12.0) - 6.0 } else { evidence.min(8.0) - 8.0 };
    let odds = odds + if is_between(third) { 0.5 } else { 0.0 };
    let by_name = if party(table, three[2]) == Some(Party::C) { 2.0 } else { -0.5 };
    let two = Choice { beside: vec![three[2].column], ..Choice::of([three[0], three[1]], odds) };
    Some([two, Choice::of(three, odds + by_name)])
}

/// The ways in which `flag` may say where A learned.
fn with_flag(table: &Table, own: &Candidate<'_>, flag: &Sign) -> Vec<Choice> {
    let Some((yes, evidence)) = flag.settled() else { return Vec::new() };
    let name = table.name(flag.source.column);
    let by_name = match names::role(name) {
        Some(Role::Flag) => 4.0,
        Some(Role::Output | Role::Hidden) if !is_named_flag(table, flag) => -8.0,
        _ => 0.0,
    };
    let odds = own.odds + by_name + evidence.min(MOST_EVIDENCE) - 2.0;
    let choice = |lag, yes, odds| Choice {
        flag: Some((Source { lag, ..flag.source }, yes)),
        ..Choice::of([own.sign.source], odds)
    };
    let mut choices = vec![choice(flag.source.lag, yes, odds)];
    if let Some(&no) = flag.values.iter().find(|&&value| value != yes && value != 0).or(Some(&0)) {
        choices.push(choice(flag.source.lag, no, odds - 1.0 - evidence));
    }
    if flag.source.lag == 0 {
        choices.push(choice(1, yes, odds - 4.0));
        // A line of words may belong to the step below it.
        choices.extend(
            (table.field(flag.source.column).origin == Origin::Word)
                .then(|| choice(-1, yes, odds - 4.0)),
        );
    }
    choices
}
