//! The paper's section II: how often a step is repulsive.

use std::{f64::consts::PI, ops::Range, sync::atomic::AtomicBool};

use neurokey_core::{Inputs, Machine, Params, Purpose, Streams};
use neurokey_jobs::{Counts, FixedRuns, Job, Key, Kind, Report, Sampler, StudyError};
use neurokey_lab::statistics::{
    Estimate, chi_square_tail,
    regression::{self, Observation},
};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{
    claim::{Claim, LEAST_P, Verdict, scatter, with_interval},
    measurements::Measurements,
    section::Finding,
};
use crate::{
    dataset::Point,
    plot::{Axis, Chart, Mark, Series},
};

/// The paper's P_r for K = 3.
fn repulsion_law(epsilon: f64) -> f64 {
    let (same, differ) = (1.0 - epsilon, epsilon);
    2.0 * same * differ.powi(2) / (same.powi(3) + 3.0 * same * differ.powi(2))
}

#[derive(Serialize, Deserialize)]
struct Repulsion {
    epsilon: f64,
    pairs: u64,
    p_r: f64,
    p_r_se: f64,
    formula: f64,
}

const INPUTS_OF_A_PAIR: usize = 200;

/// Pairs of machines that differ in the share `redrawn` of their weights.
struct Pairs {
    seed: u64,
    redrawn: f64,
}

static REPULSION: Kind = Kind {
    name: "repulsion",
    report: |_, _| Ok(Report::default()),
    columns: &[],
    is_streamed: false,
};

impl Sampler for Pairs {
    /// The distance ε, the units at agreeing steps, and those of them that were repelled.
    type Outcome = (f64, u64, u64);

    fn key(&self) -> Key {
        Key::new(REPULSION.name).with("seed", self.seed).with("redrawn", self.redrawn)
    }

    fn sample(&self, runs: Range<u64>, _: &AtomicBool) -> Vec<Self::Outcome> {
        let (params, size) = (Params::default(), "all have one size");
        let streams = Streams::labelled(self.seed, "repulsion", &[self.redrawn.to_bits()]);
        let compare = |run| {
            let mut rng = streams.rng(run, Purpose::Public);
            let [a, other] = [(); 2].map(|()| Machine::random(&params, &mut rng));
            let both = a.weights().into_iter().zip(other.weights());
            let weights: Vec<_> =
                both.map(|(a, new)| if rng.random_bool(self.redrawn) { new } else { a }).collect();
            let b = Machine::from_weights(&params, &weights).expect(size);
            let (mut units, mut repelled) = (0, 0);
            for _ in 0..INPUTS_OF_A_PAIR {
                let inputs = Inputs::random(&params, &mut rng);
                let [u, v] = [&a, &b].map(|machine| machine.hidden(&inputs).expect(size));
                if u.product() == v.product() {
                    units += 3;
                    repelled += (0..3).filter(|&unit| u.get(unit) != v.get(unit)).count() as u64;
                }
            }
            (a.overlap(&b).expect(size).acos() / PI, units, repelled)
        };
        runs.map(compare).collect()
    }

    fn count(&self, pairs: &[Self::Outcome], counts: &mut Counts) {
        counts.add_moments("epsilon", 0, pairs.iter().map(|pair| pair.0));
        counts.add_moments("units", 0, pairs.iter().map(|pair| pair.1 as f64));
        counts.add_moments("repelled", 0, pairs.iter().map(|pair| pair.2 as f64));
        counts.add("products", pairs.iter().map(|pair| pair.1 * pair.2));
    }
}

fn measure_repulsion(
    measurements: &Measurements<'_>,
    redrawn: f64,
    pairs: u64,
) -> Result<Repulsion, StudyError> {
    let sampler = Pairs { seed: measurements.seed, redrawn };
    let job = Job::of_fixed_runs(&REPULSION, [(sampler, 1.0)], FixedRuns::new(pairs))?;
    let counts = measurements.run(None, job)?.remove(0).counts;
    let [epsilon, units, repelled] =
        ["epsilon", "units", "repelled"].map(|name| counts.moments(name, 0));
    let (epsilon, p_r) = (epsilon.sum / pairs as f64, repelled.sum / units.sum);
    // The error of a ratio, with the pairs as the independent samples.
    let residuals =
        repelled.squares - 2.0 * p_r * counts.sum("products") as f64 + p_r * p_r * units.squares;
    let squares = residuals * pairs as f64 / (pairs - 1) as f64;
    Ok(Repulsion {
        epsilon,
        pairs,
        p_r,
        p_r_se: squares.sqrt() / units.sum,
        formula: repulsion_law(epsilon),
    })
}

pub(super) fn repulsion(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let (shares, pairs) =
        ([0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0], measurements.scaled(1000).max(50));
    let rows: Vec<_> = measurements.kept("repulsion", (shares, pairs), || {
        shares.iter().map(|&share| measure_repulsion(measurements, share, pairs)).collect()
    })?;
    let measured = |row: &Repulsion| Estimate { value: row.p_r, se: row.p_r_se };
    let mut chart = Chart::new(Axis::linear("distance ε"), Axis::linear("P_r"));
    chart.series = vec![
        Series::new(
            "measured",
            0,
            Mark::Markers,
            rows.iter().map(|row| Point::of(row.epsilon, measured(row))),
        ),
        Series::law("the paper's formula", None, (0.0, 0.5), repulsion_law),
    ];
    let claim = Claim::new(
        "The partners' steps are repulsive with P_r = 2(1−ε)ε² / ((1−ε)³ + 3(1−ε)ε²).",
        &format!("The formula, which has no free parameter, fits with p ≥ {LEAST_P}."),
        || {
            let samples: Vec<_> =
                rows.iter().map(|r| Observation { x: r.formula, y: r.p_r, se: r.p_r_se }).collect();
            let chi_square = samples.iter().map(|s| ((s.y - s.x) / s.se).powi(2)).sum();
            let (p, ratio) =
                (chi_square_tail(chi_square, rows.len()), regression::proportion(&samples)?.slope);
            let ours = format!(
                "measured over formula: {}; {}",
                with_interval(ratio),
                scatter(chi_square, rows.len(), p)
            );
            Some((ours, Verdict::of(p >= LEAST_P)))
        },
    )
    .unless_refuted();
    let caption = format!(
        "How often a hidden unit's σ differ when the outputs agree. K = 3, N = 1000, L = 3; at each distance, {pairs} pairs of machines with {INPUTS_OF_A_PAIR} random inputs each."
    );
    Ok(Finding::new(chart, caption, &rows, vec![claim]))
}
