//! The bounds against the true entropy, which for tiny machines comes from all their starts.

use std::{collections::HashMap, ops::ControlFlow};

use neurokey_attacks::{AttackKind, SideInformation};
use neurokey_core::{
    Kernel, Parameter, Params, PublicInputs, Value,
    reference::{self, Network, Vectors},
};
use neurokey_jobs::{FixedRuns, Front, threads};

use super::{Leak, Mapping, RECONCILE, ReconcileGrid, leak::Channel, task::Reconciliation};
use crate::{
    statistics::Estimate,
    task::{Grid, ModelLists},
    trial::Criterion,
};

const RUNS: u64 = 600;

/// Each step's inputs and both outputs.
type Transcript = Vec<(Vectors, [i32; 2])>;

/// A start that gives one partner's outputs, with its weights before the last step and after it.
struct Survivor {
    start: Vec<i8>,
    before: Option<Vectors>,
    end: Vectors,
}

fn survivors(params: &Params, transcript: &Transcript, side: usize) -> Vec<Survivor> {
    let (values, count) = (2 * params.l() + 1, params.weight_count() as u32);
    let follow = |number: usize| {
        let digit = |place| (number / values.pow(place) % values) as i8 - params.l() as i8;
        let start: Vec<_> = (0..count).map(digit).collect();
        let mut network =
            Network { params: *params, w: reference::vectors(params, &start), x: Vec::new() };
        let mut before = None;
        for (inputs, outputs) in transcript {
            (network.x, before) = (inputs.clone(), Some(network.w.clone()));
            let sigma = network.sigma();
            (reference::tau(&sigma) == outputs[side]).then_some(())?;
            if outputs[0] == outputs[1] {
                network.learn(&sigma, outputs[0]);
            }
        }
        Some(Survivor { start, before, end: network.w })
    };
    (0..values.pow(count)).filter_map(follow).collect()
}

/// The chance, given her bits, that A and B start with these weights.
fn chance(task: &Reconciliation, known: &SideInformation, [a, b]: [&[i8]; 2]) -> f64 {
    let (l, bits) = (task.simulation.params.l(), task.table.len().ilog2());
    let of_b = Channel::Symmetric(task.qber).chances(&task.table, l);
    let weight = |(place, &observation): (usize, &u16)| {
        let numbers = (0..task.table.len()).filter(|&number| task.table[number] == a[place]);
        let both = |number: usize| {
            let of_a = task.leak.channel(task.qber).posterior(number, observation, bits);
            of_a * of_b[number * (2 * l + 1) + l.wrapping_add_signed(b[place].into())]
        };
        numbers.map(both).sum::<f64>()
    };
    known.observations.iter().enumerate().map(weight).product()
}

/// H(W | T, Z) for the transcript and the eavesdropper's bits of one run.
fn true_entropy(task: &Reconciliation, run: u64) -> f64 {
    let (params, mut transcript) = (&task.simulation.params, Transcript::new());
    let (mut pair, known, _) = task.start(run, task.chances(), &mut task.eves_rng(run));
    while !pair.is_synchronised() && pair.steps() < task.simulation.max_steps {
        pair.round(|steps| {
            let PublicInputs::Fresh(x) = steps[0].inputs else { unreachable!() };
            transcript
                .push((reference::vectors(params, &x.values()), steps[0].outputs().map(i32::from)));
        });
    }
    if !pair.is_synchronised() {
        return 0.0;
    }
    let [of_a, of_b] = [0, 1].map(|side| survivors(params, &transcript, side));
    let mut keys = HashMap::<&Vectors, f64>::new();
    for (a, b) in of_a.iter().flat_map(|a| of_b.iter().map(move |b| (a, b))) {
        // They were equal after the last step, and not before it.
        if a.end == b.end && (a.before.is_none() || a.before != b.before) {
            *keys.entry(&a.end).or_default() += chance(task, &known, [&a.start, &b.start]);
        }
    }
    let total: f64 = keys.values().sum();
    keys.values().filter(|&&p| p > 0.0).map(|p| -p / total * (p / total).log2()).sum()
}

#[test]
fn the_true_entropy_lies_between_the_bounds() {
    for ([k, n, l], qber, mapping, eve, max_steps, published) in [
        ([3, 2, 1], 0.1, Mapping::Modulo, Leak::None, 200, Some((3.44, 0.09))),
        ([3, 2, 1], 0.01, Mapping::Hamming, Leak::None, 200, None),
        ([2, 2, 2], 0.05, Mapping::Modulo, Leak::Individual, 200, None),
        ([1, 5, 1], 0.2, Mapping::Table(vec![1, -1, 0, 1]), Leak::Intercept, 3, None),
        ([3, 2, 1], 0.15, Mapping::Modulo, Leak::Intercept, 200, None),
    ] {
        let settings = || {
            let size = |(name, size)| (Parameter::named(name).unwrap(), vec![Value::Whole(size)]);
            let grid = Grid {
                model: ModelLists([("k", k), ("n", n), ("l", l)].map(size).into()),
                own_rules: Vec::new(),
                attack: vec![AttackKind::None],
                attackers: Vec::new(),
                criterion: vec![Criterion::Weights],
                max_steps,
                kernel: Kernel::default(),
            };
            let (qber, mapping, eve) = (vec![qber], vec![mapping.clone()], vec![eve]);
            ReconcileGrid { grid, qber, mapping, eve, seed: 22 }
        };
        let task = &settings().tasks().unwrap()[0];
        let entropies: Vec<_> = (0..RUNS).map(|run| true_entropy(task, run)).collect();
        let Estimate { value, se } = Estimate::mean(&entropies).unwrap();
        let job = settings().job(FixedRuns::new(RUNS)).unwrap();
        let totals = threads::run(job, Some(1), None, |_| ControlFlow::Continue(())).unwrap();
        let row = (RECONCILE.report)(&totals, Front::Command).unwrap().rows.remove(0);
        let number = |field: &str| row[field].as_f64().unwrap();
        let low = number("secret_bits_low") - 3.0 * se.hypot(number("secret_bits_low_se"));
        let high = number("secret_bits_high") + 3.0 * se.hypot(number("secret_bits_high_se"));
        assert!(low <= value && value <= high, "{value} ± {se}: {row:?}");
        assert!(
            published.is_none_or(
                |(mean, error): (f64, f64)| (value - mean).abs() < 3.0 * se.hypot(error)
            ),
            "{value}"
        );
    }
}
