//! The paper's section III: the bit generator.

use std::io::Read;

use neurokey_core::{Generator, Params};
use neurokey_jobs::{Front, Shard, StudyError, csv_text};
use neurokey_lab::{
    generator::{
        FAILING_P, PeriodRow, PeriodStudy, StudentRow, StudentStudy, TestRow, chacha20_stream,
        growth, test_stream,
    },
    statistics::Estimate,
};
use serde::Serialize;

use super::{
    claim::{Claim, Verdict, with_interval},
    measurements::Measurements,
    section::{Exhibit, Finding},
};
use crate::{
    dataset::{Record, curves},
    plot::{Axis, Chart, Mark, Series},
};

pub(super) fn period(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    // Each step in N costs twenty times as much.
    let runs = measurements.scaled(1000);
    let n = (3..=if runs < 50 { 5 } else { 6 }).collect();
    let study =
        PeriodStudy { k: 3, n, l: None, runs, max_steps: 1_000_000_000, seed: measurements.seed };
    let rows: Vec<PeriodRow> =
        measurements.kept_rows("period", &study, study.job(Shard::WHOLE, Front::Command)?)?;
    // At N = 3, most starts end in a few very short cycles, far below the law of larger N.
    let (fitted, first) = (&rows[1..], &rows[1]);
    let mut chart = Chart::new(Axis::linear("N"), Axis::log("steps"));
    for (style, name) in ["period", "transient"].into_iter().enumerate() {
        let points =
            rows.iter().filter_map(|row| Record::of(row).point("n", &format!("{name}_mean")));
        chart.series.push(Series::new(format!("mean {name}"), style, Mark::Joined, points));
    }
    let law = |n: f64| first.period_mean.unwrap_or(1.0) * 2.69f64.powf(3.0 * (n - first.n as f64));
    chart.series.push(Series::law(
        "the paper's growth",
        None,
        (3.0, rows[rows.len() - 1].n as f64),
        law,
    ));
    let base_within = |length, least, most| {
        let base = growth(fitted, length).map(|(value, se)| Estimate { value, se })?;
        let ours = format!("base {}", with_interval(base));
        Some((ours, Verdict::within(base.interval(), least, most)))
    };
    let claims = vec![
        Claim::new(
            "The generator's mean period grows as 2.69³ᴺ.",
            "Fitted from N = 4 up, the base is within 5% of 2.69.",
            || base_within(|row| row.period_mean.zip(row.period_se), 0.95 * 2.69, 1.05 * 2.69),
        ),
        Claim::new(
            "The transient before the cycle grows exponentially too.",
            "Its fitted base is above 2, the growth of the inputs' states alone.",
            || base_within(|row| row.transient_mean.zip(row.transient_se), 2.0, f64::INFINITY),
        ),
    ];
    let caption = format!(
        "K = 3, L = N + 1, {runs} random starts a point. The paper's law is drawn through our point at N = 4. At N = 3 the cycles are far shorter, and the claims' fits leave that point out; the growth columns of the data include it."
    );
    Ok(Finding::new(chart, caption, &rows, claims))
}

/// The claim that the generator passes the `chosen` tests. They decide only if the control passes them.
fn passes(
    claim: &str,
    test: &str,
    [own, control]: [&[TestRow]; 2],
    chosen: fn(&str) -> bool,
) -> Claim {
    Claim::new(claim, test, || {
        let failed = |rows: &[TestRow]| -> Vec<_> {
            let described = |row: &TestRow| match (row.value, row.statistic, row.degrees) {
                (Some(value), Some(z), None) => {
                    format!("{} {}", row.test, with_interval(Estimate { value, se: value / z }))
                }
                _ => format!("{} ({})", row.test, p_value(row)),
            };
            rows.iter().filter(|row| chosen(&row.test) && !row.passed).map(described).collect()
        };
        let (failures, count) = (failed(own), own.iter().filter(|row| chosen(&row.test)).count());
        let mut ours = format!(
            "passes {} of {count} on {} MB",
            count - failures.len(),
            own[0].bytes as f64 / 1e6
        );
        if !failures.is_empty() {
            ours += &format!("; fails {}", failures.join(", "));
        }
        Some((
            ours,
            if failed(control).is_empty() {
                Verdict::of(failures.is_empty())
            } else {
                Verdict::Undecided
            },
        ))
    })
    .unless_refuted()
}

