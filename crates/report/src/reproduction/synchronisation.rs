//! The paper's section IV: the weights' entropy, and t_sync.

use neurokey_core::{Params, Rule};
use neurokey_jobs::{StudyError, csv_text};
use neurokey_lab::{
    statistics::{
        Estimate,
        regression::{self, Observation},
    },
    task::Summary,
    trial::Simulation,
};

use super::{
    claim::{Claim, Verdict, linear_in_r, with_interval},
    geometric_attack::coefficients,
    measurements::{AS_PUBLISHED, Measurements, chart, curves_along_l, runs_of},
    published,
    section::{Exhibit, Finding},
    settings::PAPER_RUNS,
};
use crate::{
    law::Law,
    plot::{Chart, Series},
};

pub(super) fn entropy(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    // The entropy is of a task's runs together, so its error comes from tasks under several seeds.
    const SEEDS: usize = 10;
    let params = Params::default().with_feedback(20)?;
    let under_seeds = |&rule| {
        (0..SEEDS as u64).map(move |i| {
            Simulation::new(params.with_rule(rule), measurements.seed.wrapping_add(i))
        })
    };
    let summaries =
        measurements.study("entropy", Rule::ALL.iter().flat_map(under_seeds).collect(), 1000)?;
    let mean = |rule: &[Summary]| {
        Estimate::mean(&rule.iter().filter_map(|s| s.entropy).collect::<Vec<_>>())
    };
    let found: Option<Vec<_>> = summaries.chunks(SEEDS).map(mean).collect();
    let claims = vec![
        Claim::new(
            "With feedback, anti-Hebbian weights keep over 99% of the largest entropy.",
            "The interval lies above 0.99.",
            || {
                let found = found.as_ref()?[0];
                Some((with_interval(found), Verdict::within(found.interval(), 0.99, f64::INFINITY)))
            },
        ),
        Claim::new(
            "Hebbian and random-walk weights have much less entropy.",
            "Both lie below 0.99, and lack at least ten times as much as anti-Hebbian weights.",
            || {
                let &[best, hebbian, walk] = found.as_deref()? else { return None };
                let most = (1.0 - 10.0 * (1.0 - best.value)).min(0.99);
                let ours = format!(
                    "Hebbian {}; random walk {}",
                    with_interval(hebbian),
                    with_interval(walk)
                );
                Some((
                    ours,
                    Verdict::all([hebbian, walk].map(|e| Verdict::within(e.interval(), 0.0, most))),
                ))
            },
        ),
    ];
    let mut table = vec![vec!["rule".into(), "entropy / ln(2L + 1)".into()]];
    let rules = Rule::ALL.iter().zip(found.iter().flatten());
    table.extend(rules.map(|(rule, &entropy)| vec![rule.to_string(), with_interval(entropy)]));
    let caption = format!(
        "A's weights at the end of a run. K = 3, N = 1000, L = 3, R = 20; {SEEDS} seeds for each rule, {}.",
        runs_of(&summaries)
    );
    Ok(Finding {
        exhibit: Exhibit::Table(table),
        caption,
        data: csv_text(&summaries, true),
        claims,
    })
}

/// Mean t_sync against L. As in the paper, the bars are standard deviations.
fn times_chart(summaries: &[Summary]) -> Result<Chart, StudyError> {
    let mut chart = chart(summaries, "l", "t_sync_mean", None)?;
    for (series, curve) in chart.series.iter_mut().zip(curves_along_l(summaries)) {
        series.points = curve.records.iter().filter_map(|record| record.spread("l")).collect();
    }
    Ok(chart)
}

fn time(summary: &Summary) -> Option<Estimate> {
    Some(Estimate { value: summary.t_sync_mean?, se: summary.t_sync_se? })
}

const LOOSE_FIT: &str = "That is a loose fit: the authors' own point at L = 10 lies 30% above it.";

