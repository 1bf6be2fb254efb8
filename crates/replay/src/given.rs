//! What a user has said of a log's model.

use neurokey_core::{Parameter, Params, Value, params_with};
use neurokey_jobs::StudyError;

use crate::{log::Reading, steps::Steps};

/// The parameters that the search finds, unless they are given.
const SEARCHED: [&str; 6] = ["k", "n", "l", "rule", "ties", "start"];

pub(crate) struct Given(Vec<(&'static Parameter, Value)>);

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

impl Given {
    /// It is an error if the values are out of range, or do not go together.
    pub(crate) fn new(values: &[(&'static Parameter, Value)]) -> Result<Self, StudyError> {
        // A start may need a depth that is still to be found.
        params_with(values.iter().copied().filter(|(parameter, _)| parameter.name != "start"))?;
        Ok(Self(values.into()))
    }

    pub(crate) fn value(&self, name: &str) -> Option<Value> {
        self.0.iter().find(|(parameter, _)| parameter.name == name).map(|&(_, value)| value)
    }

    fn size(&self, name: &str) -> Option<usize> {
        self.value(name)?.whole().ok()
    }

    /// Whether a model has the given value of a parameter; `None` if there is none.
    pub(crate) fn holds(&self, name: &str, params: &Params) -> Option<bool> {
        Some((Parameter::named(name)?.get)(params) == self.value(name)?)
    }

    pub(crate) fn allows(&self, params: &Params) -> bool {
        SEARCHED.iter().all(|name| self.holds(name, params) != Some(false))
    }

    /// Whether `k` units may share `count` inputs.
    pub(crate) fn allows_size(&self, k: usize, count: usize) -> bool {
        self.size("k").is_none_or(|own| own == k) && self.size("n").is_none_or(|n| n == count / k)
    }

    /// The values that every hypothesis has.
    pub(crate) fn unsearched(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        self.0.iter().copied().filter(|(parameter, _)| !SEARCHED.contains(&parameter.name))
    }

    /// Whether the user has stated K or N, and L.
    pub(crate) fn has_size(&self) -> bool {
        self.value("l").is_some() && self.value("k").or(self.value("n")).is_some()
    }

    /// Refuses a reading that contradicts it. `sizes` are the values of K that the reading allows.
    pub(crate) fn check(
        &self,
        steps: &Steps<'_>,
        mut sizes: impl Iterator<Item = usize>,
    ) -> Result<(), StudyError> {
        let reading = &steps.reading;
        if !sizes.any(|k| self.allows_size(k, reading.input_count())) {
            return Err(match &steps.feedback {
                Some(feedback) => StudyError::Setting(format!(
                    "the log has feedback, which shows that K = {} and N = {}; leave K and N out",
                    feedback.k,
                    reading.input_count() / feedback.k
                )),
                None => wrong_size(reading, ["k", "n"].map(|name| self.size(name))),
            });
        }
        let zero = reading.outputs.iter().position(|outputs| outputs.contains(&0));
        if let Some(step) =
            zero.filter(|_| self.value("ties").is_some_and(|ties| ties != Value::Name("zero")))
        {
            let cause =
                format!("step {} has an output of 0, so sgn(0) = 0 in this machine", step + 1);
            return Err(StudyError::Setting(cause)
                .advised(|front| format!("use {}", front.set_to("ties", "zero"))));
        }
        self.check_inputs(steps)?;
        self.check_feedback(steps)
    }

    fn check_inputs(&self, steps: &Steps<'_>) -> Result<(), StudyError> {
        let most = self.size("input_max").unwrap_or(1);
        let may_be_zero = self.value("input_zero") == Some(Value::Switch(true));
        let largest = steps.largest_input();
        if (most > 1 || may_be_zero) && (largest > most || (steps.has_zero_input() && !may_be_zero))
        {
            let zero = if steps.has_zero_input() { ", and include 0" } else { "" };
            return Err(StudyError::Setting(format!(
                "the trace's inputs reach ±{largest}{zero}; leave their range out, and it is taken from the trace"
            )));
        }
        Ok(())
    }

    fn check_feedback(&self, steps: &Steps<'_>) -> Result<(), StudyError> {
        let shown = match (self.size("r"), &steps.feedback) {
            (Some(1..), None) => {
                "no feedback: its inputs are not shifted copies that begin with A's σ".into()
            }
            (Some(r), Some(found)) if found.shows_r && r != found.r => {
                format!("feedback with R = {}", found.r)
            }
            (Some(r), Some(found)) if r < found.r => {
                format!("feedback with R = {} or more", found.r)
            }
            _ => return Ok(()),
        };
        Err(StudyError::Setting(format!(
            "the log has {shown}; leave R out, and it is taken from the log"
        )))
    }
}
