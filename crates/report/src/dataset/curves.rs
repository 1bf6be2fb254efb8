//! Sorting records into curves, and fitting the scaling laws to them.

use std::collections::HashSet;

use indexmap::IndexMap;
use neurokey_core::{Kind, PARAMETERS, Parameter};
use neurokey_jobs::StudyError;
use neurokey_lab::statistics::regression::{self, Count, Fit, Observation};
use serde::Serialize;

use super::{
    fields::{MODEL_FIELDS, SAMPLE_FIELDS, symbol},
    record::Record,
};
use crate::law::Law;

/// Records that differ only along one axis.
#[derive(Clone, Debug)]
pub struct Curve {
    /// What tells it from the other curves, such as "R = 20"; empty if there is no other.
    pub label: String,
    /// In order along the curve.
    pub records: Vec<Record>,
}

fn texts(record: &Record, fields: &[&str]) -> Vec<String> {
    fields.iter().map(|field| record.text(field)).collect()
}

/// How many different values the records have in these fields together.
fn variety(records: &[Record], fields: &[&str]) -> usize {
    records.iter().map(|record| texts(record, fields)).collect::<HashSet<_>>().len()
}

/// The record's values in these fields, as a legend shows them.
pub(crate) fn label(record: &Record, fields: &[&str]) -> String {
    let part = |&field: &&str| match (field, record.text(field).as_str()) {
        ("as_published", "false") => record.number("n").is_none().then(|| "as printed".into()),
        (_, "true") if field != "attack" => Some(symbol(field).into()),
        (_, value @ ("" | "false")) if field != "attack" || value.is_empty() => {
            Parameter::named(field).map(|p| p.without.to_owned()).filter(|s| !s.is_empty())
        }
        ("attack", "none") => Some("no attack".into()),
        ("attackers", "0") => None,
        (_, name) if field == "attack" || symbol(field).is_empty() => Some(name.into()),
        (_, value) => Some(format!("{} = {value}", symbol(field))),
    };
    fields.iter().filter_map(part).collect::<Vec<_>>().join(", ")
}

/// Keeps the records that have a number in both `x` and `y`, and says how many have not.
pub fn keep_points(
    records: &mut Vec<Record>,
    x: &str,
    y: &str,
) -> Result<Option<String>, StudyError> {
    let all = records.len();
    records.retain(|record| record.point(x, y).is_some());
    if records.is_empty() {
        let error = StudyError::Setting(format!("no result has a number in both {x} and {y}"));
        return Err(error.advised(match y {
            "p_e" => |front| format!("P_E needs runs with {}", front.setting("attack")),
            _ => |_| "choose fields that hold numbers".into(),
        }));
    }
    let lacking = all - records.len();
    Ok((lacking > 0)
        .then(|| format!("{lacking} of {all} results have no {x} or no {y}, and are left out")))
}

/// One curve for each value of the fields in `group`, and of any other setting that would
/// otherwise put unlike tasks on one curve. If `x` is a result, such as t_sync, curves run along L.
pub fn curves(records: Vec<Record>, x: &str, group: &[String]) -> Vec<Curve> {
    let is_setting = |field: &&str| MODEL_FIELDS.contains(field) || SAMPLE_FIELDS.contains(field);
    let mut fields: Vec<_> = group.iter().map(String::as_str).collect();
    let can_lead = |field: &&str| !fields.contains(field) && variety(&records, &[field]) > 1;
    let numbers = PARAMETERS
        .iter()
        .filter(|p| matches!(p.kind, Kind::Real) || (!p.is_papers && matches!(p.kind, Kind::Whole)))
        .map(|p| p.name);
    let leading = || {
        ["l", "r", "n", "attackers"]
            .into_iter()
            .chain(numbers)
            .chain(["a_w", "qber"])
            .find(can_lead)
    };
    let along = Some(x).filter(is_setting).or_else(leading).unwrap_or("l");
    let mut split_by = |candidates: &[&'static str], besides: &[&str]| {
        for &field in candidates.iter().filter(|&&field| field != along) {
            let known = [&fields, besides].concat();
            if variety(&records, &[&known[..], &[field]].concat()) > variety(&records, &known) {
                fields.push(field);
            }
        }
    };
    split_by(&MODEL_FIELDS, &[]);
    // Points under different seeds may share a curve, unless two fall on one place of it.
    split_by(&SAMPLE_FIELDS, &[along]);
    let mut curves = IndexMap::new();
    for record in records {
        let empty = || Curve { label: label(&record, &fields), records: Vec::new() };
        curves.entry(texts(&record, &fields)).or_insert_with(empty).records.push(record);
    }
    let position = |record: &Record| record.number(along).unwrap_or(f64::INFINITY);
    for curve in curves.values_mut() {
        curve.records.sort_by(|a, b| position(a).total_cmp(&position(b)));
    }
    curves.into_values().collect()
}

/// The record as a point of the quadratic law, which weighs it by its error.
fn time_of(record: &Record) -> Option<Observation> {
    let (point, se) = (record.point("l", "t_sync_mean")?, record.number("t_sync_se")?);
    (se > 0.0).then(|| Observation { x: Law::Quadratic.power_of(point.x), y: point.y, se })
}

/// The record as a point of a law of P_E. An estimate has no counts, and weighs as much as the plain
/// runs that would give its interval.
fn count_of(record: &Record, law: Law) -> Option<Count> {
    let point = record.point("l", "p_e")?;
    let x = law.power_of(point.x);
    match record.number("wins").zip(record.number("synced")) {
        Some((hits, trials)) => Some(Count { x, hits, trials }),
        None => Some(Count::like(x, point.y, point.interval.filter(|(low, high)| low < high)?)),
    }
}