pub(super) fn simulated_times(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let mut tasks = Vec::new();
    for (r, l) in [0, 50, 100].into_iter().flat_map(|r| (1..=10).map(move |l| (r, l))) {
        tasks
            .push(Simulation::new(Params::new(3, 10_000, l)?.with_feedback(r)?, measurements.seed));
    }
    let summaries = measurements.study("synchronisation", tasks, PAPER_RUNS)?;
    let mut chart = times_chart(&summaries)?;
    chart.series.push(Series::law("52 L²", None, (1.0, 10.0), |l| 52.0 * l * l));
    published::overlay(&mut chart, &summaries, "l", "t_sync_mean");
    let law = Claim::new(
        "Without feedback, t_sync = 52 L² at N = 10,000.",
        "Every point from L = 1 to 10 is within 10% of that.",
        || {
            let prefactor =
                |summary: &Summary| Some(time(summary)?.over((summary.l * summary.l) as f64));
            let each: Vec<_> = summaries[..10].iter().map(prefactor).collect::<Option<_>>()?;
            let c = curves_along_l(&summaries)[0].fit(Law::Quadratic)?.slope;
            let ours = format!(
                "fitted c = {}; t_sync / L² is {} at L = 3 and {} at L = 10",
                with_interval(c),
                with_interval(each[2]),
                with_interval(each[9])
            );
            Some((
                ours,
                Verdict::all(
                    each.iter().map(|c| Verdict::within(c.interval(), 0.9 * 52.0, 1.1 * 52.0)),
                ),
            ))
        },
    );
    let points = published::agreement(
        "The published t_sync at N = 10,000 (thesis figure 4.20).",
        &summaries,
        "t_sync_mean",
    );
    let caption = format!(
        "K = 3, anti-Hebbian rule, {}. The bars are standard deviations.",
        runs_of(&summaries)
    );
    Ok(Finding::new(chart, caption, &summaries, vec![law.explained(LOOSE_FIT), points]))
}

pub(super) fn theory_times(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let summaries = measurements.theory()?;
    let mut chart = times_chart(&summaries)?;
    published::overlay(&mut chart, &summaries, "l", "t_sync_mean");
    // Small L follow no power law, and every R has the values of L up to 8.
    let large: Vec<_> = summaries.iter().filter(|s| (3..=8).contains(&s.l)).cloned().collect();
    let power = Claim::new(
        "For N → ∞, t_sync grows roughly as L² at every R.",
        "From L = 3 to 8, the exponent is between 1.8 and 2.2 at each R.",
        || {
            let sample = |s: &Summary| {
                time(s).map(|t| Observation {
                    x: (s.l as f64).ln(),
                    y: t.value.ln(),
                    se: t.se / t.value,
                })
            };
            let exponent = |curve: &[Summary]| {
                Some(regression::line(&curve.iter().filter_map(sample).collect::<Vec<_>>())?.slope)
            };
            let each: Vec<_> =
                large.chunk_by(|a, b| a.r == b.r).map(exponent).collect::<Option<_>>()?;
            let ours = format!(
                "exponent {} at R = 0 and {} at R = 100",
                with_interval(each[0]),
                with_interval(*each.last()?)
            );
            Some((ours, Verdict::all(each.iter().map(|e| Verdict::within(e.interval(), 1.8, 2.2)))))
        },
    );
    let prefactors = coefficients(&large, Law::Quadratic);
    let grows = Claim::new(
        "The prefactor c of t_sync = c L² grows with R.",
        "Fitted from L = 3 to 8, c is higher at each R than at the one before.",
        || {
            let rise = |pair: &[(f64, Estimate)]| {
                let (before, after) = (pair[0].1, pair[1].1);
                let rise =
                    Estimate { value: after.value - before.value, se: after.se.hypot(before.se) };
                Verdict::within(rise.interval(), 0.0, f64::INFINITY)
            };
            let ours = format!(
                "c = {} at R = 0 and {} at R = 100",
                with_interval(prefactors.first()?.1),
                with_interval(prefactors.last()?.1)
            );
            Some((ours, Verdict::all(prefactors.windows(2).map(rise))))
        },
    );
    let claims = vec![
        power,
        grows,
        linear_in_r("The prefactor c seems to be linear in R.", &prefactors),
        published::agreement(
            "The published t_sync for N → ∞ (thesis figure 4.22).",
            &summaries,
            "t_sync_mean",
        ),
    ];
    let caption = format!(
        "The steps until the overlap reaches 0.9. K = 3, Λ = 0.001, {}. The bars are standard deviations. {AS_PUBLISHED}",
        runs_of(&summaries)
    );
    Ok(Finding::new(chart, caption, &summaries, claims))
}
