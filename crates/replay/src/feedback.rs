//! Feedback in a log: finding it, and keeping A's secret σ from the attack.
//!
//! With the paper's feedback (section IV), each unit's inputs are those of the step before, shifted by one.
//! An eavesdropper knows the vectors at each reset, and the bits that are inserted after a disagreement. The
//! bits after an agreement are A's σ. A log may hold them, or 0 in their place, and they serve only to check
//! the user's program.

use std::cmp::Reverse;

use neurokey_core::{Params, Sign, Signs};
use neurokey_jobs::StudyError;

use crate::{
    log::{Gap, Reading, mode},
    order::Order,
};

/// The steps at the start of a log in which feedback is looked for.
const SAMPLED_STEPS: usize = 64;
/// Independent inputs look as much like shifted copies less than once in 2 to this power logs.
const SIGNIFICANT_BITS: f64 = 30.0;
/// Random bits multiply to one partner's output at so many steps in a row less than once in 10,000 logs.
const SIGNIFICANT_STEPS: usize = 15;
/// Up to so many missing steps in a row can be told from a reset.
const LONGEST_GAP: usize = 8;

/// Where a step's inputs come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum InputOrigin {
    Reset,
    FedBack,
    /// The first input of each unit is public.
    Inserted,
}

/// The feedback of one reading.
#[derive(Clone, Debug)]
pub(crate) struct Feedback {
    pub(crate) k: usize,
    pub(crate) order: Order,
    pub(crate) r: usize,
    /// Whether the resets show R. Otherwise `r` is only the least that it can be.
    pub(crate) shows_r: bool,
    /// One for each step.
    pub(crate) sources: Vec<InputOrigin>,
    /// What was found, and where the log departs from the paper.
    pub(crate) notes: Vec<String>,
    /// Where the inputs move on by more than one place.
    pub(crate) gaps: Vec<Gap>,
}

/// The first input of each unit.
pub(crate) fn newest(values: &[i8], k: usize) -> Signs {
    values.chunks_exact(values.len() / k).map(|unit| Sign::from(unit[0] > 0)).collect()
}

/// The places at which `now` is not `before` shifted by so many `places`, in each of `k` units.
fn differences(before: &[i8], now: &[i8], k: usize, places: usize) -> impl Iterator<Item = ()> {
    let n = now.len() / k;
    let units = before.chunks_exact(n).zip(now.chunks_exact(n));
    units.flat_map(move |(before, now)| {
        before.iter().zip(&now[places..]).filter(|(a, b)| a != b).map(drop)
    })
}

/// The least K, and the order, for which most steps are shifted copies of the one before.
fn shift_registers(reading: &Reading<'_>) -> Option<(usize, Order)> {
    let count = reading.input_count();
    let steps = reading.outputs.len().min(SAMPLED_STEPS);
    let orders = [Order::USUAL, Order::IN_TURNS].into_iter();
    let orders = orders.flat_map(|order| [order, Order { is_reversed: true, ..order }]);
    let sizes = (1..=Params::MAX_K.min(count / 2)).filter(|&k| count.is_multiple_of(k));
    let mut shapes: Vec<_> =
        sizes.flat_map(|k| orders.clone().map(move |order| (k, order, 0))).collect();
    let mut before = reading.inputs(0);
    for step in 1..steps {
        let now = reading.inputs(step);
        for (k, order, copies) in &mut shapes {
            let (stride, place) = if order.by_unit { (1, count / *k) } else { (*k, count) };
            let (old, new) = if order.is_reversed { (&now, &before) } else { (&before, &now) };
            let is_copy = (stride..count).all(|at| at % place == 0 || new[at] == old[at - stride]);
            *copies += usize::from(is_copy && now != before);
        }
        before = now;
    }
    // A copy by chance has at most the odds of 3 to 4 at each place, if the inputs are biased.
    let bits = |k: usize, copies: usize| 0.4 * ((count - k) * copies) as f64 - steps as f64;
    let significant = shapes
        .into_iter()
        .filter(|&(k, _, copies)| 3 * copies > steps && bits(k, copies) > SIGNIFICANT_BITS);
    significant
        .rev()
        .max_by_key(|&(k, _, copies)| (count - k) * copies)
        .map(|(k, order, _)| (k, order))
}

/// The steps at which something holds, of those at which it could.
#[derive(Default)]
struct Count {
    of: usize,
    steps: usize,
    first: usize,
}

impl Count {
    fn add(&mut self, step: usize, holds: bool) {
        self.of += 1;
        if holds {
            self.first = if self.steps == 0 { step } else { self.first };
            self.steps += 1;
        }
    }

    fn place(&self) -> String {
        match self.steps {
            1 => format!("at step {}", self.first + 1),
            steps => format!("at {steps} steps, from step {} on", self.first + 1),
        }
    }

    fn departure(&self, what: &str) -> Option<String> {
        (self.steps > 0).then(|| format!("the log departs from the paper {}: {what}", self.place()))
    }
}

/// What one pass over the log has seen.
#[derive(Default)]
struct ShiftStatistics {
    sources: Vec<InputOrigin>,
    gaps: Vec<Gap>,
    /// Each reset's step, and the disagreements since the one before; `None` if the last step was none.
    resets: Vec<(usize, Option<usize>)>,
    /// The disagreements since the last reset.
    disagreements: usize,
    /// After an agreement, the new bits do not multiply to τ.
    not_sigma: Count,
    /// After a disagreement, they multiply to A's τ.
    like_sigma: Count,
    /// Bits that are public, and no ±1.
    hidden: Count,
    /// A shifted input has changed.
    changed: Count,
}