fn can_fit(record: &Record, law: Law) -> bool {
    if law == Law::Quadratic { time_of(record).is_some() } else { count_of(record, law).is_some() }
}

/// Says so if results that belong to the law lack what its fit needs. They are no random few.
pub fn unfitted_warning(records: &[Record], law: Law) -> Option<String> {
    let belongs = |record: &&Record| match law {
        Law::Quadratic => record.number("runs").is_some(),
        _ => record.number("attackers").map_or(record.number("p_e").is_some(), |size| size > 0.0),
    };
    let left_out = records.iter().filter(belongs).filter(|record| !can_fit(record, law));
    let depths: Vec<_> = left_out.filter_map(|record| record.number("l")).collect();
    let (low, high) =
        (depths.iter().copied().reduce(f64::min)?, depths.iter().copied().reduce(f64::max)?);
    let place = if low == high { low.to_string() } else { format!("{low} to {high}") };
    let (lack, which) = match law {
        Law::Quadratic => ("no t_sync or no error", "the slowest"),
        _ => ("no P_E or no interval", "the rarest wins"),
    };
    Some(format!(
        "the fit leaves out {} of {} results, at L = {place}, for having {lack}; these are often {which}, so the fit may be wrong there; give them more time or runs",
        depths.len(),
        records.iter().filter(belongs).count()
    ))
}

/// The law fitted to each curve along L. It is an error if no curve can determine it. `watch` hears
/// the share that is done.
pub fn fit_rows(
    mut records: Vec<Record>,
    law: Law,
    mut watch: impl FnMut(f64),
) -> Result<Vec<FitRow>, StudyError> {
    records.retain(|record| record.point("l", law.field()).is_some());
    let (curves, mut rows) = (curves(records, "l", &[]), Vec::new());
    for curve in &curves {
        watch(rows.len() as f64 / curves.len() as f64);
        rows.push(curve.fit_row(law));
    }
    if rows.iter().all(|row| row.coefficient.is_none()) {
        return Err(StudyError::Data(law.lack()));
    }
    Ok(rows)
}

/// A law fitted to one curve. The results are `None` if its points cannot determine the law.
#[derive(Clone, Debug, Serialize)]
#[expect(missing_docs, reason = "docs/studies.md describes the fields")]
pub struct FitRow {
    pub curve: String,
    pub k: Option<u64>,
    pub n: Option<u64>,
    pub r: Option<u64>,
    pub law: &'static str,
    pub points: usize,
    pub coefficient: Option<f64>,
    pub coefficient_se: Option<f64>,
    pub coefficient_low: Option<f64>,
    pub coefficient_high: Option<f64>,
    pub prefactor: Option<f64>,
    pub chi_square: Option<f64>,
    pub degrees: Option<usize>,
    pub p_value: Option<f64>,
}

impl Curve {
    /// Fits a law in L.
    pub fn fit(&self, law: Law) -> Option<Fit> {
        let records = self.records.iter();
        if law == Law::Quadratic {
            return regression::proportion(&records.filter_map(time_of).collect::<Vec<_>>());
        }
        regression::decay(&records.filter_map(|record| count_of(record, law)).collect::<Vec<_>>())
    }

    /// The fit as a result of its own.
    pub fn fit_row(&self, law: Law) -> FitRow {
        let fit = self.fit(law);
        let setting = |field| Some(self.records.first()?.number(field)? as u64);
        let (coefficient_low, coefficient_high) = fit.map(|fit| fit.slope.interval()).unzip();
        FitRow {
            curve: self.label.clone(),
            k: setting("k"),
            n: setting("n"),
            r: setting("r"),
            law: law.name(),
            points: self.records.iter().filter(|record| can_fit(record, law)).count(),
            coefficient: fit.map(|fit| fit.slope.value),
            coefficient_se: fit.map(|fit| fit.slope.se),
            coefficient_low,
            coefficient_high,
            prefactor: fit.filter(|_| law != Law::Quadratic).map(|fit| fit.intercept.exp()),
            chi_square: fit.map(|fit| fit.chi_square),
            degrees: fit.map(|fit| fit.degrees),
            p_value: fit.and_then(|fit| fit.p_value()),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn labels(rows: &[(u64, u64, &str, u64)], x: &str, group: &[&str]) -> Vec<String> {
        let record = |&(l, r, attack, seed): &(u64, u64, &str, u64)| {
            Record::of(&json!({"l": l, "r": r, "attack": attack, "seed": seed}))
        };
        let group: Vec<_> = group.iter().map(|&field| field.to_owned()).collect();
        curves(rows.iter().map(record).collect(), x, &group).into_iter().map(|c| c.label).collect()
    }

    #[test]
    fn unlike_tasks_never_share_a_curve() {
        let rows = [(1, 0, "simple", 1), (2, 0, "simple", 2), (3, 0, "mine", 1), (1, 5, "mine", 1)];
        assert_eq!(labels(&rows[..2], "l", &[]), [""]);
        assert_eq!(labels(&rows, "l", &["r"]), ["R = 0, simple", "R = 0, mine", "R = 5, mine"]);
        assert_eq!(labels(&rows[..3], "t_sync_mean", &[]), ["simple", "mine"]);
        assert_eq!(labels(&[rows[0], (1, 0, "simple", 2)], "l", &[]), ["seed = 1", "seed = 2"]);
    }
}
