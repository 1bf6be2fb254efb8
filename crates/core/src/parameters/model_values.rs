//! A model as one value for each parameter.

use std::fmt;

use crate::{
    error::ModelError,
    parameters::{
        params::Params,
        table::{Group, PARAMETERS, Parameter},
        value::Value,
    },
};

/// A value for each of the [`PARAMETERS`]. Unlike [`Params`], it can stand for the theory, and is
/// not checked.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ModelValues([Value; PARAMETERS.len()]);

impl ModelValues {
    /// The values that `value` gives, unless it lacks one.
    pub fn try_from_fn(mut value: impl FnMut(&'static Parameter) -> Option<Value>) -> Option<Self> {
        let mut values = [Value::Absent; _];
        for (place, parameter) in values.iter_mut().zip(&PARAMETERS) {
            *place = value(parameter)?;
        }
        Some(Self(values))
    }

    /// The values of a finite machine.
    pub fn of(params: &Params) -> Self {
        Self(PARAMETERS.each_ref().map(|parameter| (parameter.get)(params)))
    }

    /// The values of the theory that takes its K, L and R from `params`.
    pub fn of_theory(params: &Params) -> Self {
        Self(PARAMETERS.each_ref().map(|p| p.in_theory.unwrap_or_else(|| (p.get)(params))))
    }

    /// The same with another name for the rule.
    #[must_use]
    pub fn with_rule_named(self, name: &'static str) -> Self {
        let value =
            |p: &Parameter| if p.name == "rule" { Value::Name(name) } else { self.get(p.name) };
        Self(PARAMETERS.each_ref().map(value))
    }

    /// Each parameter with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&'static Parameter, Value)> + use<> {
        PARAMETERS.iter().zip(self.0)
    }

    /// The value of the parameter with this result field.
    pub fn get(&self, name: &str) -> Value {
        self.iter()
            .find(|(parameter, _)| parameter.name == name)
            .map_or(Value::Absent, |(_, value)| value)
    }

    /// The values of one group, with all the others absent.
    pub fn only(&self, group: Group) -> [Value; PARAMETERS.len()] {
        std::array::from_fn(
            |i| if PARAMETERS[i].group == group { self.0[i] } else { Value::Absent },
        )
    }
}

impl fmt::Debug for ModelValues {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries(self.iter().map(|(parameter, value)| (parameter.name, value)))
            .finish()
    }
}

/// The default model with these values in place of its own.
pub fn params_with(
    values: impl IntoIterator<Item = (&'static Parameter, Value)>,
) -> Result<Params, ModelError> {
    let mut given: Vec<_> =
        values.into_iter().filter(|&(_, value)| value != Value::Absent).collect();
    given.sort_by_key(|(given, _)| PARAMETERS.iter().position(|known| known.name == given.name));
    given
        .into_iter()
        .try_fold(Params::default(), |params, (parameter, value)| (parameter.set)(params, value))
}