impl ShiftStatistics {
    fn of(reading: &Reading<'_>, k: usize, order: Order) -> Self {
        let n = reading.input_count() / k;
        let mut statistics = Self::default();
        let mut before = Vec::new();
        for step in 0..reading.outputs.len() {
            let now = order.arrange(reading.inputs(step), k);
            let is_shifted = |&places: &usize| {
                // In a short register, a few equal bits are chance.
                let compared = k * (n - places);
                let is_significant = places == 1 || compared >= 30;
                is_significant && differences(&before, &now, k, places).nth(compared / 32).is_none()
            };
            let source = match (1..n.min(LONGEST_GAP + 2)).filter(|_| step > 0).find(is_shifted) {
                Some(places) => {
                    let has_changed = differences(&before, &now, k, places).next().is_some();
                    statistics.changed.add(step, has_changed);
                    let product = now.iter().step_by(n).copied().product();
                    statistics.add_shift(reading.outputs[step - 1], step, places, product)
                }
                None => statistics.add_reset(reading, step, &now),
            };
            statistics.sources.push(source);
            statistics.disagreements +=
                usize::from(reading.outputs[step][0] != reading.outputs[step][1]);
            before = now;
        }
        statistics
    }

    /// `[a, b]` are the outputs of the step before, and `product` is that of the new bits.
    fn add_shift(
        &mut self,
        [a, b]: [i8; 2],
        step: usize,
        places: usize,
        product: i8,
    ) -> InputOrigin {
        if places > 1 {
            let cause = format!("the inputs of step {} have moved on by {places} places", step + 1);
            self.gaps.push(Gap { step, missing: places - 1, cause });
            InputOrigin::FedBack
        } else if a == b {
            self.not_sigma.add(step, product == -a);
            InputOrigin::FedBack
        } else {
            self.like_sigma.add(step, product == a);
            self.hidden.add(step, product == 0);
            InputOrigin::Inserted
        }
    }

    fn add_reset(&mut self, reading: &Reading<'_>, step: usize, inputs: &[i8]) -> InputOrigin {
        self.hidden.add(step, inputs.contains(&0));
        if let Some(&[a, b]) = reading.outputs[..step].last() {
            self.resets.push((step, (a != b).then_some(self.disagreements)));
        }
        self.disagreements = 0;
        InputOrigin::Reset
    }

    /// The number of disagreements before most resets.
    fn usual_r(&self) -> Option<usize> {
        let counts = || self.resets.iter().filter_map(|&(_, disagreements)| disagreements);
        let Reverse(r) = mode(counts().map(Reverse))?;
        (2 * counts().filter(|&count| count == r).count() >= self.resets.len()).then_some(r)
    }

    fn departures(&self, r: Option<usize>) -> Vec<String> {
        let mut irregular = Count::default();
        for &(step, disagreements) in &self.resets {
            irregular.add(step, r.is_none() || disagreements != r);
        }
        irregular.add(self.sources.len() - 1, r.is_some_and(|r| self.disagreements > r));
        let departures = [
            irregular.departure("the inputs are not reset after just R disagreements"),
            self.not_sigma.departure(
                "the bits that follow an agreement do not multiply to the output, so they are not σ",
            ),
            self.changed.departure("a few inputs change as they are shifted"),
        ];
        departures.into_iter().flatten().collect()
    }
}

/// What a reading's inputs turn out to be.
pub(crate) enum InputKind {
    /// New at each step.
    Fresh,
    /// Shifted copies, whose new bits are all random and so public.
    Shifted,
    FedBack(Feedback),
}

impl InputKind {
    /// It is an error if there is feedback, and the log lacks what an eavesdropper would know.
    pub(crate) fn of(reading: &Reading<'_>) -> Result<Self, StudyError> {
        let are_signs = reading.range == [-1, 1];
        let Some((k, order)) = are_signs.then(|| shift_registers(reading)).flatten() else {
            return Ok(Self::Fresh);
        };
        let statistics = ShiftStatistics::of(reading, k, order);
        let ShiftStatistics { not_sigma, like_sigma, hidden, .. } = &statistics;
        let refuse =
            |problem: String| Err(StudyError::Data(format!("the log has feedback, but {problem}")));
        if 4 * not_sigma.steps > not_sigma.of {
            return Ok(Self::Shifted);
        } else if hidden.steps > 0 {
            return refuse(format!(
                "0 stands for public bits {}; log the inputs at each reset, and the bits that are inserted after a disagreement",
                hidden.place()
            ));
        } else if [0, like_sigma.of].contains(&like_sigma.steps)
            && like_sigma.of >= SIGNIFICANT_STEPS
        {
            return refuse("it departs from the paper: after a disagreement, each partner shifts in its secret σ, where both should insert the same public random bits. No attack of ours follows that, which is no evidence of security".into());
        }
        let found = statistics.usual_r();
        let least = if statistics.resets.is_empty() { statistics.disagreements + 1 } else { 1 };
        let r = found.unwrap_or(least).min(Params::MAX_R);
        let resets = match found {
            Some(_) => format!("which are reset after R = {r} disagreements"),
            None if statistics.resets.is_empty() => {
                format!("which are never reset, so R is {r} or more")
            }
            None => "which are reset by no R, so the attack takes the resets from the log".into(),
        };
        let main = format!(
            "the log has feedback: each step's inputs are shifted copies of the last, {resets}. The attack hears only the public bits, and none of A's σ"
        );
        let notes = [main].into_iter().chain(statistics.departures(found)).collect();
        let ShiftStatistics { sources, gaps, .. } = statistics;
        Ok(Self::FedBack(Feedback { k, order, r, shows_r: found.is_some(), sources, notes, gaps }))
    }
}
