//! The models that a log may be of, and how likely each is before any attack.

use neurokey_core::{
    ModelError, ModelValues, Parameter, Params, Rule, Start, Ties, Value, params_with,
};

use crate::log::Reading;
use neurokey_lab::error::StudyError;

/// The depths that are tried at first. The search goes on from one that nearly fits.
const FIRST_DEPTHS: [usize; 10] = [1, 2, 3, 4, 5, 6, 8, 10, 16, 32];
/// Models that are less likely than this share of the likeliest are tried only as neighbours.
const LEAST_ODDS: f64 = 1e-3;
/// The odds of a depth that the trace is far too short for.
const CUT_SHORT: f64 = 0.02;
const RULES: [(Rule, f64); 3] =
    [(Rule::Hebbian, 0.5), (Rule::AntiHebbian, 0.25), (Rule::RandomWalk, 0.25)];
const STARTS: [(&str, f64); 3] = [("-L..L", 0.88), ("1..L", 0.06), ("0..L-1", 0.06)];

/// A model, with the way to read the log for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hypothesis {
    pub(crate) reading: usize,
    /// Whether each unit's inputs stand together. MATLAB flattens them the other way.
    pub(crate) by_unit: bool,
    pub(crate) params: Params,
}

/// All hypotheses on one log.
pub(crate) struct Space<'a> {
    pub(crate) readings: Vec<Reading<'a>>,
    given: Vec<(&'static Parameter, Value)>,
    /// A user's function settles the rule, and clips at the L that they gave.
    has_own_rule: bool,
}

pub(crate) fn wrong_size(reading: &Reading<'_>, [k, n]: [Option<usize>; 2]) -> StudyError {
    let count = reading.input_count();
    let other = |size: Option<usize>| {
        size.filter(|&size| count.is_multiple_of(size)).map(|size| count / size)
    };
    let fix = match (other(k), other(n)) {
        (Some(n), _) => format!("with this K, N would be {n}"),
        (_, Some(k)) => format!("with this N, K would be {k}"),
        _ => "K · N must be that".into(),
    };
    let read = reading.describe("in some order").swap_remove(0);
    StudyError::Setting(format!(
        "a step has {count} inputs; check K and N, or leave them out: {fix} ({read})"
    ))
}

