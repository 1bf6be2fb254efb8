//! The strongest attack on one model.

use neurokey_lab::{
    audit::{Audit, Clock},
    front::Front,
    trial::Simulation,
};
use pyo3::prelude::*;

use crate::{
    calls::{Pulse, Report, detached, failed, parse_all, to_json, value_error},
    model::Model,
    python_rule::PythonRule,
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct AuditSettings {
    attack: Vec<String>,
    seconds: f64,
    max_steps: u64,
    seed: u64,
    threads: Option<usize>,
    kernel: String,
    own_rule: Option<PythonRule>,
}

#[pyfunction]
pub(crate) fn audit(
    py: Python<'_>,
    model: &Model,
    settings: AuditSettings,
    progress: Py<PyAny>,
) -> PyResult<Report> {
    let AuditSettings { attack, seconds, max_steps, seed, threads, kernel, own_rule } = settings;
    let exchange = Simulation::new(model.0, seed)
        .with_own_rule(own_rule.map(|rule| rule.named(py)).transpose()?)
        .with_max_steps(max_steps)
        .with_kernel(kernel.parse().map_err(value_error)?);
    let audit =
        Audit { exchange, attacks: parse_all(&attack)?, seconds, threads, clock: Clock::Wall };
    detached(py, || {
        let mut pulse = Pulse::new();
        let findings = audit.run(|share| pulse.show(&progress, share));
        pulse.end()?;
        let findings = findings.map_err(failed)?;
        Ok((to_json(&findings.rows(Front::Python)), findings.warnings, Vec::new()))
    })
}
