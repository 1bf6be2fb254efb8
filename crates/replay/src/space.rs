//! The hypotheses that a log allows, and how likely each is before any attack.
//!
//! The odds here are judgements of what programs do, after those that we have seen. They need not be
//! right: `chance` is a true bound under any odds, and a log that proves something outweighs them.

use libm::{log2, sqrt};
use neurokey_core::{Parameter, Params, Rule, Start, Ties, Value, params_with};
use neurokey_lab::error::StudyError;

use crate::{given::Given, hypothesis::Hypothesis, log::Reading, order::Order, steps::Steps};

/// The depths that are tried at first. The search goes on from one that nearly fits.
const FIRST_DEPTHS: [usize; 16] = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 32, 50, 64, 100, 127];
/// Models that are less likely than this share of the likeliest are tried only as neighbours.
const LEAST_ODDS: f64 = 5e-4;
/// The odds of a depth that the log is far too short for.
const CUT_SHORT: f64 = 0.02;
/// The odds that a value which the user gave is wrong.
const MISTAKEN: f64 = 0.2;
/// The odds of a K and an order that the log's own layout shows.
const AS_PRINTED: f64 = 12.0;
const RULES: [(Rule, f64); 3] =
    [(Rule::Hebbian, 0.5), (Rule::AntiHebbian, 0.25), (Rule::RandomWalk, 0.25)];
const STARTS: [(&str, f64); 3] = [("-L..L", 0.9), ("1..L", 0.05), ("0..L-1", 0.05)];
/// Two's complement, as in hardware, has one value less above 0 than below.
const INSETS: [([i8; 2], f64); 3] = [([0, 0], 0.94), ([0, 1], 0.04), ([1, 0], 0.02)];

/// All hypotheses on one log.
pub(crate) struct Space<'a> {
    pub(crate) readings: Vec<Steps<'a>>,
    pub(crate) given: Given,
    /// A user's function settles the rule, and clips at the L that they gave.
    has_own_rule: bool,
}

/// The share of one value among several with their odds.
fn share<T: PartialEq>(odds: impl IntoIterator<Item = (T, f64)> + Clone, of: &T) -> f64 {
    let own = odds.clone().into_iter().find(|(value, _)| value == of);
    own.map_or(0.0, |(_, own)| own / odds.into_iter().map(|(_, odds)| odds).sum::<f64>())
}

fn starts() -> [(Start, f64); 3] {
    STARTS.map(|(start, odds)| (start.parse().expect("one of our own"), odds))
}

