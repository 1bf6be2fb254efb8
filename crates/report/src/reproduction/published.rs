//! The points of Ruttor's thesis, laid over ours and compared with them.

use std::sync::LazyLock;

use neurokey_lab::{
    statistics::{
        chi_square_tail,
        regression::{self, Observation},
    },
    task::Summary,
};
use serde::Deserialize;

use super::{
    claim::{Claim, LEAST_P, Verdict, scatter, with_interval},
    measurements::curves_along_l,
    settings::PAPER_RUNS,
};
use crate::{
    dataset::{Point, Record},
    plot::{Chart, Mark, Series},
};

/// The error of reading a point off a plot, as a share of its value.
const READING_ERROR: f64 = 0.003;
/// Chance puts one of fifty points this many standard errors away once in 300 reports.
const FURTHEST: f64 = 4.0;

/// With fewer runs, errors are too far from normal for that.
const FEWEST_RUNS: u64 = 100;

#[derive(Deserialize)]
struct Published {
    k: f64,
    n: f64,
    l: f64,
    r: f64,
    rule: Option<String>,
    attack: String,
    attackers: Option<f64>,
    query_field: Option<f64>,
    quantity: String,
    value: f64,
}

static POINTS: LazyLock<Vec<Published>> = LazyLock::new(|| {
    let reader = csv::Reader::from_reader(neurokey_lab::PUBLISHED_POINTS.as_bytes());
    reader.into_deserialize().collect::<Result<_, _>>().expect("the built-in table")
});

/// The published value of a field for the task of `ours`, or that task's own L.
fn value(ours: &Record, field: &str) -> Option<f64> {
    let found = POINTS.iter().find(|point| {
        let model = [
            Some(point.k),
            Some(point.n).filter(|n| n.is_finite()),
            Some(point.l),
            Some(point.r),
            point.query_field,
        ];
        // t_sync is the same under every attack.
        let same_attack = point.attack == "none"
            || (point.attack == ours.text("attack") && point.attackers == ours.number("attackers"));
        point.quantity == field
            && model == ["k", "n", "l", "r", "query_field"].map(|field| ours.number(field))
            && point.rule.as_deref().unwrap_or("") == ours.text("rule")
            && same_attack
    });
    found.map(|point| point.value).or_else(|| ours.number(field).filter(|_| field == "l"))
}

/// Adds the published points of the summaries' tasks to their chart, in the colours of ours.
pub(super) fn overlay(chart: &mut Chart, summaries: &[Summary], x: &str, y: &str) {
    for (style, curve) in curves_along_l(summaries).iter().enumerate() {
        let point = |ours| Some(Point::new(value(ours, x)?, value(ours, y)?));
        chart.series.push(Series::new(
            "",
            style,
            Mark::Open,
            curve.records.iter().filter_map(point),
        ));
    }
    chart.series.push(Series::new("open: Ruttor's thesis", None, Mark::Open, []));
}

/// The claim that our values of `t_sync_mean` or `p_e` are those of a figure of the thesis.
pub(super) fn agreement(claim: &str, summaries: &[Summary], field: &str) -> Claim {
    let compare = |summary: &Summary| {
        let record = Record::of(summary);
        let (ours, theirs, synced) =
            (record.number(field)?, value(&record, field)?, summary.synced as f64);
        (summary.synced >= FEWEST_RUNS).then_some(())?;
        let sd = if field == "p_e" {
            let pooled =
                (ours * synced + theirs * PAPER_RUNS as f64) / (synced + PAPER_RUNS as f64);
            (pooled * (1.0 - pooled)).sqrt()
        } else {
            summary.t_sync_sd?
        };
        let sampling = sd * (1.0 / synced + 1.0 / PAPER_RUNS as f64).sqrt();
        Some((
            summary.l,
            summary.r,
            Observation { x: theirs, y: ours, se: sampling.hypot(READING_ERROR * theirs) },
        ))
    };
    let points: Vec<_> = summaries.iter().filter_map(compare).collect();
    let test = format!(
        "Every point is within {FURTHEST} standard errors, which count both samples and the reading error, and their χ² has p ≥ {LEAST_P}."
    );
    Claim::new(claim, &test, || {
        let distance = |sample: &Observation| (sample.y - sample.x).abs() / sample.se;
        let near = points.iter().filter(|(.., sample)| distance(sample) <= FURTHEST).count();
        let (l, r, worst) =
            points.iter().max_by(|a, b| distance(&a.2).total_cmp(&distance(&b.2)))?;
        let ratio =
            regression::proportion(&points.iter().map(|point| point.2).collect::<Vec<_>>())?.slope;
        let chi_square = points.iter().map(|(.., point)| distance(point).powi(2)).sum();
        let p = chi_square_tail(chi_square, points.len());
        let digits = if field == "p_e" { 4 } else { 1 };
        let ours = format!(
            "{near} of {} points agree; {}; ours over theirs is {}; furthest at L = {l}, R = {r}: {:.digits$} against {:.digits$}",
            points.len(),
            scatter(chi_square, points.len(), p),
            with_interval(ratio),
            worst.y,
            worst.x
        );
        Some((ours, Verdict::of(near == points.len() && p >= LEAST_P)))
    })
    .unless_refuted()
}
