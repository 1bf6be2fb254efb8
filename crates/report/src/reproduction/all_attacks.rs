//! Beyond the paper: five attacks on every scheme, at equal effort for the partners.

use neurokey_attacks::AttackKind;
use neurokey_core::{ModelError, Params, Rule};
use neurokey_jobs::StudyError;
use neurokey_lab::{task::Summary, trial::Simulation};

use super::{
    claim::{Claim, Verdict},
    measurements::Measurements,
    section::Finding,
    settings::PAPER_RUNS,
};
use crate::{
    dataset::Record,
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

impl Scheme {
    /// The attack's runs at the first `points` depths. Its cost sets their number.
    fn runs(
        &self,
        measurements: &Measurements<'_>,
        attack: AttackKind,
        points: usize,
    ) -> Result<Vec<Summary>, StudyError> {
        let task = |&l| {
            Ok(Simulation::new((self.params)(Params::new(3, 1000, l)?)?, measurements.seed)
                .with_attack(attack))
        };
        let tasks =
            self.depths[..points].iter().map(task).collect::<Result<Vec<_>, ModelError>>()?;
        let (.., runs) =
            ATTACKS.into_iter().find(|known| known.0 == attack).expect("one of the five");
        measurements.study("strongest", tasks, runs)
    }
}

/// The three curves that tell the story.
pub(super) fn overview(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let [plain, feedback, _] = &SCHEMES;
    let mut chart = Chart::new(
        Axis::log("the partners' steps, t_sync"),
        Axis::linear("the attack's success, P_E"),
    );
    let mut all = Vec::new();
    for (label, style, scheme, attack) in [
        ("our attack, with feedback", 1, feedback, AttackKind::Probabilistic),
        ("the paper's, without feedback", 5, plain, AttackKind::Geometric),
        ("the paper's, with feedback", 0, feedback, AttackKind::Geometric),
    ] {
        let curve = scheme.runs(measurements, attack, scheme.depths.len())?;
        chart.series.push(series(label, style, &curve));
        all.push(curve);
    }
    let last =
        |curve: &[Summary]| curve.last().map_or((0, 0), |summary| (summary.wins, summary.synced));
    let [(ours, our_runs), (theirs, their_runs)] = [last(&all[0]), last(&all[2])];
    let caption = format!(
        "With feedback (R = 50) at L = {}, the paper's geometric attack won {theirs} of {their_runs} exchanges, and our probabilistic attack won {ours} of {our_runs}. K = 3 and N = 1000, and L grows along each curve. The paper's attack has {} runs a point, and ours {}.",
        feedback.depths[3], all[2][0].runs, all[0][0].runs
    );
    Ok(Finding::new(chart, caption, &all.concat(), Vec::new()))
}

pub(super) fn all_attacks(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    // The strong attacks take seconds a run at the larger L, which a quick report cannot afford.
    let points = if measurements.scaled(PAPER_RUNS) < PAPER_RUNS / 10 { 2 } else { 4 };
    let mut chart = Chart::new(Axis::log("t_sync"), Axis::log("P_E"));
    let (mut all, mut claims) = (Vec::new(), Vec::new());
    for (attack, colour, _) in ATTACKS {
        for (marker, scheme) in SCHEMES.iter().enumerate() {
            let curve = scheme.runs(measurements, attack, points)?;
            let (label, style) = (format!("{attack}, {}", scheme.name), style_of(colour, marker));
            chart.series.push(series(&label, style, &curve));
            if attack == AttackKind::Probabilistic && scheme.name == "feedback" {
                claims.push(feedback_protects(&curve));
            }
            all.extend(curve);
        }
    }
    let caption = format!(
        "K = 3, N = 1000. Plain and feedback (R = 50) use the anti-Hebbian rule, and queries (H = 0.32 L) the random walk. Along each curve, L grows. Runs a point: {}.",
        ATTACKS
            .map(|(attack, _, runs)| format!("{attack} {}", measurements.scaled(runs)))
            .join(", ")
    );
    Ok(Finding::new(chart, caption, &all, claims))
}

fn series(label: &str, style: usize, curve: &[Summary]) -> Series {
    let point = |summary| Record::of(summary).point("t_sync_mean", "p_e");
    Series::new(label, style, Mark::Joined, curve.iter().filter_map(point))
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
    .explained("The paper tests only the geometric attack.")
}
