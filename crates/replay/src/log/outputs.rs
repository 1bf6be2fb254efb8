//! Which columns are the outputs, with the odds of each choice.
//!
//! All odds here are log odds, in bits. Names and places give a few, and the values up to [`MOST_LOG_RATIO`].
//! They were set by the loggers in `tests/reading`, so that the right choice is first and mostly alone.

use super::{
    candidates::{self, Candidate},
    inputs::{self, InputColumns},
    layout::{Layout, Source},
    names::{self, Party, Role},
    signs::{self, SignColumn},
    table::{Origin, StepTable, as_ranges},
    values::OTHER,
};

/// σ agree as surely as outputs do, so their agreement must not outweigh a name.
const MOST_LOG_RATIO: f64 = 16.0;
/// The odds at which a choice is no guess.
pub(super) const CONVINCING: f64 = 9.0;
/// Less likely are two named inputs that show no sign of being outputs.
const LEAST_ODDS: f64 = -11.0;
const MOST_CHOICES: usize = 12;

#[derive(Clone)]
struct Choice {
    outputs: Vec<Source>,
    flag: Option<(Source, i8)>,
    /// Columns that are no inputs either, if it is right.
    beside: Vec<usize>,
    odds: f64,
}

impl Choice {
    fn of(outputs: impl IntoIterator<Item = Source>, odds: f64) -> Self {
        Self { outputs: outputs.into_iter().collect(), flag: None, beside: Vec::new(), odds }
    }

    fn takes(&self, column: usize) -> bool {
        let mut sources = self.outputs.iter().chain(self.flag.as_ref().map(|(flag, _)| flag));
        sources.any(|source| source.column == column) || self.beside.contains(&column)
    }

    /// The same, if outputs stand before the inputs of their step.
    fn earlier(&self) -> Self {
        let earlier = |source: Source| Source { lag: (source.lag - 1).max(-1), ..source };
        Self {
            flag: self.flag.map(|(flag, yes)| (earlier(flag), yes)),
            beside: self.beside.clone(),
            ..Self::of(self.outputs.iter().copied().map(earlier), self.odds - 1.0)
        }
    }
}

/// The layouts and their odds, likeliest first. `given` are the outputs, if a user has named them.
pub(super) fn layouts(
    table: &StepTable,
    inputs: &InputColumns,
    given: Option<&[usize]>,
) -> Vec<(Layout, f64)> {
    let rows = table.sample(signs::SAMPLE_ROWS);
    let mut signs = signs::find(table, &rows, inputs);
    for sign in signs.iter_mut().filter(|_| inputs.are_sure) {
        sign.is_apart = !inputs.columns.contains(&sign.source.column);
    }
    let apart: Vec<_> =
        signs.iter().filter(|sign| sign.is_apart).map(|sign| sign.source.column).collect();
    let rest =
        || inputs.columns.iter().copied().filter(|column| apart.binary_search(column).is_err());
    let columns: Vec<_> = rest().collect();
    let mut choices = match given {
        Some(given) => Vec::from_iter(stated(table, &rows, &signs, given)),
        None => {
            let candidates = candidates::find(table, &signs, &columns);
            Chooser { table, signs: &signs, candidates }.choices()
        }
    };
    let outliers = if inputs.are_sure { Vec::new() } else { candidates::outliers(table, &columns) };
    let narrower = choices.iter().filter_map(|choice| without_outliers(table, choice, &outliers));
    choices.extend(Vec::from_iter(narrower));
    drop(columns);
    choices.retain(|choice| choice.odds > LEAST_ODDS);
    choices.sort_by(|a, b| b.odds.total_cmp(&a.odds));
    let layout = |choice: Choice| {
        let mut columns: Vec<_> = rest().filter(|&column| !choice.takes(column)).collect();
        // One column alone may be the other output, or a seed.
        let is_small = |&column: &usize| rows.iter().all(|&row| table.row(row)[column] != OTHER);
        (columns.len() > 1 || (choice.outputs.len() > 1 && columns.iter().any(is_small)))
            .then_some(())?;
        let shape = inputs::arrange(table, &mut columns);
        let Choice { outputs, flag, odds, .. } = choice;
        let InputColumns { is_shifted, .. } = *inputs;
        Some((Layout { inputs: as_ranges(columns), shape, is_shifted, outputs, flag }, odds))
    };
    choices.into_iter().take(MOST_CHOICES).filter_map(layout).collect()
}

