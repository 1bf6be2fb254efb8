//! How long the generator takes to enter a cycle, and how long the cycle is.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use indexmap::IndexMap;
use neurokey_core::{
    Generator, Inputs, Machine, Params, Purpose, STREAM_VERSION, Streams, paper_params,
};
use neurokey_jobs::{
    Counts, FixedRuns, Front, Job, Key, Kind, Labels, MAX_STEPS, Report, Sampler, Shard,
    StudyError, Total, check_count, fields_of,
};
use serde::{Deserialize, Serialize};

use crate::{
    statistics::{
        Estimate,
        regression::{self, Observation},
    },
    task::distinct,
};

/// The cycles of generators of several sizes, from random starts.
#[derive(Clone, Debug, Serialize)]
pub struct PeriodStudy {
    /// K.
    pub k: usize,
    /// The values of N.
    pub n: Vec<usize>,
    /// L; `None` for N + 1, since the paper's law is for L > N.
    pub l: Option<usize>,
    /// The starts at each N.
    pub runs: u64,
    /// The steps after which the search for one cycle is given up.
    pub max_steps: u64,
    /// The seed.
    pub seed: u64,
}

/// The result at one N. The means are over the starts whose cycle was found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "docs/generator.md describes the fields")]
pub struct PeriodRow {
    pub k: usize,
    pub n: usize,
    pub l: usize,
    pub seed: u64,
    pub runs: u64,
    pub found: u64,
    pub period_mean: Option<f64>,
    pub period_se: Option<f64>,
    pub transient_mean: Option<f64>,
    pub transient_se: Option<f64>,
    /// b in period ∝ b^(KN), fitted over all rows in which every cycle was found.
    pub period_growth: Option<f64>,
    pub period_growth_se: Option<f64>,
    pub transient_growth: Option<f64>,
    pub transient_growth_se: Option<f64>,
}

/// The lengths of the cycle and of the transient, by Brent's method, which holds two states.
fn cycle(start: &Generator, max_steps: u64, stop: &AtomicBool) -> Option<(u64, u64)> {
    let (mut waiting, mut running) = (start.clone(), start.clone());
    let (mut period, mut patience) = (0u64, 1);
    let steps = |count| (0..count).take_while(move |_| !stop.load(Relaxed));
    steps(max_steps).find(|_| {
        if period == patience {
            (waiting, period, patience) = (running.clone(), 0, 2 * patience);
        }
        running.next_bit();
        period += 1;
        running.same_state(&waiting)
    })?;
    // Two states a period apart first meet where the cycle begins.
    let (mut behind, mut ahead) = (start.clone(), start.clone());
    steps(period / 64).for_each(|_| ahead.fill(&mut [0; 8]));
    steps(period % 64).for_each(|_| _ = ahead.next_bit());
    let transient = steps(u64::MAX).find(|_| {
        let have_met = behind.same_state(&ahead);
        behind.next_bit();
        ahead.next_bit();
        have_met
    })?;
    Some((period, transient))
}

impl PeriodStudy {
    /// Says so if an N is likely out of reach.
    fn forecast(&self, front: Front) -> Option<String> {
        // The paper's law, with its base rounded down. Up to N = 8, a search ends within minutes anyway.
        let is_too_long =
            |n: &&usize| self.k >= 3 && **n > 8 && 8f64.powf(**n as f64) > self.max_steps as f64;
        let n = self.n.iter().find(is_too_long)?;
        let limit = front.set_to("max_steps", self.max_steps);
        Some(format!(
            "at N = {n}, cycles are likely far longer than {limit}; expect a long search that finds none, or lower N"
        ))
    }

    /// The job that makes this `shard` of its runs.
    pub fn job(&self, shard: Shard, front: Front) -> Result<Job, StudyError> {
        check_count("max-steps", self.max_steps, MAX_STEPS)?;
        let Self { k, l, max_steps, seed, .. } = *self;
        let task = |n: usize| {
            let params = paper_params(k, n, l.unwrap_or(n.saturating_add(1).min(Params::MAX_L)))?;
            let cost = 2.6f64.powf(params.weight_count() as f64).min(max_steps as f64);
            Ok((Cycles { params, given_l: l, max_steps, seed }, cost))
        };
        let tasks =
            distinct(&self.n).into_iter().map(task).collect::<Result<Vec<_>, StudyError>>()?;
        let mut job =
            Job::of_fixed_runs(&PERIOD, tasks, FixedRuns { shard, ..FixedRuns::new(self.runs) })?;
        job.warnings.extend(self.forecast(front));
        Ok(job)
    }
}

/// The starts at one size.
struct Cycles {
    params: Params,
    given_l: Option<usize>,
    max_steps: u64,
    seed: u64,
}

/// The key of a study of the generator.
pub(super) fn key_of(job: &str, params: &Params, seed: u64) -> Key {
    let sizes = Key::new(job).with("k", params.k()).with("n", params.n()).with("l", params.l());
    sizes.with("seed", seed).with("stream", STREAM_VERSION)
}

impl Sampler for Cycles {
    /// The period and the transient, if they were found.
    type Outcome = Option<(u64, u64)>;

    fn key(&self) -> Key {
        key_of(PERIOD.name, &self.params, self.seed).with("max_steps", self.max_steps)
    }

