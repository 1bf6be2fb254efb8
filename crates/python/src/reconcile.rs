//! Key reconciliation, and the secret that it leaves.

use neurokey_lab::{
    front::Front,
    reconcile::{ReconcileEvent, ReconcileGrid, reconcile_warnings},
};
use pyo3::{prelude::*, types::PyDict};

use crate::{
    calls::{Pulse, Report, detached, failed, parse_all, to_json},
    study::grid,
};

/// An exception that ends it has the rows so far, as JSON in its attribute `rows`.
#[pyfunction]
pub(crate) fn reconcile(
    py: Python<'_>,
    settings: &Bound<'_, PyDict>,
    progress: Py<PyAny>,
) -> PyResult<Report> {
    let item = |name| settings.as_any().get_item(name);
    let mappings: Vec<String> = item("mapping")?.extract()?;
    let study = ReconcileGrid {
        grid: grid(settings)?,
        qber: item("qber")?.extract()?,
        mapping: mappings
            .iter()
            .map(|text| text.parse().map_err(failed))
            .collect::<PyResult<_>>()?,
        eve: parse_all(&item("eve")?.extract::<Vec<String>>()?)?,
        runs: item("runs")?.extract()?,
        seed: item("seed")?.extract()?,
        threads: item("threads")?.extract()?,
    };
    let (rows, ending) = detached(py, || {
        let mut pulse = Pulse::new();
        let rows = study.run(|event| match event {
            ReconcileEvent::Progress(share) => pulse.show(&progress, share),
            _ => pulse.flow(),
        });
        Ok((rows.map_err(failed)?, pulse.end()))
    })?;
    if let Err(error) = ending {
        error.value(py).setattr("rows", to_json(&rows))?;
        return Err(error);
    }
    Ok((to_json(&rows), reconcile_warnings(&rows, Front::Python), Vec::new()))
}
