//! P_E far below the reach of the paper's 10,000 runs, where it could only extrapolate.

use neurokey_attacks::AttackKind;
use neurokey_core::Params;
use neurokey_jobs::{Shard, StudyError, csv_row};
use neurokey_lab::{
    estimate::estimate_job,
    statistics::Z_95,
    task::{Summary, Task, empty_summary},
    theory::Theory,
    trial::Simulation,
};

use super::{
    claim::{Claim, Verdict, better_law},
    geometric_attack::simulations,
    measurements::{Measurements, curves_along_l},
    section::{Exhibit, Finding},
    settings::PAPER_RUNS,
};
use crate::{
    dataset::{Curve, Record},
    law::Law,
    plot::{Axis, Chart, Mark, Series},
};

/// The laws differ by orders of magnitude, so a rough value tells them apart.
const PRECISION: f64 = 0.6;
/// The runs a point from which each of the depths is measured. Each costs twice the last.
const RUNS_FOR_DEPTH: [u64; 5] = [0, 100, 1000, 2000, PAPER_RUNS];
/// An extrapolation holds if it is right within this factor.
const TOLERANCE: f64 = 10.0;

/// One of the paper's two curves at R = 0.
struct Limit {
    /// The stem of its stored estimates.
    name: &'static str,
    /// How a claim begins.
    place: &'static str,
    /// The paper's law, and the other one.
    laws: [Law; 2],
    /// The last has a P_E of about 1e-7.
    depths: [usize; 5],
    task: fn(l: usize, seed: u64) -> Result<Task, StudyError>,
}

pub(super) fn simulated(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let limit = Limit {
        name: "rare-wins",
        place: "At N = 1000",
        laws: [Law::Gaussian, Law::Exponential],
        depths: [7, 8, 9, 10, 11],
        task: |l, seed| {
            let simulation = Simulation::new(Params::new(3, 1000, l)?, seed);
            Ok(simulation.with_attack(AttackKind::Geometric).into())
        },
    };
    limit.finding(measurements, simulations(measurements)?, 6)
}

pub(super) fn theory(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let limit = Limit {
        name: "rare-wins-theory",
        place: "For N → ∞",
        laws: [Law::Exponential, Law::Gaussian],
        depths: [11, 14, 17, 20, 23],
        task: |l, seed| {
            let theory = Theory::new(3, l, seed)?.with_as_published(true);
            Ok(theory.with_attack(AttackKind::Geometric).into())
        },
    };
    limit.finding(measurements, measurements.theory()?, 8)
}

impl Limit {
    /// The estimate at one L, as a record and as CSV under its header.
    fn estimate(
        &self,
        measurements: &Measurements<'_>,
        l: usize,
    ) -> Result<(Record, String), StudyError> {
        let task = (self.task)(l, measurements.seed)?;
        // The kernel changes no result.
        let mut settings = empty_summary(&task);
        settings.kernel.clear();
        let name = format!("{}-{l}", self.name);
        let (fields, csv) = measurements.kept(&name, (PRECISION, settings), || {
            let rows =
                measurements.rows(&name, estimate_job(&[task], PRECISION, 1e6, Shard::WHOLE)?)?;
            Ok((serde_json::json!(rows[0]), csv_row(&rows[0], true)))
        })?;
        Ok((Record::of(&fields), csv))
    }

    /// `runs` are those of the paper's `figure`.
    fn finding(
        &self,
        measurements: &Measurements<'_>,
        mut runs: Vec<Summary>,
        figure: u8,
    ) -> Result<Finding, StudyError> {
        runs.retain(|summary| summary.r == 0);
        let near = curves_along_l(&runs).remove(0);
        let (mut far, mut data) =
            (Curve { label: String::new(), records: Vec::new() }, String::new());
        let affordable =
            RUNS_FOR_DEPTH.iter().take_while(|&&runs| runs <= measurements.scaled(PAPER_RUNS));
        for (&l, _) in self.depths.iter().zip(affordable) {
            let (record, csv) = self.estimate(measurements, l)?;
            data.extend(csv.split_inclusive('\n').skip(usize::from(!data.is_empty())));
            far.records.push(record);
        }
        let (place, [law, rival]) = (self.place, self.laws);
        let shape = law.shape();
        let claims = vec![
            better_law(
                &format!("{place}, rare wins fall as {shape} too."),
                &[far.clone()],
                law,
                rival,
            ),
            self.extrapolation(
                &format!("{place}, {shape} can be extrapolated to P_E = 1e-7."),
                &near,
                &far,
            ),
        ];
        let depth = if far.records.len() < self.depths.len() {
            " A full report goes on to about 1e-7."
        } else {
            ""
        };
        let caption = format!(
            "The curve for R = 0 of figure {figure}, continued by neurokey estimate to ±{:.0}% or better. Both laws are fitted to that figure's runs alone.{depth}",
            100.0 * PRECISION
        );
        Ok(Finding {
            exhibit: Exhibit::Chart(self.chart(&near, &far, figure)),
            caption,
            data,
            claims,
        })
    }

    /// The claim that the law, fitted to the `near` points, predicts the last of the `far` ones.
    fn extrapolation(&self, claim: &str, near: &Curve, far: &Curve) -> Claim {
        let test = format!(
            "Fitted to the plain runs, it predicts the smallest P_E within a factor of {TOLERANCE}."
        );
        Claim::new(claim, &test, || {
            let last = far.records.last()?.point("l", "p_e")?;
            let (low, high) = last.interval?;
            let [law, rival] = self.laws;
            let (fit, other) = (near.fit(law)?, rival.at(&near.fit(rival)?, last.x));
            let predicted = law.at(&fit, last.x);
            let ours = format!(
                "P_E = {:.1e} ({low:.1e} to {high:.1e}) at L = {}, where it predicts {predicted:.1e}, and {} predicts {other:.1e}",
                last.y,
                last.x,
                rival.shape()
            );
            // The fit's own error grows with the distance from its points.
            let doubt = (Z_95
                * fit.slope.se
                * (law.power_of(last.x) - law.power_of(near.records[0].number("l")?)))
            .exp();
            let verdict = Verdict::within(
                (low / doubt, high * doubt),
                predicted / TOLERANCE,
                predicted * TOLERANCE,
            );
            Some((ours, verdict))
        })
        .unless_refuted()
    }

    fn chart(&self, near: &Curve, far: &Curve, figure: u8) -> Chart {
        let mut chart = Chart::new(Axis::linear("L"), Axis::log("P_E"));
        let curves = [(format!("runs of figure {figure}"), near), ("estimates".into(), far)];
        for (style, (label, curve)) in curves.into_iter().enumerate() {
            let points = curve.records.iter().filter_map(|record| record.point("l", "p_e"));
            chart.series.push(Series::new(label, style, Mark::Markers, points));
        }
        let ends = (1.0, self.depths[self.depths.len() - 1] as f64);
        for (style, law) in [(2, Law::Gaussian), (3, Law::Exponential)] {
            let graph = |fit| Series::law(law.formula(), style, ends, |l| law.at(&fit, l));
            chart.series.extend(near.fit(law).map(graph));
        }
        chart
    }
}