    fn sample(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Self::Outcome> {
        let size = [self.params.k(), self.params.n(), self.params.l()].map(|size| size as u64);
        let streams = Streams::labelled(self.seed, "period", &size);
        let search =
            |run| cycle(&random_generator(&self.params, &streams, run), self.max_steps, stop);
        runs.map(search).take_while(|_| !stop.load(Relaxed)).collect()
    }

    fn count(&self, outcomes: &[Self::Outcome], counts: &mut Counts) {
        let found = || outcomes.iter().flatten().map(|&(a, b)| [a, b].map(i128::from));
        counts.add("found", outcomes.iter().map(Option::is_some));
        for (place, [sum, squares]) in LENGTHS.into_iter().enumerate() {
            counts.add(sum, found().map(|lengths| lengths[place]));
            counts.add(squares, found().map(|lengths| lengths[place].pow(2)));
        }
    }

    /// The growth is fitted along one curve of L.
    fn origin(&self) -> Labels {
        Labels::default().with("curve", self.given_l.map_or("usual".into(), |l| l.to_string()))
    }
}

/// The sums of each length and of its square. Those are too large for a fixed point.
const LENGTHS: [[&str; 2]; 2] = [["period", "period_squares"], ["transient", "transient_squares"]];

/// Its rows are [`PeriodRow`]s.
pub static PERIOD: Kind = Kind {
    name: "generator-period",
    report,
    columns: &[
        ("n", 0),
        ("l", 0),
        ("runs", 0),
        ("found", 0),
        ("period_mean", 0),
        ("transient_mean", 0),
    ],
    is_streamed: false,
};

fn row_of(Total { key, runs, counts, .. }: &Total) -> Option<PeriodRow> {
    let found = Some(counts.count("found")).filter(|found| found <= runs)?;
    let [period, transient] = LENGTHS.map(|names| {
        let [sum, squares] = names.map(|name| counts.sum(name) as f64);
        let se = Estimate::from_sums(found, sum, squares).map(|mean| mean.se);
        ((found > 0).then(|| sum / found as f64), se)
    });
    let params =
        paper_params(key.settings.get("k")?, key.settings.get("n")?, key.settings.get("l")?)
            .ok()?;
    Some(PeriodRow {
        k: params.k(),
        n: params.n(),
        l: params.l(),
        seed: key.settings.get("seed")?,
        runs: *runs,
        found,
        period_mean: period.0,
        period_se: period.1,
        transient_mean: transient.0,
        transient_se: transient.1,
        ..PeriodRow::default()
    })
}

fn report(totals: &[Total], front: Front) -> Result<Report, StudyError> {
    let mut curves = IndexMap::<_, Vec<_>>::new();
    for total in totals {
        let curve =
            (total.key.settings.with("n", "").with("l", ""), total.noted::<String>("curve"));
        curves.entry(curve).or_default().push(row_of(total).ok_or_else(|| total.impossible())?);
    }
    let mut report = Report::default();
    for rows in curves.values() {
        let period = growth(rows, |row| row.period_mean.zip(row.period_se));
        let transient = growth(rows, |row| row.transient_mean.zip(row.transient_se));
        for mut row in rows.iter().cloned() {
            (row.period_growth, row.period_growth_se) = period.unzip();
            (row.transient_growth, row.transient_growth_se) = transient.unzip();
            report.rows.push(fields_of(&row));
        }
        if period.is_none() || curves.len() > 1 {
            continue;
        }
        let [period, transient] = [period, transient]
            .map(|fit| fit.map_or("-".into(), |(value, se)| Estimate { value, se }.to_string()));
        report.text.push(format!(
            "growth as b^(KN):\n  b = {period} for the period\n  b = {transient} for the transient"
        ));
    }
    if let lost @ 1.. = curves.values().flatten().map(|row| row.runs - row.found).sum::<u64>() {
        let limit =
            front.set_to("max_steps", totals[0].key.settings.get("max_steps").unwrap_or(0u64));
        report.warnings.push(format!(
            "{lost} starts found no cycle within {limit}; the means leave them out, and the growth their N; raise that, or lower N"
        ));
    }
    Ok(report)
}

pub(super) fn random_generator(params: &Params, streams: &Streams, run: u64) -> Generator {
    let machine = Machine::random(params, &mut streams.rng(run, Purpose::PartnerA));
    let inputs = Inputs::random(params, &mut streams.rng(run, Purpose::Public));
    Generator::new(machine, inputs).expect("both have one size")
}

/// b in length ∝ b^(KN), with its standard error. A size with unfound cycles would bias it down.
pub fn growth(
    rows: &[PeriodRow],
    length: fn(&PeriodRow) -> Option<(f64, f64)>,
) -> Option<(f64, f64)> {
    let sample = |row: &PeriodRow| {
        let (mean, se) = length(row).filter(|_| row.found == row.runs)?;
        Some(Observation { x: (row.k * row.n) as f64, y: mean.ln(), se: se / mean })
    };
    let slope = regression::line(&rows.iter().filter_map(sample).collect::<Vec<_>>())?.slope;
    Some((slope.value.exp(), slope.value.exp() * slope.se))
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use neurokey_core::reference::{Network, vectors};

    use super::*;

    #[test]
    fn cycles_match_a_table_of_all_visited_states() {
        for (run, (k, n, l)) in
            (0..40).zip([(3, 3, 4), (2, 4, 2), (1, 5, 1), (1, 1, 1)].iter().cycle())
        {
            let params = Params::new(*k, *n, *l).unwrap();
            let start = random_generator(&params, &Streams::labelled(1, "test", &[]), run);
            let [w, x] =
                [start.machine().weights(), start.inputs().values()].map(|v| vectors(&params, &v));
            let (mut network, mut seen) = (Network { params, w, x }, HashMap::new());
            let expected = (0..).find_map(|step| {
                let earlier = seen.insert((network.w.clone(), network.x.clone()), step);
                network.generate();
                earlier.map(|first| (step - first, first))
            });
            assert_eq!(cycle(&start, 1 << 20, &false.into()), expected);
            assert_eq!(cycle(&start, expected.unwrap().0 - 1, &false.into()), None);
        }
    }
}
