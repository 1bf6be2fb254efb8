//! How likely each hypothesis is before any attack.
//!
//! The odds here are judgements of what programs do, after those that we have seen. They need not be
//! right: `chance` is a true bound under any odds, and a log that proves something outweighs them.

use std::sync::LazyLock;

use libm::sqrt;
use neurokey_core::{Params, Rule, Start, Ties};

use crate::{
    given::Given,
    hypothesis::{Hypothesis, agreements_to_forget},
    order::Order,
    steps::Steps,
};

/// The depths that programs like best, which are tried first. The search goes on from one that nearly fits.
pub(crate) const ROUND_DEPTHS: [usize; 16] =
    [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 32, 50, 64, 100, 127];
/// The odds of a depth that the log is far too short for.
const CUT_SHORT: f64 = 0.02;
/// The odds that a value which the user gave is wrong.
const MISTAKEN: f64 = 0.2;
/// The odds of a K and an order that the log's own layout shows.
const AS_PRINTED: f64 = 12.0;
pub(crate) const RULES: [(Rule, f64); 3] =
    [(Rule::Hebbian, 0.5), (Rule::AntiHebbian, 0.25), (Rule::RandomWalk, 0.25)];
pub(crate) static STARTS: LazyLock<[(Start, f64); 3]> = LazyLock::new(|| {
    [("-L..L", 0.9), ("1..L", 0.05), ("0..L-1", 0.05)]
        .map(|(start, odds)| (start.parse().expect("one of our own"), odds))
});
/// How far the bounds may lie inside ±L.
pub(crate) const INSETS: [([i8; 2], f64); 3] = [([0, 0], 0.985), ([0, 1], 0.01), ([1, 0], 0.005)];
/// The same where L is a power of 2. Two's complement, as in hardware, has one value less above 0 than below.
const INSETS_IN_HARDWARE: [([i8; 2], f64); 3] = [([0, 0], 0.94), ([0, 1], 0.05), ([1, 0], 0.01)];

/// The share of one value among several with their odds.
fn share<T: PartialEq>(odds: impl IntoIterator<Item = (T, f64)> + Clone, of: &T) -> f64 {
    let own = odds.clone().into_iter().find(|(value, _)| value == of);
    own.map_or(0.0, |(_, own)| own / odds.into_iter().map(|(_, odds)| odds).sum::<f64>())
}

pub(crate) fn ties(steps: &Steps<'_>) -> &'static [(Ties, f64)] {
    if steps.share_of_zeros > 0.0 {
        &[(Ties::Zero, 1.0)]
    } else {
        &[(Ties::Minus, 0.55), (Ties::Plus, 0.45)]
    }
}

/// Each K and order that a reading allows, with their odds.
fn shapes(steps: &Steps<'_>) -> Vec<((usize, Order), f64)> {
    if let Some(feedback) = &steps.feedback {
        return vec![((feedback.k, feedback.order), 1.0)];
    }
    let count = steps.reading.input_count();
    let mut shapes = Vec::new();
    for k in (1..=Params::MAX_K).filter(|&k| count.is_multiple_of(k) && count / k <= Params::MAX_N)
    {
        let n = count / k;
        let odds = match (k, n) {
            (1, _) => 0.1,
            (_, 1) => 0.005,
            (3, _) => 2.0,
            (4.., 2) => 0.1 / sqrt(k as f64),
            _ => (if k > n { 0.4 } else { 1.0 }) / sqrt(k as f64),
        };
        let printed =
            |shape| if steps.reading.shape == Some(shape) && k > 1 { AS_PRINTED } else { 1.0 };
        shapes.push(((k, Order::USUAL), odds * printed([k, n])));
        if k > 1 && n > 1 {
            shapes.push(((k, Order::IN_TURNS), 0.15 * odds * printed([n, k])));
        }
    }
    shapes
}

/// The chance of each depth from 1 on, if partners synchronise at this `pace`. A test's odds may depend on how
/// often they agree, which says nothing of whether an output is +1 or −1.
fn depths(steps: &Steps<'_>, pace: f64) -> Vec<f64> {
    let largest = steps.largest_input();
    let odds = |l: usize| {
        let usual =
            if l <= 10 || ROUND_DEPTHS.contains(&l) { 1.0 } else { 0.3 } / (l.max(3).pow(2) as f64);
        // Programs often draw their inputs from −L..L.
        let usual = usual + if l == largest && l > 1 { 0.8 } else { 0.0 };
        // Partners cannot synchronise before the bounds have erased their start, and seldom go on long after.
        let length = pace * steps.agreements as f64
            / agreements_to_forget(steps.reading.input_count(), l, largest);
        let fits_length =
            if length < 1.0 { length * length * length * length } else { (8.0 / length).min(1.0) };
        usual * fits_length.max(CUT_SHORT)
    };
    let all: f64 = (1..=Params::MAX_L).map(odds).sum();
    (1..=Params::MAX_L).map(|l| odds(l) / all).collect()
}

/// The odds under one reading.
pub(crate) struct Prior {
    shapes: Vec<((usize, Order), f64)>,
    depths: Vec<f64>,
    /// Those of a single unit or a narrow start, which synchronise twice as fast.
    quick_depths: Vec<f64>,
    ties: &'static [(Ties, f64)],
}

impl Prior {
    pub(crate) fn new(steps: &Steps<'_>) -> Self {
        Self {
            shapes: shapes(steps),
            depths: depths(steps, 1.0),
            quick_depths: depths(steps, 2.0),
            ties: ties(steps),
        }
    }

    /// Each K and order that the reading allows.
    pub(crate) fn shapes(&self) -> impl Iterator<Item = (usize, Order)> {
        self.shapes.iter().map(|&(shape, _)| shape)
    }

    /// The chance of a hypothesis. Those that agree with what was `given` add up to 1 at most.
    pub(crate) fn of(&self, hypothesis: &Hypothesis, given: &Given, has_own_rule: bool) -> f64 {
        let Hypothesis { order, params, insets, .. } = hypothesis;
        let unless_given = |name, share: f64| match given.holds(name, params) {
            None => share,
            Some(true) => 1.0,
            Some(false) => MISTAKEN * share,
        };
        let is_allowed = |k: usize| given.allows_size(k, params.weight_count());
        let is_as_given = is_allowed(params.k());
        let shapes =
            self.shapes.iter().copied().filter(|&((k, _), _)| is_allowed(k) == is_as_given);
        let is_quick = params.k() == 1 || params.start() != Start::default();
        let depths = if is_quick { &self.quick_depths } else { &self.depths };
        let factors = [
            share(shapes, &(params.k(), *order)) * if is_as_given { 1.0 } else { MISTAKEN },
            unless_given("l", depths[params.l() - 1]),
            if has_own_rule { 1.0 } else { unless_given("rule", share(RULES, &params.rule())) },
            unless_given("ties", share(self.ties.iter().copied(), &params.ties())),
            unless_given("start", share(*STARTS, &params.start())),
            share(if params.l().is_power_of_two() { INSETS_IN_HARDWARE } else { INSETS }, insets),
        ];
        factors.iter().product()
    }
}
