//! Reading result files, and fits and charts of rows.

use std::path::PathBuf;

use neurokey_jobs::{Front, MergedRows};
use neurokey_lab::results::StoredResults;
use neurokey_report::{
    dataset::{Record, Results, curves, field, fit_rows, keep_points, unfitted_warning},
    law::Law,
    plot::{Chart, Mark, Series},
};
use pyo3::prelude::*;
use serde_json::json;

use crate::calls::{Pulse, Report, detached, failed, to_json, value_error};

#[pyfunction]
pub(crate) fn read_results(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    pool_seeds: bool,
    progress: Py<PyAny>,
) -> PyResult<Report> {
    detached(py, || {
        let mut pulse = Pulse::new();
        let mut rows = MergedRows::read(&paths, |share| pulse.show_or_raise(&progress, share))
            .map_err(failed)?;
        rows.pools_seeds = pool_seeds;
        let StoredResults { jobs, mut warnings, notes } =
            StoredResults::new(&mut rows, Front::Python).map_err(failed)?;
        let mut rows = Vec::new();
        for (.., report) in jobs {
            rows.extend(report.rows);
            warnings.extend(report.warnings);
        }
        Ok((to_json(&rows), warnings, notes))
    })
}

/// The records of `rows`, a JSON array of objects, and the warnings that go with them.
fn records(rows: &str, wanted: &[&str]) -> PyResult<(Vec<Record>, Vec<String>)> {
    let results = Results::of_rows(serde_json::from_str(rows).map_err(value_error)?);
    let dataset = results.and_then(|results| results.records(wanted, Front::Python));
    dataset.map(|dataset| (dataset.records, dataset.warnings)).map_err(failed)
}

#[pyfunction]
pub(crate) fn fit(py: Python<'_>, rows: &str, law: &str, progress: Py<PyAny>) -> PyResult<Report> {
    let law: Law = law.parse().map_err(value_error)?;
    detached(py, || {
        let ((records, mut warnings), mut pulse) =
            (records(rows, &["l", law.field()])?, Pulse::new());
        warnings.extend(unfitted_warning(&records, law));
        let fits = fit_rows(records, law, |share| pulse.show_or_raise(&progress, share))
            .map_err(failed)?;
        Ok((to_json(&fits), warnings, Vec::new()))
    })
}

/// What `neurokey plot` would draw: the labels of the axes, whether y is logarithmic, and the series.
#[pyfunction]
pub(crate) fn chart(
    py: Python<'_>,
    rows: &str,
    x: &str,
    y: &str,
    group: Vec<String>,
    law: Option<&str>,
) -> PyResult<(String, String, bool, Report)> {
    let (x, y, law) =
        (field(x), field(y), law.map(str::parse::<Law>).transpose().map_err(value_error)?);
    if let Some(law) = law {
        law.check_axes(&x, &y).map_err(failed)?;
    }
    let group: Vec<_> = group.iter().map(|name| field(name)).collect();
    detached(py, || {
        let wanted: Vec<_> = group.iter().chain([&x, &y]).map(String::as_str).collect();
        let (mut records, mut warnings) = records(rows, &wanted)?;
        warnings.extend(law.and_then(|law| unfitted_warning(&records, law)));
        let notes = keep_points(&mut records, &x, &y).map_err(failed)?.into_iter().collect();
        let curves = curves(records, &x, &group);
        let chart = Chart::of_curves(&curves, &x, &y, law).map_err(failed)?;
        warnings
            .extend(law.filter(|&law| curves.iter().any(|c| c.fit(law).is_none())).map(Law::lack));
        let series = chart.series.iter().map(|Series { label, style, mark, points }| {
            let points: Vec<_> = points
                .iter()
                .map(|p| (p.x, p.y, p.interval.map(|i| i.0), p.interval.map(|i| i.1)))
                .collect();
            let mark = match mark {
                Mark::Law => "law",
                Mark::Line => "line",
                Mark::Joined => "joined",
                Mark::Markers | Mark::Open => "markers",
            };
            json!({ "label": label, "style": style, "mark": mark, "points": points })
        });
        let series = to_json(&series.collect::<Vec<_>>());
        Ok((chart.x.label, chart.y.label, chart.y.log, (series, warnings, notes)))
    })
}