fn p_value(row: &TestRow) -> String {
    match row.p_value {
        Some(p) if p >= 0.001 => format!("p = {p:.3}"),
        Some(p) if p > 0.0 => format!("p = {p:.0e}"),
        Some(_) => "p < 1e-300".into(),
        None => "nothing to count".into(),
    }
}

pub(super) fn randomness(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    #[derive(Serialize)]
    struct Source {
        source: &'static str,
    }
    let bytes = measurements.scaled(400_000_000).min(100_000_000);
    let test = |name, stream: &mut dyn Read, n| {
        let progress = |done| (measurements.progress)(done as f64 / bytes as f64);
        measurements.kept(name, bytes, || test_stream(stream, Some(bytes), n, progress))
    };
    let generator =
        |n| Params::new(3, n, 3).map(|params| Generator::from_seed(&params, measurements.seed));
    let results = [
        ("generator, N = 100", test("tests-100", &mut generator(100)?, 100)?),
        ("generator, N = 1000", test("tests-1000", &mut generator(1000)?, 1000)?),
        ("ChaCha20", test("tests-chacha20", &mut chacha20_stream(measurements.seed), 100)?),
    ];
    let judged = [&results[0].1[..], &results[2].1];
    let entropy = Claim::new(
        "The generator's bits have the entropy ln 2.",
        "At N = 100, blocks of 12 bits have at least 99.9% of it, after correcting for the sample's size.",
        || {
            let row = &judged[0][0];
            // G is noncentral χ². Its degrees of freedom are what even a random sample lacks.
            let (g, degrees) = (row.statistic?, row.degrees? as f64);
            let (unit, excess) = ((1.0 - row.value?) / g, g - degrees);
            let se = unit * (2.0 * degrees + 4.0 * excess.max(0.0)).sqrt();
            let entropy = Estimate { value: 1.0 - unit * excess, se };
            Some((
                format!("{} of ln 2", with_interval(entropy)),
                Verdict::within(entropy.interval(), 0.999, f64::INFINITY),
            ))
        },
    );
    let claims = vec![
        entropy,
        passes(
            "The generator passes Knuth's tests.",
            &format!(
                "At N = 100, no test fails at the level {FAILING_P}. ChaCha20 must pass as a control."
            ),
            judged,
            |test| !["block-entropy", "four-point"].contains(&test),
        ),
        passes(
            "The generator's bits cannot be told from random ones.",
            "At N = 100, it passes the block entropy and the four-point test as well.",
            judged,
            |_| true,
        )
        .explained("A field of 0 counts as −1, which biases the bits, and learning correlates them four at a time. Both fade as N grows, and the paper gives neither its N nor the length that it tested."),
    ];
    let mut table = vec![vec!["test".to_owned()]];
    table.extend(judged[0].iter().map(|row| vec![row.test.clone()]));
    for (source, rows) in &results {
        table[0].push(source.to_string());
        for (cells, row) in table[1..].iter_mut().zip(rows) {
            cells.push(p_value(row) + if row.passed { "" } else { ": fails" });
        }
    }
    let rows = results
        .iter()
        .flat_map(|(source, rows)| rows.iter().map(move |row| (Source { source }, row)));
    let caption = format!(
        "K = 3, L = 3, {} MB of each stream. The paper gives neither its N nor the length that it tested.",
        bytes as f64 / 1e6
    );
    Ok(Finding { exhibit: Exhibit::Table(table), caption, data: csv_text(rows, true), claims })
}

