//! The result fields of one reconciliation.

use std::f64::consts::LOG2_E;

use neurokey_core::STREAM_VERSION;
use serde::Serialize;

use super::{
    leak::binary_entropy,
    task::{Ending, Reconciliation},
};
use crate::statistics::{Estimate, wilson_interval};

/// What was run, and what came of it. A value that the runs cannot give is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[expect(missing_docs, reason = "docs/reconciliation.md describes the fields")]
pub struct Reconciled {
    pub k: usize,
    pub n: usize,
    pub l: usize,
    pub rule: &'static str,
    pub ties: &'static str,
    pub qber: f64,
    pub mapping: String,
    pub eve: &'static str,
    pub attack: &'static str,
    pub attackers: usize,
    pub seed: u64,
    pub runs: u64,
    pub synced: u64,
    pub raw_bits: u64,
    pub t_sync_mean: Option<f64>,
    pub t_sync_sd: Option<f64>,
    pub wins: u64,
    pub wins_exact: u64,
    pub secret_bits_low: Option<f64>,
    pub secret_bits_high: Option<f64>,
    pub cascade_secret_bits: Option<f64>,
    pub cascade_efficiency: Option<f64>,
    pub cascade_round_trips: Option<f64>,
    pub cascade_frame_errors: Option<f64>,
    pub secret_bits_low_se: Option<f64>,
    pub secret_bits_high_se: Option<f64>,
    pub cascade_secret_bits_se: Option<f64>,
    pub t_sync_se: Option<f64>,
    pub p_e: Option<f64>,
    pub p_e_low: Option<f64>,
    pub p_e_high: Option<f64>,
    pub start_bits: Option<f64>,
    pub unmerged_bits: Option<f64>,
    pub unmerged_bits_se: Option<f64>,
    pub steps: u64,
    pub seconds: f64,
    pub max_steps: u64,
    pub kernel: &'static str,
    pub stream: u32,
}

/// Samples of one quantity. They come in the order of their runs, so the sums are the same on any threads.
#[derive(Clone, Copy, Default)]
struct Samples {
    count: u64,
    sum: f64,
    squares: f64,
}

impl Samples {
    fn add(&mut self, value: f64) {
        (self.count, self.sum, self.squares) =
            (self.count + 1, self.sum + value, self.squares + value * value);
    }

    fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    fn se(self) -> Option<f64> {
        Estimate::from_sums(self.count, self.sum, self.squares).map(|mean| mean.se)
    }
}

/// The runs of one reconciliation so far.
#[derive(Default)]
pub(super) struct Totals {
    steps: u64,
    wins: u64,
    wins_exact: u64,
    t_sync: Samples,
    start: Samples,
    unmerged: Samples,
    lower: Samples,
    upper: Samples,
    disclosed: Samples,
    round_trips: Samples,
    frame_errors: Samples,
}

impl Totals {
    pub(super) fn runs(&self) -> u64 {
        self.start.count
    }

    pub(super) fn add(&mut self, &Ending { steps, synced, wins, terms, cascade }: &Ending) {
        self.steps += steps;
        (self.wins, self.wins_exact) =
            (self.wins + u64::from(wins.0), self.wins_exact + u64::from(wins.1));
        if synced {
            self.t_sync.add(steps as f64);
        }
        self.start.add(terms.start);
        // Partners that give up have no key, however much of their weights is still secret.
        let of_key = |bits| if synced { bits } else { 0.0 };
        self.unmerged.add(of_key(terms.unmerged));
        self.lower.add(of_key(terms.lower));
        self.upper.add(of_key(terms.upper));
        self.disclosed.add(cascade.disclosed as f64);
        self.round_trips.add(cascade.round_trips as f64);
        self.frame_errors.add(cascade.has_failed.into());
    }

    pub(super) fn row(&self, task: &Reconciliation, seconds: f64) -> Reconciled {
        let (simulation, params, synced) =
            (&task.simulation, &task.simulation.params, self.t_sync.count);
        let entropy = |error_rate| task.raw_bits() as f64 * binary_entropy(error_rate);
        let (unknown, needed) = (entropy(task.leak.error_rate(task.qber)), entropy(task.qber));
        // The key follows from A's start, so that is a bound too, and for tiny machines the better one.
        let upper = if self.start.sum < self.upper.sum { self.start } else { self.upper };
        let is_attacked = simulation.attackers() > 0 && synced > 0;
        let (p_e_low, p_e_high) = is_attacked.then(|| wilson_interval(self.wins, synced)).unzip();
        Reconciled {
            k: params.k(),
            n: params.n(),
            l: params.l(),
            rule: params.rule().name(),
            ties: params.ties().name(),
            qber: task.qber,
            mapping: task.mapping.to_string(),
            eve: task.leak.name(),
            attack: task.attack.name(),
            attackers: simulation.attackers(),
            seed: simulation.seed,
            runs: self.runs(),
            synced,
            raw_bits: task.raw_bits(),
            t_sync_mean: self.t_sync.mean(),
            t_sync_sd: self.t_sync.se().map(|se| se * (synced as f64).sqrt()),
            wins: self.wins,
            wins_exact: self.wins_exact,
            secret_bits_low: self.lower.mean().map(|bits| (bits - LOG2_E).max(0.0)),
            secret_bits_high: upper.mean(),
            cascade_secret_bits: self.disclosed.mean().map(|bits| (unknown - bits).max(0.0)),
            cascade_efficiency: self
                .disclosed
                .mean()
                .filter(|_| needed > 0.0)
                .map(|bits| bits / needed),
            cascade_round_trips: self.round_trips.mean(),
            cascade_frame_errors: self.frame_errors.mean(),
            secret_bits_low_se: self.lower.se(),
            secret_bits_high_se: upper.se(),
            cascade_secret_bits_se: self.disclosed.se(),
            t_sync_se: self.t_sync.se(),
            p_e: is_attacked.then(|| self.wins as f64 / synced as f64),
            p_e_low,
            p_e_high,
            start_bits: self.start.mean(),
            unmerged_bits: self.unmerged.mean(),
            unmerged_bits_se: self.unmerged.se(),
            steps: self.steps,
            seconds: (seconds * 1e6).round() / 1e6,
            max_steps: simulation.max_steps,
            kernel: simulation.kernel.name(),
            stream: STREAM_VERSION,
        }
    }
}