impl<'a> Space<'a> {
    pub(crate) fn new(
        mut readings: Vec<Reading<'a>>,
        given: &[(&'static Parameter, Value)],
        has_own_rule: bool,
    ) -> Result<Self, StudyError> {
        let stated =
            params_with(given.iter().copied().filter(|(parameter, _)| parameter.name != "start"))?;
        if stated.r() > 0 {
            return Err(StudyError::Setting("a trace holds public inputs, which feedback does not have; use R = 0, or a transcript".into()));
        } else if readings[0].outputs.is_empty() {
            return Err(StudyError::Data("the trace has no steps; record one row for each".into()));
        }
        let mut space = Self { readings: Vec::new(), given: given.into(), has_own_rule };
        let mut first_error = None;
        readings.retain(|reading| {
            space.check(reading).map_err(|error| _ = first_error.get_or_insert(error)).is_ok()
        });
        space.readings = readings;
        first_error.filter(|_| space.readings.is_empty()).map_or(Ok(space), Err)
    }

    pub(crate) fn given(&self, name: &str) -> Option<Value> {
        self.given.iter().find(|(parameter, _)| parameter.name == name).map(|&(_, value)| value)
    }

    fn given_size(&self, name: &str) -> Option<usize> {
        self.given(name)?.whole().ok()
    }

    /// Whether the user has stated K or N, and L.
    pub(crate) fn has_given_size(&self) -> bool {
        self.given("l").is_some() && self.given("k").or(self.given("n")).is_some()
    }

    /// Refuses a reading that contradicts what was given.
    fn check(&self, reading: &Reading<'_>) -> Result<(), StudyError> {
        if self.units(reading).is_empty() {
            return Err(wrong_size(reading, ["k", "n"].map(|name| self.given_size(name))));
        }
        let zero = reading.outputs.iter().position(|outputs| outputs.contains(&0));
        if let Some(step) =
            zero.filter(|_| self.given("ties").is_some_and(|ties| ties != Value::Name("zero")))
        {
            let cause =
                format!("step {} has an output of 0, so sgn(0) = 0 in this machine", step + 1);
            return Err(StudyError::Setting(cause)
                .advised(|front| format!("use {}", front.set_to("ties", "zero"))));
        }
        let (most, may_be_zero) = (
            self.given_size("input_max").unwrap_or(1),
            self.given("input_zero") == Some(Value::Switch(true)),
        );
        let largest = largest_input(reading);
        if (most > 1 || may_be_zero) && (largest > most || (reading.has_zero_input && !may_be_zero))
        {
            let zero = if reading.has_zero_input { ", and include 0" } else { "" };
            return Err(StudyError::Setting(format!(
                "the trace's inputs reach ±{largest}{zero}; leave their range out, and it is taken from the trace"
            )));
        }
        Ok(())
    }

    /// Each K that the reading allows, with its odds.
    fn units(&self, reading: &Reading<'_>) -> Vec<(usize, f64)> {
        let count = reading.input_count();
        let is_given = |name, size| self.given_size(name).is_none_or(|given| given == size);
        let fits = |&k: &usize| {
            count.is_multiple_of(k)
                && count / k <= Params::MAX_N
                && is_given("k", k)
                && is_given("n", count / k)
        };
        let odds = |k: usize| match (k, count / k) {
            (1, _) => 0.1,
            (_, 1) => 0.005,
            (3, _) => 2.0,
            (k, n) => (if k > n { 0.4 } else { 1.0 }) / (k as f64).sqrt(),
        };
        (1..=Params::MAX_K).filter(fits).map(|k| (k, odds(k))).collect()
    }

    fn ties(reading: &Reading<'_>) -> &'static [(Ties, f64)] {
        match reading.outputs.as_flattened().contains(&0) {
            true => &[(Ties::Zero, 1.0)],
            false => &[(Ties::Minus, 0.55), (Ties::Plus, 0.45)],
        }
    }

    /// The chance of a hypothesis among all that agree with what was given. It is its stake in the
    /// verdict, so these must not add up to more than 1.
    pub(crate) fn prior(&self, hypothesis: &Hypothesis) -> f64 {
        fn share<T: PartialEq>(odds: impl IntoIterator<Item = (T, f64)> + Clone, of: &T) -> f64 {
            let own = odds.clone().into_iter().find(|(value, _)| value == of);
            own.map_or(0.0, |(_, own)| own / odds.into_iter().map(|(_, odds)| odds).sum::<f64>())
        }
        let (reading, params) = (&self.readings[hypothesis.reading], &hypothesis.params);
        let largest = largest_input(reading);
        let lessons = reading.outputs.iter().filter(|[a, b]| a == b).count() as f64;
        let depth = |l: usize| {
            // Programs often draw their inputs from −L..L.
            let usual = (l.max(3) as f64).powi(-2) + if l == largest && l > 1 { 0.8 } else { 0.0 };
            let is_reached = (lessons / fewest_lessons(params, l)).min(1.0).powi(4);
            (l, usual * is_reached.max(CUT_SHORT))
        };
        let free = |name, share: f64| if self.given(name).is_some() { 1.0 } else { share };
        let has_order = params.k() > 1 && params.n() > 1;
        share(
            self.readings.iter().map(|reading| reading.prior()).enumerate(),
            &hypothesis.reading,
        ) * share(self.units(reading), &params.k())
            * if has_order {
                share([(true, 0.85), (false, 0.15)], &hypothesis.by_unit)
            } else {
                1.0
            }
            * free("l", share((1..=Params::MAX_L).map(depth), &params.l()))
            * if self.has_own_rule { 1.0 } else { free("rule", share(RULES, &params.rule())) }
            * free("ties", share(Self::ties(reading).iter().copied(), &params.ties()))
            * free(
                "start",
                share(STARTS.map(|(start, odds)| (parsed(start), odds)), &params.start()),
            )
    }

    /// The first of its values in which a model departs from what was given.
    pub(crate) fn departure(&self, params: &Params) -> Option<(&'static Parameter, Value)> {
        let searched =
            self.given.iter().filter(|(parameter, _)| !parameter.name.starts_with("input_"));
        searched.copied().find(|&(parameter, value)| (parameter.get)(params) != value)
    }

    /// The model with these values, unless others were given.
    fn model(
        &self,
        reading: &Reading<'_>,
        [k, l]: [usize; 2],
        rule: Rule,
        start: &str,
    ) -> Result<Params, StudyError> {
        let values = [
            ("k", Value::Whole(k)),
            ("n", Value::Whole(reading.input_count() / k)),
            ("l", Value::Whole(l)),
            ("rule", Value::Name(rule.name())),
            ("ties", Value::Name(Self::ties(reading)[0].0.name())),
            ("start", Value::Start(parsed(start))),
        ];
        let free = values.into_iter().filter(|(name, _)| self.given(name).is_none());
        let free = free.filter_map(|(name, value)| Some((Parameter::named(name)?, value)));
        let params = params_with(self.given.iter().copied().chain(free))?;
        if params.has_wide_inputs() {
            return Ok(params);
        }
        Ok(params
            .with_input_max(largest_input(reading))?
            .with_input_zero(reading.has_zero_input)?)
    }

    /// The model; and that with plus ties too, if ties are too common to get near with the wrong ones.
    fn with_telling_ties(&self, params: Params) -> Vec<Params> {
        let [k, n, l, x] =
            [params.k(), params.n(), params.l(), params.input_max()].map(|size| size as f64);
        let ties_a_step = 0.8 * k / (n * l * (l + 1.0) * x * (x + 1.0) / 6.0).sqrt();
        let is_open =
            self.given("ties").is_none() && params.ties() == Ties::Minus && ties_a_step > 0.25;
        [params].into_iter().chain(params.with_ties(Ties::Plus).ok().filter(|_| is_open)).collect()
    }

    /// The hypotheses to begin with, each with its prior.
    pub(crate) fn first_hypotheses(&self) -> Result<Vec<(Hypothesis, f64)>, StudyError> {
        let (mut found, mut first_error) = (Vec::new(), None);
        let count = |name, all: usize| if self.given(name).is_some() { 1 } else { all };
        let rules = if self.has_own_rule { &RULES[1..2] } else { &RULES[..count("rule", 3)] };
        for (index, reading) in self.readings.iter().enumerate() {
            let largest = Some(largest_input(reading)).filter(|l| !FIRST_DEPTHS.contains(l));
            let depths: Vec<_> =
                FIRST_DEPTHS.into_iter().chain(largest).take(count("l", usize::MAX)).collect();
            for (k, l) in self
                .units(reading)
                .into_iter()
                .flat_map(|(k, _)| depths.iter().map(move |&l| (k, l)))
            {
                for (rule, start) in rules.iter().flat_map(|rule| {
                    STARTS[..count("start", 2)].iter().map(move |start| (rule.0, start.0))
                }) {
                    match self.model(reading, [k, l], rule, start) {
                        Ok(params) => {
                            let orders = [true, false]
                                .into_iter()
                                .take(1 + usize::from(k > 1 && params.n() > 1));
                            let models = self.with_telling_ties(params);
                            let hypotheses = orders.flat_map(|by_unit| {
                                models.iter().map(move |&params| Hypothesis {
                                    reading: index,
                                    by_unit,
                                    params,
                                })
                            });
                            found.extend(
                                hypotheses.map(|hypothesis| (hypothesis, self.prior(&hypothesis))),
                            );
                        }
                        Err(error) => _ = first_error.get_or_insert(error),
                    }
                }
            }
        }
        let least = LEAST_ODDS * found.iter().map(|&(_, prior)| prior).fold(0.0, f64::max);
        found.retain(|&(_, prior)| prior >= least);
        first_error.filter(|_| found.is_empty()).map_or(Ok(found), Err)
    }

    /// The hypotheses that differ in one thing, whatever was given. With `reach`, also those further off.
    pub(crate) fn neighbours(&self, hypothesis: &Hypothesis, reach: bool) -> Vec<Hypothesis> {
        let (params, reading) = (hypothesis.params, &self.readings[hypothesis.reading]);
        let mut models: Vec<_> =
            Self::ties(reading).iter().map(|&(ties, _)| params.with_ties(ties)).collect();
        if !self.has_own_rule {
            let l = params.l();
            let further = FIRST_DEPTHS.into_iter().filter(|_| reach).chain([l + l / 4, l - l / 5]);
            let further = further.chain(Some(largest_input(reading)).filter(|&l| l > 1));
            models.extend([l + 1, l - 1].into_iter().chain(further).map(|l| params.with_depth(l)));
            models.extend(RULES.map(|(rule, _)| Ok(params.with_rule(rule))));
            models.extend(reach.then(|| swapped(&params)));
        }
        models.extend(STARTS.map(|(start, _)| params.with_start(parsed(start))));
        let mut found = vec![*hypothesis];
        for params in models.into_iter().flatten() {
            let neighbour = Hypothesis { params, ..*hypothesis };
            found.extend(Some(neighbour).filter(|neighbour| !found.contains(neighbour)));
        }
        found.split_off(1)
    }
}

/// About the fewest agreeing steps in which partners of depth `l` synchronise: the bounds must have
/// erased each first weight. The bets are fair whatever the outputs are, so a prior may depend on those.
fn fewest_lessons(params: &Params, l: usize) -> f64 {
    let (values, x) = ((2 * l + 1) as f64, params.input_max() as f64);
    let is_quick = params.k() == 1 || params.start() != Start::default();
    let pace = (x * (x + 1.0) / 3.0).max(1.0) * if is_quick { 2.0 } else { 1.0 };
    0.4 * values * values * (params.weight_count() as f64).ln().max(1.0) / pace
}

/// The model with K and N the other way round.
fn swapped(params: &Params) -> Result<Params, ModelError> {
    let values = ModelValues::of(params);
    let other = |name| {
        [("k", "n"), ("n", "k")].into_iter().find(|pair| pair.0 == name).map_or(name, |pair| pair.1)
    };
    params_with(values.iter().map(|(parameter, _)| (parameter, values.get(other(parameter.name)))))
}

fn parsed(start: &str) -> Start {
    start.parse().expect("one of our own")
}

fn largest_input(reading: &Reading<'_>) -> usize {
    reading.range.map(|x| usize::from(x.unsigned_abs())).into_iter().fold(1, usize::max)
}
