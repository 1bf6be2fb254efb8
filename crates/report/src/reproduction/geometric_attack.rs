//! The paper's section V: the geometric attack.

use neurokey_attacks::AttackKind;
use neurokey_core::Params;
use neurokey_jobs::StudyError;
use neurokey_lab::{statistics::Estimate, task::Summary, trial::Simulation};

use super::{
    claim::{Claim, Verdict, better_law, line_through, linear_in_r},
    measurements::{AS_PUBLISHED, Measurements, chart, curves_along_l, runs_of},
    published,
    section::Finding,
    settings::PAPER_RUNS,
};
use crate::{
    dataset::{Curve, Point},
    law::Law,
    plot::{Axis, Chart, Mark, Series},
};

/// Each R with the largest L at which 10,000 runs still see a win. Past it, t_sync explodes.
const DEPTHS: [(usize, usize); 6] = [(0, 8), (20, 7), (40, 6), (60, 6), (80, 5), (100, 5)];

pub(super) fn simulations(measurements: &Measurements<'_>) -> Result<Vec<Summary>, StudyError> {
    let mut tasks = Vec::new();
    for (r, l) in DEPTHS.into_iter().flat_map(|(r, most)| (1..=most).map(move |l| (r, l))) {
        let params = Params::new(3, 1000, l)?.with_feedback(r)?;
        tasks.push(Simulation::new(params, measurements.seed).with_attack(AttackKind::Geometric));
    }
    measurements.study("attack", tasks, PAPER_RUNS)
}

/// Each R with the law's coefficient there.
pub(super) fn coefficients(summaries: &[Summary], law: Law) -> Vec<(f64, Estimate)> {
    let fitted = |curve: &Curve| Some((curve.records[0].number("r")?, curve.fit(law)?.slope));
    curves_along_l(summaries).iter().filter_map(fitted).collect()
}

fn success_chart(summaries: &[Summary], law: Law) -> Result<Chart, StudyError> {
    let mut chart = chart(summaries, "l", "p_e", Some(law))?;
    published::overlay(&mut chart, summaries, "l", "p_e");
    Ok(chart)
}

pub(super) fn simulated_success(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let summaries = simulations(measurements)?;
    let claims = vec![
        better_law(
            "At N = 1000, P_E falls as exp(−u L²).",
            &curves_along_l(&summaries),
            Law::Gaussian,
            Law::Exponential,
        ),
        published::agreement(
            "The published P_E at N = 1000 (thesis figure 4.21).",
            &summaries,
            "p_e",
        ),
    ];
    let caption = format!(
        "One geometric attacker, who wins with 98% of A's weights at t_sync. K = 3, anti-Hebbian rule, {}.",
        runs_of(&summaries)
    );
    Ok(Finding::new(success_chart(&summaries, Law::Gaussian)?, caption, &summaries, claims))
}

pub(super) fn theory_success(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let summaries = measurements.theory()?;
    let claims = vec![
        better_law(
            "For N → ∞, P_E falls as exp(−y L).",
            &curves_along_l(&summaries),
            Law::Exponential,
            Law::Gaussian,
        )
        .explained("On a curve that bends on a log axis, y is only the mean slope."),
        published::agreement(
            "The published P_E for N → ∞ (thesis figure 4.22).",
            &summaries,
            "p_e",
        ),
    ];
    let caption = format!(
        "One geometric attacker, who wins with an overlap of 0.9 with either partner at t_sync. K = 3, Λ = 0.001, {}. {AS_PUBLISHED}",
        runs_of(&summaries)
    );
    Ok(Finding::new(success_chart(&summaries, Law::Exponential)?, caption, &summaries, claims))
}

fn coefficient_against_r(summaries: &[Summary], law: Law, figure: u8) -> Finding {
    let (found, letter) = (coefficients(summaries, law), law.letter());
    let mut chart = Chart::new(Axis::linear("R"), Axis::linear(letter));
    let points = found.iter().map(|&(r, coefficient)| Point::of(r, coefficient));
    chart.series.push(Series::new(law.formula(), 0, Mark::Markers, points));
    chart.series.extend(line_through(&found).map(|line| {
        Series::law("straight line", None, (0.0, 100.0), |r| line.intercept + line.slope.value * r)
    }));
    let claim = linear_in_r(&format!("The coefficient {letter} grows linearly with R."), &found);
    let caption = format!(
        "Fitted to all points of figure {figure} by the binomial likelihood. Where the law fits loosely, the interval is widened to match."
    );
    let rows: Vec<_> = curves_along_l(summaries).iter().map(|curve| curve.fit_row(law)).collect();
    Finding::new(chart, caption, &rows, vec![claim])
}

pub(super) fn coefficient_u(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    Ok(coefficient_against_r(&simulations(measurements)?, Law::Gaussian, 6))
}

pub(super) fn coefficient_y(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    Ok(coefficient_against_r(&measurements.theory()?, Law::Exponential, 8))
}

/// The effort at which the curves are compared. All of them pass it.
const EFFORT: f64 = 1000.0;

/// ln P_E at t_sync = [`EFFORT`], between the two points of one R that lie around it.
fn log_success_at_effort(summaries: &[Summary], r: usize) -> Option<Estimate> {
    let point = |s: &Summary| Some((s.t_sync_mean?, s.p_e?, s.wins as f64)).filter(|_| s.r == r);
    let points: Vec<_> = summaries.iter().filter_map(point).collect();
    let pair = points.windows(2).find(|pair| (pair[0].0..pair[1].0).contains(&EFFORT))?;
    let share = (EFFORT - pair[0].0) / (pair[1].0 - pair[0].0);
    let [first, second] = [(pair[0], 1.0 - share), (pair[1], share)]
        .map(|((_, p, wins), weight)| (weight * p.ln(), weight * ((1.0 - p) / wins).sqrt()));
    let estimate = Estimate { value: first.0 + second.0, se: first.1.hypot(second.1) };
    estimate.value.is_finite().then_some(estimate)
}

pub(super) fn equal_effort(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let summaries = measurements.theory()?;
    let mut chart = chart(&summaries, "t_sync_mean", "p_e", None)?;
    published::overlay(&mut chart, &summaries, "t_sync_mean", "p_e");
    let gain_within = |least, most| {
        let (without, with) =
            (log_success_at_effort(&summaries, 0)?, log_success_at_effort(&summaries, 100)?);
        let gain = Estimate { value: without.value - with.value, se: without.se.hypot(with.se) };
        let (low, high) = (gain.interval().0.exp(), gain.interval().1.exp());
        let ours = format!("P_E is divided by {:.2} ({low:.2} to {high:.2})", gain.value.exp());
        Some((ours, Verdict::within((low, high), least, most)))
    };
    let claims = vec![
        Claim::new(
            "At equal effort, security depends little on feedback.",
            &format!("At t_sync = {EFFORT}, R = 100 changes P_E by less than a factor of 3."),
            || gain_within(1.0 / 3.0, 3.0),
        ),
        Claim::new(
            "At equal effort, feedback still improves security a little.",
            &format!("At t_sync = {EFFORT}, R = 100 lowers P_E."),
            || gain_within(1.0, f64::INFINITY),
        ),
    ];
    let caption = "The runs of figures 5 and 8. Along each curve, L grows from 1.".into();
    Ok(Finding::new(chart, caption, &summaries, claims))
}
