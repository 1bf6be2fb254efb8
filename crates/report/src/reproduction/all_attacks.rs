//! Beyond the paper: five attacks on every scheme, at equal effort for the partners.

use neurokey_attacks::AttackKind;
use neurokey_core::{ModelError, Params, Rule};
use neurokey_lab::{error::StudyError, task::Summary, trial::Simulation};

use super::{
    claim::{Claim, Verdict},
    measurements::Measurements,
    section::Finding,
    settings::PAPER_RUNS,
};
use crate::{
    dataset::Point,
    plot::{Axis, Chart, Mark, Series, style_of},
};

/// Each attack with its colour, and its runs in the full reproduction, which follow its cost.
const ATTACKS: [(AttackKind, usize, u64); 5] = [
    (AttackKind::Simple, 5, 500),
    (AttackKind::Geometric, 0, 1000),
    (AttackKind::Majority, 2, 300),
    (AttackKind::Genetic, 3, 30),
    (AttackKind::Probabilistic, 1, 100),
];

struct Scheme {
    name: &'static str,
    params: fn(Params) -> Result<Params, ModelError>,
    /// The values of L that bring t_sync nearest to 350, 800, 2,500 and 6,000.
    depths: [usize; 4],
}

const SCHEMES: [Scheme; 3] = [
    Scheme { name: "plain", params: Ok, depths: [3, 4, 6, 8] },
    Scheme { name: "feedback", params: |params| params.with_feedback(50), depths: [1, 3, 5, 6] },
    Scheme {
        name: "queries",
        params: |params| params.with_rule(Rule::RandomWalk).with_query_field(0.32),
        depths: [2, 3, 5, 8],
    },
];

pub(super) fn all_attacks(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    // The strong attacks take seconds a run at the larger L, which a quick report cannot afford.
    let points = if measurements.scaled(PAPER_RUNS) < PAPER_RUNS / 10 { 2 } else { 4 };
    let mut chart = Chart::new(Axis::log("t_sync"), Axis::log("P_E"));
    let (mut all, mut claims) = (Vec::new(), Vec::new());
    for (attack, colour, runs) in ATTACKS {
        let mut tasks = Vec::new();
        for scheme in &SCHEMES {
            for &l in &scheme.depths[..points] {
                let params = (scheme.params)(Params::new(3, 1000, l)?)?;
                tasks.push(Simulation::new(params, measurements.seed).with_attack(attack));
            }
        }
        let summaries = measurements.study("strongest", tasks, runs)?;
        for (marker, (scheme, curve)) in SCHEMES.iter().zip(summaries.chunks(points)).enumerate() {
            let (label, style) = (format!("{attack}, {}", scheme.name), style_of(colour, marker));
            chart.series.push(Series::new(
                label,
                style,
                Mark::Joined,
                curve.iter().filter_map(point),
            ));
            if attack == AttackKind::Probabilistic && scheme.name == "feedback" {
                claims.push(feedback_protects(curve));
            }
        }
        all.extend(summaries);
    }
    let caption = format!(
        "K = 3, N = 1000. Plain and feedback (R = 50) use the anti-Hebbian rule, and queries (H = 0.32 L) the random walk. Along each curve, L grows. Runs a point: {}.",
        ATTACKS
            .map(|(attack, _, runs)| format!("{attack} {}", measurements.scaled(runs)))
            .join(", ")
    );
    Ok(Finding::new(chart, caption, &all, claims))
}

fn point(summary: &Summary) -> Option<Point> {
    Some(Point {
        x: summary.t_sync_mean?,
        y: summary.p_e?,
        interval: summary.p_e_low.zip(summary.p_e_high),
    })
}

fn feedback_protects(curve: &[Summary]) -> Claim {
    Claim::new(
        "With feedback, an attacker has only a very low probability of finding the key.",
        "At R = 50 and the largest L that was run, the strongest attack has P_E < 0.1.",
        || {
            let last = curve.last()?;
            let (p_e, low, high) = (last.p_e?, last.p_e_low?, last.p_e_high?);
            let ours = format!(
                "P_E = {p_e:.2} ({low:.2} to {high:.2}) for the {} attack at L = {}",
                last.attack, last.l
            );
            Some((ours, Verdict::within((low, high), 0.0, 0.1)))
        },
    )
}