fn ties(steps: &Steps<'_>) -> &'static [(Ties, f64)] {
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
    let (count, mut shapes) = (steps.reading.input_count(), Vec::new());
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

/// The odds of each depth. Those of a test may depend on how often the partners agree, which says nothing
/// of whether an output is +1 or −1.
fn depths(steps: &Steps<'_>, params: &Params) -> impl Iterator<Item = (usize, f64)> + Clone {
    let is_quick = params.k() == 1 || params.start() != Start::default();
    let agreements = steps.agreements as f64 * if is_quick { 2.0 } else { 1.0 };
    let (params, largest) = (*params, steps.largest_input());
    (1..=Params::MAX_L).map(move |l| {
        let usual =
            if l <= 10 || FIRST_DEPTHS.contains(&l) { 1.0 } else { 0.3 } / (l.max(3).pow(2) as f64);
        // Programs often draw their inputs from −L..L.
        let usual = usual + if l == largest && l > 1 { 0.8 } else { 0.0 };
        // Partners cannot synchronise before the bounds have erased their start, and seldom go on long after.
        let length = agreements / Hypothesis::agreements_to_forget(&params, l);
        let fits_length =
            if length < 1.0 { length * length * length * length } else { (8.0 / length).min(1.0) };
        (l, usual * fits_length.max(CUT_SHORT))
    })
}

impl<'a> Space<'a> {
    pub(crate) fn new(
        readings: Vec<Reading<'a>>,
        given: Given,
        has_own_rule: bool,
    ) -> Result<Self, StudyError> {
        if readings[0].outputs.is_empty() {
            return Err(StudyError::Data("the trace has no steps; record one row for each".into()));
        }
        let mut readings = readings.into_iter().map(Steps::new).collect::<Result<Vec<_>, _>>()?;
        // Any other reading of such a log would hand A's secret bits to the attack.
        if readings.iter().any(|steps| steps.feedback.is_some()) {
            readings.retain(|steps| steps.feedback.is_some());
        }
        let mut first_error = None;
        readings.retain(|steps| {
            let sizes = shapes(steps).into_iter().map(|((k, _), _)| k);
            given.check(steps, sizes).map_err(|error| _ = first_error.get_or_insert(error)).is_ok()
        });
        first_error
            .filter(|_| readings.is_empty())
            .map_or(Ok(Self { readings, given, has_own_rule }), Err)
    }

    /// The logarithm of a hypothesis's chance. Those that agree with what was given add up to 1 at most.
    pub(crate) fn log_prior(&self, hypothesis: &Hypothesis) -> f64 {
        let Hypothesis { reading, order, params, insets } = hypothesis;
        let steps = &self.readings[*reading];
        let unless_given = |name, share: f64| match self.given.holds(name, params) {
            None => share,
            Some(true) => 1.0,
            Some(false) => MISTAKEN * share,
        };
        let is_allowed = |k: usize| self.given.allows_size(k, steps.reading.input_count());
        let (shape, mut shapes) = ((params.k(), *order), shapes(steps));
        shapes.retain(|&((k, _), _)| is_allowed(k) == is_allowed(params.k()));
        let factors = [
            share(self.readings.iter().map(|steps| steps.reading.prior()).enumerate(), reading),
            share(shapes, &shape) * if is_allowed(params.k()) { 1.0 } else { MISTAKEN },
            unless_given("l", share(depths(steps, params), &params.l())),
            if self.has_own_rule {
                1.0
            } else {
                unless_given("rule", share(RULES, &params.rule()))
            },
            unless_given("ties", share(ties(steps).iter().copied(), &params.ties())),
            unless_given("start", share(starts(), &params.start())),
            share(INSETS, insets),
        ];
        log2(factors.iter().product())
    }

    /// The model with these values, and what the log or the user says of the rest.
    fn model(
        &self,
        steps: &Steps<'_>,
        k: usize,
        values: [(&str, Value); 4],
    ) -> Result<Params, StudyError> {
        let r = steps.feedback.as_ref().map_or(0, |feedback| feedback.r);
        let sizes = [("k", k), ("n", steps.reading.input_count() / k)]
            .map(|(name, size)| (name, Value::Whole(size)));
        let r = Some(("r", Value::Whole(r))).filter(|_| self.given.value("r").is_none());
        let own = sizes
            .into_iter()
            .chain(values)
            .chain(r)
            .filter_map(|(name, value)| Some((Parameter::named(name)?, value)));
        let params = params_with(self.given.unsearched().chain(own))?;
        if params.has_wide_inputs() {
            return Ok(params);
        }
        Ok(params.with_input_max(steps.largest_input())?.with_input_zero(steps.has_zero_input())?)
    }

    /// The values of L, the rule, the ties and the start to begin with.
    fn first_values(&self, steps: &Steps<'_>, as_given: bool) -> Vec<[(&'static str, Value); 4]> {
        let unless_given = |name, free: Vec<Value>| {
            let is_fixed = as_given || (self.has_own_rule && name == "l");
            let values =
                self.given.value(name).filter(|_| is_fixed).map_or(free, |given| vec![given]);
            values.into_iter().map(|value| (name, value)).collect::<Vec<_>>()
        };
        let largest = Some(steps.largest_input()).filter(|l| !FIRST_DEPTHS.contains(l));
        let depths =
            unless_given("l", FIRST_DEPTHS.into_iter().chain(largest).map(Value::Whole).collect());
        let rules = if self.has_own_rule { &RULES[1..2] } else { &RULES };
        let rules =
            unless_given("rule", rules.iter().map(|(rule, _)| Value::Name(rule.name())).collect());
        let ties = unless_given(
            "ties",
            ties(steps).iter().map(|(ties, _)| Value::Name(ties.name())).collect(),
        );
        let starts = unless_given(
            "start",
            starts()[..2].iter().map(|&(start, _)| Value::Start(start)).collect(),
        );
        let mut all = Vec::new();
        for (&l, &rule) in depths.iter().flat_map(|l| rules.iter().map(move |rule| (l, rule))) {
            all.extend(
                ties.iter()
                    .flat_map(|&ties| starts.iter().map(move |&start| [l, rule, ties, start])),
            );
        }
        all
    }

    /// Whether a model with minus ties stands in for this one at first, since ties are too rare to keep an
    /// attack from getting near.
    fn has_a_stand_in(&self, params: &Params) -> bool {
        let [k, n, l, x] =
            [params.k(), params.n(), params.l(), params.input_max()].map(|size| size as f64);
        let ties_a_step = 0.8 * k / sqrt(n * l * (l + 1.0) * x * (x + 1.0) / 6.0);
        self.given.value("ties").is_none() && params.ties() == Ties::Plus && ties_a_step <= 0.25
    }

    /// The hypotheses to begin with, each with its [`log_prior`](Self::log_prior): those that are
    /// `as_given`, or else those that are not.
    pub(crate) fn first_hypotheses(
        &self,
        as_given: bool,
    ) -> Result<Vec<(Hypothesis, f64)>, StudyError> {
        let (mut found, mut first_error) = (Vec::new(), None);
        for (reading, steps) in self.readings.iter().enumerate() {
            let values = self.first_values(steps, as_given);
            for ((k, order), _) in shapes(steps) {
                if as_given && !self.given.allows_size(k, steps.reading.input_count()) {
                    continue;
                }
                for &values in &values {
                    match self.model(steps, k, values) {
                        Ok(params)
                            if self.given.allows(&params) != as_given
                                || self.has_a_stand_in(&params) => {}
                        Ok(params) => {
                            let hypothesis = Hypothesis { reading, order, params, insets: [0; 2] };
                            found.push((hypothesis, self.log_prior(&hypothesis)));
                        }
                        Err(error) => _ = first_error.get_or_insert(error),
                    }
                }
            }
        }
        let least =
            log2(LEAST_ODDS) + found.iter().map(|&(_, prior)| prior).fold(f64::MIN, f64::max);
        found.retain(|&(_, prior)| prior >= least);
        first_error.filter(|_| found.is_empty() && as_given).map_or(Ok(found), Err)
    }

    /// The hypotheses that differ in one thing, whatever was given.
    pub(crate) fn neighbours(&self, own: &Hypothesis) -> Vec<Hypothesis> {
        let (params, steps) = (own.params, &self.readings[own.reading]);
        let mut models: Vec<_> =
            ties(steps).iter().map(|&(ties, _)| params.with_ties(ties)).collect();
        models.extend(starts().map(|(start, _)| params.with_start(start)));
        let mut others = Vec::new();
        if !self.has_own_rule {
            let l = params.l();
            let depths = [1, l / 12, l / 4].into_iter().flat_map(|change| [l + change, l - change]);
            let depths = depths.chain(Some(steps.largest_input()).filter(|&l| l > 1));
            let depths = depths.map(|l| params.with_depth(l.min(Params::MAX_L)));
            others.extend(depths.flatten().map(|params| Hypothesis {
                params,
                insets: [0; 2],
                ..*own
            }));
            models.extend(RULES.map(|(rule, _)| Ok(params.with_rule(rule))));
            // Bounds that are uneven lie between two depths.
            for params in
                [l, l + 1].into_iter().filter(|&l| l > 1).flat_map(|l| params.with_depth(l))
            {
                others.extend(INSETS[1..].iter().map(|&(insets, _)| Hypothesis {
                    params,
                    insets,
                    ..*own
                }));
            }
        }
        for (reading, other) in self.readings.iter().enumerate() {
            if other.has_inputs_like(steps) && ties(other) == ties(steps) {
                others.push(Hypothesis { reading, ..*own });
            }
        }
        let mut found = vec![*own];
        for other in
            models.into_iter().flatten().map(|params| Hypothesis { params, ..*own }).chain(others)
        {
            if !found.contains(&other) && self.log_prior(&other).is_finite() {
                found.push(other);
            }
        }
        found.split_off(1)
    }
}
