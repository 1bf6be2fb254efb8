//! The model's parameters as the items of a dict.

use neurokey_core::check_papers_machine;
use neurokey_core::{Kind, ModelValues, PARAMETERS, Parameter, Params, Value, params_with};
use neurokey_lab::{task::ModelLists, trial::NamedRule};
use pyo3::{prelude::*, types::PyDict};

use crate::calls::value_error;

/// Each parameter's keyword, with the kind of value that it takes.
#[pyfunction]
pub(crate) fn parameter_kinds() -> Vec<(&'static str, &'static str)> {
    let kind = |parameter: &Parameter| match parameter.kind {
        Kind::Whole if parameter.default() == Value::Absent => "optional whole",
        Kind::Whole => "whole",
        Kind::Start => "start",
        Kind::Real if parameter.default() == Value::Absent => "optional real",
        Kind::Real => "real",
        Kind::Name(_) => "name",
        Kind::Switch => "switch",
    };
    PARAMETERS.iter().map(|parameter| (parameter.name, kind(parameter))).collect()
}

fn value_of(parameter: &Parameter, value: &Bound<'_, PyAny>) -> PyResult<Value> {
    Ok(match parameter.kind {
        _ if value.is_none() => Value::Infinite,
        Kind::Whole => Value::Whole(value.extract()?),
        Kind::Real => Value::Real(value.extract()?),
        Kind::Start => Value::Start(value.extract::<String>()?.parse().map_err(value_error)?),
        Kind::Switch => Value::Switch(value.extract()?),
        Kind::Name(known) => Value::Name(known(&value.extract::<String>()?).map_err(value_error)?),
    })
}

/// The parameters that `settings` has, each with what `read` makes of its item.
fn given<T>(
    settings: &Bound<'_, PyDict>,
    read: impl Fn(&Parameter, &Bound<'_, PyAny>) -> PyResult<T>,
) -> PyResult<Vec<(&'static Parameter, T)>> {
    let mut found = Vec::new();
    for parameter in &PARAMETERS {
        if let Some(item) = settings.get_item(parameter.name)? {
            found.push((parameter, read(parameter, &item)?));
        }
    }
    Ok(found)
}

pub(crate) fn model_values(
    settings: &Bound<'_, PyDict>,
) -> PyResult<Vec<(&'static Parameter, Value)>> {
    given(settings, value_of)
}

/// The list of rules may name those in `own_rules`.
pub(crate) fn model_lists(
    settings: &Bound<'_, PyDict>,
    own_rules: &[NamedRule],
) -> PyResult<ModelLists> {
    let item = |parameter: &Parameter, value: Bound<'_, PyAny>| {
        let is_named = |name: &&str| parameter.name == "rule" && value.eq(name).unwrap_or(false);
        match own_rules.iter().map(NamedRule::name).find(is_named) {
            Some(name) => Ok(Value::Name(name)),
            None => value_of(parameter, &value),
        }
    };
    let list = |parameter: &Parameter, list: &Bound<'_, PyAny>| {
        list.try_iter()?.map(|value| item(parameter, value?)).collect()
    };
    given(settings, list).map(ModelLists)
}

pub(crate) fn model_dict<'py>(py: Python<'py>, params: &Params) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    for (parameter, value) in ModelValues::of(params).iter() {
        match value {
            Value::Whole(number) => dict.set_item(parameter.name, number),
            Value::Real(number) => dict.set_item(parameter.name, number),
            Value::Name(name) => dict.set_item(parameter.name, name),
            Value::Start(start) => dict.set_item(parameter.name, start.to_string()),
            Value::Switch(on) => dict.set_item(parameter.name, on),
            Value::Absent | Value::Infinite => dict.set_item(parameter.name, py.None()),
        }?;
    }
    Ok(dict)
}

#[pyclass(frozen)]
pub(crate) struct Model(pub(crate) Params);

impl Model {
    /// The parameters, for an exchange or a generator.
    pub(crate) fn papers_machine(&self) -> PyResult<&Params> {
        check_papers_machine(&self.0).map(|()| &self.0).map_err(value_error)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(values: &Bound<'_, PyDict>) -> PyResult<Self> {
        params_with(model_values(values)?).map(Self).map_err(value_error)
    }
}
