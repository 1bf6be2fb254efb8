//! How long the generator takes to enter a cycle, and how long the cycle is.

use neurokey_core::paper_params;
use neurokey_core::{Generator, Inputs, Machine, Params, Purpose, Streams};
use serde::{Deserialize, Serialize};

use crate::{
    error::StudyError,
    front::Front,
    resources::{
        limits::{MAX_STEPS, check_combinations, check_count},
        threads::Workers,
    },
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
fn cycle(start: &Generator, max_steps: u64, workers: Workers<'_>) -> Option<(u64, u64)> {
    let (mut waiting, mut running) = (start.clone(), start.clone());
    let (mut period, mut patience) = (0u64, 1);
    let steps = |count| (0..count).take_while(move |_| !workers.are_stopped());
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
    steps(period).for_each(|_| _ = ahead.next_bit());
    let transient = steps(u64::MAX).find(|_| {
        let have_met = behind.same_state(&ahead);
        behind.next_bit();
        ahead.next_bit();
        have_met
    })?;
    Some((period, transient))
}

impl PeriodStudy {
    /// Says so if an N is likely out of reach. `limit` is the front's name for the step limit.
    pub fn forecast(&self, front: Front) -> Option<String> {
        // The paper's law, with its base rounded down. Up to N = 8, a search ends within minutes anyway.
        let is_too_long =
            |n: &&usize| self.k >= 3 && **n > 8 && 8f64.powf(**n as f64) > self.max_steps as f64;
        let n = self.n.iter().find(is_too_long)?;
        let limit = front.set_to("max_steps", self.max_steps);
        Some(format!(
            "at N = {n}, cycles are likely far longer than {limit}; expect a long search that finds none, or lower N"
        ))
    }

    /// Says so if some starts found no cycle.
    pub fn shortfall(&self, rows: &[PeriodRow], front: Front) -> Option<String> {
        let lost: u64 = rows.iter().map(|row| row.runs - row.found).sum();
        let limit = front.set_to("max_steps", self.max_steps);
        (lost > 0).then(|| format!(
            "{lost} starts found no cycle within {limit}; the means leave them out, and the growth their N; raise that, or lower N"
        ))
    }

    /// One row for each N.
    pub fn run(&self, workers: Workers<'_>) -> Result<Vec<PeriodRow>, StudyError> {
        check_combinations(&[self.n.len()])?;
        check_count("max-steps", self.max_steps, MAX_STEPS)?;
        let model = |n: usize| {
            paper_params(self.k, n, self.l.unwrap_or(n.saturating_add(1).min(Params::MAX_L)))
        };
        let models = distinct(&self.n).into_iter().map(model).collect::<Result<Vec<_>, _>>()?;
        let cost =
            |params: &Params| 2.6f64.powf(params.weight_count() as f64).min(self.max_steps as f64);
        let (total, mut done, mut rows) = (models.iter().map(cost).sum::<f64>(), 0.0, Vec::new());
        for params in &models {
            let progress = |share| (workers.progress)((done + share * cost(params)) / total);
            rows.push(self.measure(params, Workers { progress: &progress, ..workers })?);
            done += cost(params);
        }
        let period = growth(&rows, |row| row.period_mean.zip(row.period_se)).unzip();
        let transient = growth(&rows, |row| row.transient_mean.zip(row.transient_se)).unzip();
        for row in &mut rows {
            (row.period_growth, row.period_growth_se) = period;
            (row.transient_growth, row.transient_growth_se) = transient;
        }
        Ok(rows)
    }

    fn measure(&self, params: &Params, workers: Workers<'_>) -> Result<PeriodRow, StudyError> {
        let (k, n, l) = (params.k(), params.n(), params.l());
        let streams = Streams::labelled(self.seed, "period", &[k as u64, n as u64, l as u64]);
        let sums = workers.sum(self.runs, 5, |run, sums| {
            let start = random_generator(params, &streams, run);
            if let Some((period, transient)) = cycle(&start, self.max_steps, workers) {
                let (period, transient) = (i128::from(period), i128::from(transient));
                let terms = [1, period, period * period, transient, transient * transient];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        })?;
        let found = sums[0] as u64;
        let mean = |at: usize| (found > 0).then(|| sums[at] as f64 / found as f64);
        let se =
            |at: usize| Some(Estimate::from_sums(found, sums[at] as f64, sums[at + 1] as f64)?.se);
        Ok(PeriodRow {
            k,
            n,
            l,
            seed: self.seed,
            runs: self.runs,
            found,
            period_mean: mean(1),
            period_se: se(1),
            transient_mean: mean(3),
            transient_se: se(3),
            period_growth: None,
            period_growth_se: None,
            transient_growth: None,
            transient_growth_se: None,
        })
    }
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
            assert_eq!(cycle(&start, 1 << 20, Workers::default()), expected);
            assert_eq!(cycle(&start, expected.unwrap().0 - 1, Workers::default()), None);
        }
    }
}