const STUDENT_STEPS: u64 = 3000;

fn students(
    measurements: &Measurements<'_>,
    name: &str,
    l: usize,
    known: &[f64],
    every: Option<u64>,
) -> Result<Vec<StudentRow>, StudyError> {
    // These runs are cheap, so even a quick report makes all of the paper's 1,000.
    let (runs, known) = (measurements.scaled(20_000).min(1000), known.to_vec());
    let study = StudentStudy {
        k: 3,
        n: 100,
        l,
        known,
        runs,
        steps: STUDENT_STEPS,
        every,
        seed: measurements.seed,
    };
    measurements.kept_rows(name, &study, study.job(Shard::WHOLE)?)
}

fn student_chart(rows: &[StudentRow], x: &str, y: &str) -> Result<Chart, StudyError> {
    Chart::of_curves(&curves(rows.iter().map(Record::of).collect(), x, &[]), x, y, None)
}

pub(super) fn student_chance(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let (known, mut rows) =
        ([0.0, 0.25, 0.5, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.97, 0.98, 0.99, 1.0], Vec::new());
    for l in [3, 5] {
        rows.extend(students(measurements, &format!("student-{l}"), l, &known, None)?);
    }
    let claim = Claim::new(
        "A student synchronises with the generator only if it starts very close to it.",
        "P_sync is below 1% wherever the student knows half of the weights or fewer.",
        || {
            let far = || rows.iter().filter(|row| row.a_w <= 0.5);
            let [best, near] =
                [far().max_by_key(|row| row.synced)?, rows.iter().find(|row| row.a_w == 0.99)?]
                    .map(|row| {
                        format!(
                            "{:.3} ({:.3} to {:.3})",
                            row.p_sync, row.p_sync_low, row.p_sync_high
                        )
                    });
            let ours = format!(
                "P_sync is at most {best} up to a_w = 0.5, and {near} at a_w = 0.99, L = 3"
            );
            Some((
                ours,
                Verdict::all(
                    far().map(|row| Verdict::within((row.p_sync_low, row.p_sync_high), 0.0, 0.01)),
                ),
            ))
        },
    );
    let caption = format!(
        "The student knows the first inputs, and each weight with the probability a_w. K = 3, N = 100, {} runs of {STUDENT_STEPS} steps a point.",
        rows[0].runs
    );
    Ok(Finding::new(student_chart(&rows, "a_w", "p_sync")?, caption, &rows, vec![claim]))
}

pub(super) fn student_overlap(measurements: &Measurements<'_>) -> Result<Finding, StudyError> {
    let rows = students(measurements, "student-overlap", 5, &[0.0, 0.5, 0.8, 0.95], Some(20))?;
    let claim = Claim::new(
        "A student that does not synchronise loses its overlap with the generator.",
        &format!(
            "After {STUDENT_STEPS} steps, its mean overlap is within 0.02 of zero at each a_w."
        ),
        || {
            let last = rows.iter().filter(|row| row.step == STUDENT_STEPS);
            let mean = |row: &StudentRow| {
                Some(Estimate { value: row.overlap_unsynced?, se: row.overlap_unsynced_se? })
            };
            let each: Vec<_> = last.map(mean).collect::<Option<_>>()?;
            let furthest = each.iter().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))?;
            let ours = format!("the mean furthest from zero is {}", with_interval(*furthest));
            Some((
                ours,
                Verdict::all(each.iter().map(|mean| Verdict::within(mean.interval(), -0.02, 0.02))),
            ))
        },
    );
    let early: Vec<_> = rows.iter().filter(|row| row.step <= 600).cloned().collect();
    let caption = format!(
        "The first 600 steps of the students that have not synchronised. K = 3, N = 100, L = 5, {} runs a curve.",
        rows[0].runs
    );
    Ok(Finding::new(
        student_chart(&early, "step", "overlap_unsynced")?,
        caption,
        &rows,
        vec![claim],
    ))
}
