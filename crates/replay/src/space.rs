//! The hypotheses that a log allows: those to begin with, and each one's neighbours.

use libm::{log2, sqrt};
use neurokey_attacks::mean_square;
use neurokey_core::{Parameter, Params, Ties, Value, params_with};
use neurokey_jobs::StudyError;

use crate::{
    given::Given,
    hypothesis::Hypothesis,
    log::Reading,
    prior::{INSETS, Prior, ROUND_DEPTHS, RULES, STARTS, ties},
    steps::Steps,
};

/// Models that are less likely than this share of the likeliest are tried only as neighbours.
const LEAST_ODDS: f64 = 5e-4;

/// The values of parameters, by name.
type Values = Vec<(&'static str, Value)>;

/// The results that are no errors, or the first error if all are.
fn successes<T>(results: Vec<Result<T, StudyError>>) -> Result<Vec<T>, StudyError> {
    let has_success = results.iter().any(Result::is_ok);
    results.into_iter().filter(|result| result.is_ok() || !has_success).collect()
}

/// All hypotheses on one log.
pub(crate) struct Space<'a> {
    pub(crate) readings: Vec<Steps<'a>>,
    /// One for each reading.
    priors: Vec<Prior>,
    pub(crate) given: Given,
    /// A user's function settles the rule, and clips at the L that they gave.
    has_own_rule: bool,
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
        let allowed = |steps| {
            let prior = Prior::new(&steps);
            given.check(&steps, prior.shapes().map(|(k, _)| k)).map(|()| (steps, prior))
        };
        let allowed = successes(readings.into_iter().map(allowed).collect())?;
        let (readings, priors) = allowed.into_iter().unzip();
        Ok(Self { readings, priors, given, has_own_rule })
    }

    /// The logarithm of a hypothesis's chance. Those that agree with what was given add up to 1 at most.
    pub(crate) fn log_prior(&self, hypothesis: &Hypothesis) -> f64 {
        let all: f64 = self.readings.iter().map(|steps| steps.reading.prior()).sum();
        let of_reading = self.readings[hypothesis.reading].reading.prior() / all;
        let prior = &self.priors[hypothesis.reading];
        log2(of_reading * prior.of(hypothesis, &self.given, self.has_own_rule))
    }

    /// The model with these values, and what the log or the user says of the rest.
    fn model(&self, steps: &Steps<'_>, k: usize, values: &Values) -> Result<Params, StudyError> {
        let r = steps.feedback.as_ref().map_or(0, |feedback| feedback.r);
        let r = Some(("r", Value::Whole(r))).filter(|_| self.given.value("r").is_none());
        let sizes = [("k", Value::Whole(k)), ("n", Value::Whole(steps.reading.input_count() / k))];
        let own = sizes.iter().chain(values).chain(&r);
        let own = own.filter_map(|&(name, value)| Some((Parameter::named(name)?, value)));
        let params = params_with(self.given.unsearched().chain(own))?;
        if params.has_wide_inputs() {
            return Ok(params);
        }
        Ok(params.with_input_max(steps.largest_input())?.with_input_zero(steps.has_zero_input())?)
    }

    /// The values of L, the rule, the ties and the start to begin with.
    fn first_values(&self, steps: &Steps<'_>, as_given: bool) -> Vec<Values> {
        let largest = Some(steps.largest_input()).filter(|l| !ROUND_DEPTHS.contains(l));
        let rules = if self.has_own_rule { &RULES[1..2] } else { &RULES };
        let searched: [(_, Vec<_>); 4] = [
            ("l", ROUND_DEPTHS.into_iter().chain(largest).map(Value::Whole).collect()),
            ("rule", rules.iter().map(|(rule, _)| Value::Name(rule.name())).collect()),
            ("ties", ties(steps).iter().map(|(ties, _)| Value::Name(ties.name())).collect()),
            ("start", STARTS[..2].iter().map(|&(start, _)| Value::Start(start)).collect()),
        ];
        let mut all = vec![Values::new()];
        for (name, free) in searched {
            let is_fixed = as_given || (self.has_own_rule && name == "l");
            let values = self.given.value(name).filter(|_| is_fixed).map_or(free, |one| vec![one]);
            let pairs = all.iter().flat_map(|some| values.iter().map(move |&value| (some, value)));
            all = pairs.map(|(some, value)| [&some[..], &[(name, value)]].concat()).collect();
        }
        all
    }

    /// Whether a model with minus ties is a proxy for this one at first, since ties are too rare to keep an
    /// attack from getting near.
    fn has_a_proxy(&self, params: &Params) -> bool {
        let [l, x] = [params.l(), params.input_max()].map(|bound| mean_square(bound, true));
        // The factor makes it exact for inputs of ±1.
        let field_square = 1.5 * params.n() as f64 * l * x;
        let ties_a_step = 0.8 * params.k() as f64 / sqrt(field_square);
        self.given.value("ties").is_none() && params.ties() == Ties::Plus && ties_a_step <= 0.25
    }

    /// The hypotheses to begin with, each with its [`log_prior`](Self::log_prior): those that are
    /// `as_given`, or else those that are not.
    pub(crate) fn first_hypotheses(
        &self,
        as_given: bool,
    ) -> Result<Vec<(Hypothesis, f64)>, StudyError> {
        let mut found = Vec::new();
        for (reading, steps) in self.readings.iter().enumerate() {
            let values = self.first_values(steps, as_given);
            for (k, order) in self.priors[reading].shapes() {
                if as_given && !self.given.allows_size(k, steps.reading.input_count()) {
                    continue;
                }
                for values in &values {
                    match self.model(steps, k, values) {
                        Ok(params) if self.given.allows(&params) != as_given => {}
                        Ok(params) if self.has_a_proxy(&params) => {}
                        Ok(params) => {
                            let hypothesis = Hypothesis { reading, order, params, insets: [0; 2] };
                            found.push(Ok((hypothesis, self.log_prior(&hypothesis))));
                        }
                        Err(error) => found.extend(as_given.then_some(Err(error))),
                    }
                }
            }
        }
        let mut found = successes(found)?;
        let most = found.iter().map(|&(_, prior)| prior).fold(f64::MIN, f64::max);
        found.retain(|&(_, prior)| prior >= log2(LEAST_ODDS) + most);
        Ok(found)
    }

    /// The hypotheses that differ in one thing, whatever was given.
    pub(crate) fn neighbours(&self, own: &Hypothesis) -> Vec<Hypothesis> {
        let Hypothesis { params, insets, .. } = *own;
        let steps = &self.readings[own.reading];
        let mut others = Vec::new();
        let mut add = |params: Result<Params, _>, insets| {
            others.extend(params.map(|params| Hypothesis { params, insets, ..*own }));
        };
        ties(steps).iter().for_each(|&(ties, _)| add(params.with_ties(ties), insets));
        STARTS.iter().for_each(|&(start, _)| add(params.with_start(start), insets));
        if !self.has_own_rule {
            RULES.iter().for_each(|&(rule, _)| add(Ok(params.with_rule(rule)), insets));
            let l = params.l();
            let depths = [1, l / 12, l / 4].into_iter().flat_map(|change| [l + change, l - change]);
            let depths = depths.chain(Some(steps.largest_input()).filter(|&l| l > 1));
            depths.for_each(|l| add(params.with_depth(l.min(Params::MAX_L)), [0; 2]));
            // Bounds that are uneven lie between two depths.
            for l in l.max(2)..=l + 1 {
                INSETS[1..].iter().for_each(|&(insets, _)| add(params.with_depth(l), insets));
            }
        }
        for (reading, other) in self.readings.iter().enumerate() {
            if other.has_inputs_like(steps) && ties(other) == ties(steps) {
                others.push(Hypothesis { reading, ..*own });
            }
        }
        let mut found = vec![*own];
        for other in others {
            if !found.contains(&other) && self.log_prior(&other).is_finite() {
                found.push(other);
            }
        }
        found.split_off(1)
    }
}