/// What a user's columns are: all outputs, or one with a flag.
fn stated(
    table: &StepTable,
    rows: &[usize],
    signs: &[SignColumn],
    given: &[usize],
) -> Option<Choice> {
    let read = |&column: &usize| {
        let found = signs.iter().find(|sign| sign.source.column == column);
        SignColumn::new(table, rows, column, found.map_or(0, |sign| sign.source.lag))
    };
    let signs: Vec<_> = given.iter().map(read).collect::<Option<_>>()?;
    let mut choice = Choice::of(signs.iter().map(|sign| sign.source), 2.0 * CONVINCING);
    if let [own, other] = &signs[..]
        && let Some((yes, bits)) = other.settled()
        && (bits > own.agreement(other) + 4.0 || is_named_flag(table, other))
    {
        choice.flag = choice.outputs.pop().map(|flag| (flag, yes));
    }
    Some(choice)
}

fn is_named_flag(table: &StepTable, sign: &SignColumn) -> bool {
    let field = table.named_field(sign.source.column);
    field.origin == Origin::Word
        || (field.columns.len() == 1 && names::role(&field.name) == Some(Role::Flag))
}

/// An eavesdropper's output may look just like an input, but stands with those of the partners.
fn without_outliers(table: &StepTable, choice: &Choice, outliers: &[&[usize]]) -> Option<Choice> {
    let is_beside = |outlier: &&&[usize]| {
        let field = &table.field(outlier[0]).columns;
        choice.outputs.iter().any(|output| field.contains(&output.column))
    };
    let mut beside: Vec<_> =
        outliers.iter().filter(is_beside).copied().flatten().copied().collect();
    beside.retain(|&column| !choice.takes(column));
    let is_single = choice.outputs.len() == 1 && choice.flag.is_none();
    (!beside.is_empty() && !is_single).then(|| Choice {
        beside: [&choice.beside[..], &beside].concat(),
        odds: choice.odds + 3.0,
        ..choice.clone()
    })
}

struct Chooser<'a> {
    table: &'a StepTable,
    signs: &'a [SignColumn],
    candidates: Vec<Candidate<'a>>,
}

