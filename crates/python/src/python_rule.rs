//! A learning rule that is written in Python.

use std::panic::AssertUnwindSafe;

use neurokey_core::{OwnRule, OwnUpdate};
use neurokey_lab::trial::NamedRule;
use pyo3::prelude::*;

use crate::{
    calls::{failed, raise},
    exit::attached,
    signed_bytes::{from_signed, to_signed},
};

/// The `RuleAdapter` of `_rule.py`.
#[derive(FromPyObject)]
#[pyo3(transparent)]
pub(crate) struct PythonRule(Py<PyAny>);

impl PythonRule {
    pub(crate) fn named(&self, py: Python<'_>) -> PyResult<NamedRule> {
        let name: String = self.0.getattr(py, "name")?.extract(py)?;
        let fingerprint = self.0.getattr(py, "fingerprint")?.extract(py)?;
        // An exception ends all runs that use it.
        let adapter = AssertUnwindSafe(self.0.clone_ref(py));
        let rule = OwnRule::new(move |OwnUpdate { params, weights, inputs, sigma, tau }| {
            let [old, inputs, sigma] =
                [&*weights, inputs, sigma].map(|values| from_signed(values.to_vec()));
            let arguments = ((params.k(), params.n()), params.l(), old, inputs, sigma, tau);
            let new = attached(|py| Ok(to_signed(adapter.call1(py, arguments)?.extract(py)?)));
            weights.copy_from_slice(&new.unwrap_or_else(|error: PyErr| raise(error)));
        });
        NamedRule::new(&name, rule, fingerprint).map_err(failed)
    }

    /// What the user wrote.
    pub(crate) fn function(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.0.getattr(py, "function")
    }
}