impl Chooser<'_> {
    fn party(&self, source: Source) -> Option<Party> {
        names::party(self.table.name(source.column))
    }

    fn choices(&self) -> Vec<Choice> {
        let mut choices = Vec::new();
        let mut has_partner = false;
        for (first, a) in self.candidates.iter().enumerate() {
            for b in &self.candidates[first + 1..] {
                let Some(by_place) = self.pair_place(a, b) else { continue };
                let log_ratio = self.pair_log_ratio(a.sign, b.sign);
                let odds = a.odds + b.odds + by_place + log_ratio;
                let are_named = a.odds.min(b.odds) >= 6.0 && a.sign.values != b.sign.values;
                has_partner |= odds >= CONVINCING && (log_ratio >= CONVINCING || are_named);
                choices.push(Choice::of([a.sign.source, b.sign.source], odds));
                choices.extend(self.with_third(a, b, odds).into_iter().flatten());
            }
        }
        if !has_partner {
            choices.extend(self.single_outputs());
        }
        for choice in &mut choices {
            choice.outputs.sort_by_key(|&source| self.party(source).unwrap_or(Party::A));
        }
        if self.table.is_alignment_open {
            choices.extend(Vec::from_iter(choices.iter().map(Choice::earlier)));
        }
        choices
    }

    /// The odds of a pair by where it stands; `None` if it would cut the inputs in two.
    fn pair_place(&self, a: &Candidate<'_>, b: &Candidate<'_>) -> Option<f64> {
        let by_edges = match (a.edge, b.edge) {
            (None, None) | (Some(0), Some(1)) => 0.0,
            (Some(-2), Some(-1)) => -1.0,
            (None, Some(0)) | (Some(-1), None) if a.column() + 1 == b.column() => -1.0,
            (Some(0), Some(-1)) | (None, Some(0 | -1)) | (Some(0 | -1), None) => -5.0,
            _ => return None,
        };
        // A and B come before a third party and before σ.
        let is_rival = |other: &&Candidate<'_>| {
            other.column() != a.column()
                && other.edge.is_none()
                && other.odds >= a.odds.min(b.odds) - 1.0
        };
        let rivals_before = |one: &Candidate<'_>| {
            let before = self.candidates.iter().filter(|other| other.column() < one.column());
            before.filter(is_rival).take(3).count() as f64
        };
        Some(by_edges - rivals_before(a) - 2.0 * rivals_before(b))
    }

    fn pair_log_ratio(&self, a: &SignColumn, b: &SignColumn) -> f64 {
        if self.signs.iter().any(|flag| flag.compares(a, b)) {
            MOST_LOG_RATIO + 4.0
        } else if a.product.is_some() && a.product == b.product {
            // Either end of τ, σ₁, σ₂, σ₃ is the product of the rest, and σ agree sooner than τ do.
            MOST_LOG_RATIO
        } else {
            // Partners disagree at first, unless the log leaves those steps out.
            let most = if a.values == b.values { MOST_LOG_RATIO / 2.0 } else { MOST_LOG_RATIO };
            a.agreement(b).min(most)
                - if a.source.is_coded == b.source.is_coded { 0.0 } else { 4.0 }
        }
    }

    /// A third column that agrees with a pair is that of an eavesdropper, or of a third partner.
    fn with_third(&self, a: &Candidate<'_>, b: &Candidate<'_>, odds: f64) -> Option<[Choice; 2]> {
        let with_odds = |third| Some((third, self.third_odds(a, b, third)?));
        let (third, by_third) = self.candidates.iter().find_map(with_odds)?;
        let mut three = [a, b, third].map(|one| one.sign.source);
        three.sort_by_key(|source| source.column);
        let by_name = if self.party(three[2]) == Some(Party::C) { 2.0 } else { -0.5 };
        let two = Choice {
            beside: vec![three[2].column],
            ..Choice::of([three[0], three[1]], odds + by_third)
        };
        Some([two, Choice::of(three, odds + by_third + by_name)])
    }

    /// How much likelier it is than the pair alone that `third` goes with them.
    fn third_odds(
        &self,
        a: &Candidate<'_>,
        b: &Candidate<'_>,
        third: &Candidate<'_>,
    ) -> Option<f64> {
        let distances = [a, b].map(|one| one.column().abs_diff(third.column()));
        (!distances.contains(&0) && third.sign.values != b.sign.values).then_some(())?;
        let log_ratio = Some(a.sign.agreement(third.sign)).filter(|&bits| bits > 4.0);
        match third.edge {
            None if third.odds < b.odds - 2.0 => None,
            // An eavesdropper may agree with A sooner than B does.
            None if distances == [1, 1] => Some((a.sign.agreement(b.sign) - 7.0).min(2.5)),
            None => {
                log_ratio.filter(|_| third.column() > b.column()).map(|bits| bits.min(8.0) - 8.0)
            }
            Some(_) => {
                // With one hidden unit, many inputs agree with the output.
                let is_other_input = |sign: &&SignColumn| {
                    !sign.is_apart && [a, b, third].iter().all(|one| one.sign.source != sign.source)
                };
                let agrees = |input: &SignColumn| a.sign.agreement(input) > 8.0;
                let stands_out = |_: &f64| {
                    distances.contains(&1) && !self.signs.iter().filter(is_other_input).any(agrees)
                };
                log_ratio.filter(stands_out).map(|bits| bits.min(11.0) - 3.0 + third.odds)
            }
        }
    }

    /// A's output alone, or with a flag.
    fn single_outputs(&self) -> Vec<Choice> {
        let mut choices = Vec::new();
        let mut flags = Vec::<&SignColumn>::new();
        for flag in self.signs.iter().filter(|flag| flag.is_apart && flag.settled().is_some()) {
            // "agree" and "differ" say the same.
            let is_opposite =
                |known: &&SignColumn| known.values.iter().zip(&flag.values).all(|(a, b)| *a == -b);
            flags.extend((!flags.iter().any(is_opposite)).then_some(flag));
        }
        let may_be_output = |own: &&Candidate<'_>| {
            own.odds > 0.0 || (own.odds > -8.0 && !own.sign.is_autocorrelated())
        };
        for own in self.candidates.iter().filter(may_be_output) {
            let by_place = match own.edge {
                None | Some(0) => -3.0,
                Some(-1) => -4.0,
                Some(_) => continue,
            };
            choices.push(Choice::of([own.sign.source], own.odds + by_place));
            let others = flags.iter().filter(|flag| flag.source != own.sign.source);
            choices.extend(others.flat_map(|flag| self.with_flag(own, flag)));
        }
        choices
    }

    /// The ways in which `flag` may say where A learned.
    fn with_flag(&self, own: &Candidate<'_>, flag: &SignColumn) -> Vec<Choice> {
        let Some((yes, log_ratio)) = flag.settled() else { return Vec::new() };
        let Source { column, lag, .. } = flag.source;
        let by_name = match names::role(self.table.name(column)) {
            Some(Role::Flag) => 4.0,
            Some(Role::Output | Role::Hidden) if !is_named_flag(self.table, flag) => -8.0,
            _ => 0.0,
        };
        let mut ways = vec![(lag, yes, 0.0), (lag, -yes, -1.0 - log_ratio)];
        ways.extend((lag == 0).then_some((1, yes, -4.0)));
        // A line of words may belong to the step below it.
        ways.extend(self.table.is_word(column).then_some((-1, yes, -4.0)));
        let odds = own.odds + by_name + log_ratio.min(MOST_LOG_RATIO) - 2.0;
        let choice = |(lag, yes, by_way)| Choice {
            flag: Some((Source { lag, ..flag.source }, yes)),
            ..Choice::of([own.sign.source], odds + by_way)
        };
        ways.into_iter().map(choice).collect()
    }
}
