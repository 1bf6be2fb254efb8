//! The verdict on a trace, where it should say no. The seeds here were not used to develop it.

mod common;

use std::ops::ControlFlow::{Break, Continue};

use chacha20::ChaCha20Rng;
use common::{options, replayed};
use neurokey_attacks::AttackKind;
use neurokey_channel::Transcript;
use neurokey_core::{Kernel, Pair, Params, PublicInputs, Rule, Start, Ties};
use neurokey_replay::{Log, Recovery, Replay, Trace, recover_key, recover_weights};
use rand::{RngExt, SeedableRng};

/// With true bounds, `chance` is below p in at most the share p of traces of noise.
#[test]
fn noise_raises_no_more_alarms_than_a_whole_search_admits() {
    const TRACES: u64 = 150;
    let chance = |seed: u64| {
        let (mut rng, mut log) = (ChaCha20Rng::seed_from_u64(seed), Log::new(3));
        // Outputs that always agree and are biased give luck the most room, and so do such inputs.
        let (inputs, bias) =
            [(-3..=3, 0.7), (-3..=2, 1.0), (-1..=3, 0.8)][seed as usize % 3].clone();
        for _ in 0..60 {
            let tau = if rng.random_bool(bias) { 1 } else { -1 };
            log.push(&[(); 3].map(|()| rng.random_range(inputs.clone())), [tau; 2]).unwrap();
        }
        let replay = Replay::new(seed).with_attack(AttackKind::Simple);
        recover_weights(&replay, &log, &options(&[]), &mut |_| Continue(())).unwrap().0.chance
    };
    let chances: Vec<_> = (0..TRACES).map(chance).collect();
    for p in [0.001, 0.01, 0.1] {
        let (alarms, expected) =
            (chances.iter().filter(|&&chance| chance < p).count() as f64, p * TRACES as f64);
        assert!(alarms <= expected + 4.0 * expected.sqrt(), "{alarms} below {p}");
    }
}

/// Noise keeps a search busy, with many attempts at once.
#[test]
fn a_watcher_cancels_a_search_and_is_not_called_again() {
    let mut rng = ChaCha20Rng::seed_from_u64(1);
    let mut log = Log::new(60);
    for _ in 0..300 {
        let signs = [(); 62].map(|()| if rng.random() { 1 } else { -1 });
        log.push(&signs[2..], [signs[0], signs[1]]).unwrap();
    }
    for (threads, last_call) in [(1, 1), (1, 5000), (3, 1), (3, 5000)] {
        let mut options = options(&[]);
        options.threads = Some(threads);
        let mut calls = 0;
        let result = recover_weights(&Replay::new(1), &log, &options, &mut |_| {
            calls += 1;
            if calls == last_call { Break(()) } else { Continue(()) }
        });
        assert_eq!(result.unwrap_err().to_string(), "the replay was cancelled");
        assert_eq!(calls, last_call);
    }
}

#[test]
fn a_watcher_cancels_an_attack_on_a_transcript() {
    let file = std::fs::read("../channel/tests/vectors/v1-feedback.transcript").unwrap();
    let mut calls = 0;
    let result = recover_key(&Replay::new(1), &Transcript::parse(file).unwrap(), &mut |_| {
        calls += 1;
        Break(())
    });
    assert_eq!(result.unwrap_err().to_string(), "the replay was cancelled");
    assert_eq!(calls, 1);
}

/// The first `share` of an exchange, and A's weights after it.
fn record(params: &Params, run: u64, share: f64) -> (Trace, Vec<i8>) {
    let start = || Pair::new(params, 2027, run, Kernel::default());
    let (mut whole, mut pair, mut trace) =
        (start(), start(), Trace::new(params.k(), params.n()).unwrap());
    while !whole.is_synchronised() {
        whole.round(|_| {});
    }
    while (pair.steps() as f64) < share * whole.steps() as f64 {
        pair.round(|steps| {
            let (PublicInputs::Fresh(x), [a, b]) = (steps[0].inputs, steps[0].outputs()) else {
                panic!()
            };
            trace.push(&x.values(), a, b).unwrap();
        });
    }
    (trace, pair.a().weights())
}

#[test]
fn weights_that_count_as_found_are_right() {
    let params = Params::new(3, 16, 3).unwrap().with_rule(Rule::Hebbian);
    let (mut found, mut wrong, mut found_if_right) = (0, 0, 0);
    for run in 0..20 {
        let (automatic, single) =
            (Replay::new(run), Replay::new(run).with_attack(AttackKind::Geometric));
        let cases = [
            (params, 1.0, &automatic),
            (params.with_depth(2 + 2 * (run as usize % 2)).unwrap(), 1.0, &automatic),
            (params.with_ties(Ties::Plus).unwrap(), 1.0, &automatic),
            (params, 0.6, &automatic),
            (params, 1.0, &single),
        ];
        for (case, (stated, share, replay)) in cases.into_iter().enumerate() {
            let (trace, weights) = record(&params, run, share);
            let recovery = replay.run(&trace, &stated).unwrap();
            let guess = recovery.machine.weights();
            let differences = guess.iter().zip(&weights).filter(|(a, b)| a != b).count();
            assert!(recovery.found || !recovery.confirmed);
            found += u32::from(recovery.found);
            wrong += u32::from(recovery.found && 10 * differences > weights.len());
            found_if_right += u32::from(recovery.found && case == 0);
        }
    }
    // At 1 in 50, four of 40 have a chance below 0.01; at 9 in 10, so have six losses of 20.
    assert!(
        wrong <= 3 && found <= 60 && found_if_right >= 15,
        "{wrong}, {found}, {found_if_right}"
    );
}

/// The verdict on the exchanges of a plain loop with these bounds, from which one step may be left out.
fn verdicts(
    [k, n, x]: [usize; 3],
    [low, high]: [i8; 2],
    left_out: impl Fn(usize) -> Option<usize>,
    given: &[(&str, usize)],
) -> Vec<(Recovery, Vec<i8>)> {
    let verdict = |seed: u64| {
        let mut rng = ChaCha20Rng::seed_from_u64(2028 + seed);
        let mut draw = |values: &[i8]| {
            Vec::from_iter((0..k * n).map(|_| values[rng.random_range(0..values.len())]))
        };
        let (weights, inputs) = (
            Vec::from_iter(low..=high),
            Vec::from_iter((-(x as i8)..=x as i8).filter(|&x| x != 0)),
        );
        let (mut machines, mut steps) = ([draw(&weights), draw(&weights)], Vec::new());
        while machines[0] != machines[1] {
            let x = draw(&inputs);
            let sigma = machines.each_ref().map(|w| {
                let field = |unit: usize| {
                    (unit * n..unit * n + n).map(|j| i32::from(w[j]) * i32::from(x[j])).sum()
                };
                Vec::from_iter((0..k).map(|unit| Ties::Minus.sgn(field(unit))))
            });
            let tau: [i8; 2] = sigma.each_ref().map(|sigma| sigma.iter().product());
            for (w, sigma) in machines.iter_mut().zip(sigma).filter(|_| tau[0] == tau[1]) {
                for j in (0..k * n).filter(|j| sigma[j / n] == tau[0]) {
                    w[j] = (w[j] + tau[0] * x[j]).clamp(low, high);
                }
            }
            steps.push((x, tau));
        }
        let (mut log, missing) = (Log::new(k * n), left_out(steps.len()));
        for (_, (x, tau)) in steps.iter().enumerate().filter(|&(step, _)| Some(step) != missing) {
            log.push(x, *tau).unwrap();
        }
        let [a, _] = machines;
        (replayed(&log, seed, given).unwrap().0, a)
    };
    (0..20).map(verdict).collect()
}

fn count(verdicts: &[(Recovery, Vec<i8>)], holds: impl Fn(&Recovery, usize) -> bool) -> usize {
    let wrong =
        |guess: Vec<i8>, truth: &[i8]| guess.iter().zip(truth).filter(|(a, b)| a != b).count();
    verdicts
        .iter()
        .filter(|(recovery, truth)| holds(recovery, wrong(recovery.machine.weights(), truth)))
        .count()
}

// In the next two, each least count of 20 is three standard errors below its rate on other seeds.

#[test]
fn of_models_that_fit_alike_the_usual_one_is_reported() {
    let all = verdicts([3, 16, 8], [-8, 8], |_| None, &[]);
    let is_usual = |params: &Params| {
        (params.l(), params.ties(), params.start()) == (8, Ties::Minus, Start::default())
    };
    // 75% are found.
    assert!(count(&all, |recovery, _| recovery.found) >= 10);
    assert_eq!(
        count(&all, |recovery, wrong| recovery.found
            && (wrong > 4 || !is_usual(recovery.machine.params()))),
        0
    );
}

#[test]
fn uneven_bounds_are_named_and_not_confirmed() {
    let all = verdicts([3, 20, 8], [-8, 7], |_| None, &[]);
    // At 1.3%, three have a chance of 0.002. The bounds are named in 46%.
    assert!(count(&all, |recovery, _| recovery.found) <= 2);
    // The true weights are no model's, so they are never confirmed under one.
    assert_eq!(count(&all, |recovery, wrong| recovery.found && wrong == 0), 0);
    assert!(count(&all, |recovery, wrong| wrong == 0 && recovery.verdict.contains("-8 to 7")) >= 3);
}

#[test]
fn a_step_that_is_missing_without_a_sign_is_seen_in_the_misses() {
    let all = verdicts([3, 50, 1], [-3, 3], |steps| Some(steps - 30), &[]);
    assert_eq!(count(&all, |recovery, wrong| recovery.found && wrong > 15), 0);
    assert!(count(&all, |recovery, _| recovery.verdict.contains("a step may be missing")) >= 5);
}

#[test]
fn a_given_depth_that_is_far_off_is_named() {
    let all = verdicts([3, 16, 1], [-3, 3], |_| None, &[("l", 30)]);
    assert_eq!(count(&all, |recovery, _| recovery.found), 0);
    assert!(
        count(&all, |recovery, _| recovery.verdict.starts_with("L = 3 fits better than L = 30"))
            >= 14
    );
}

#[test]
fn inputs_as_wide_as_a_large_depth_are_found() {
    let all = verdicts([3, 16, 50], [-50, 50], |_| None, &[]);
    assert!(count(&all, |recovery, wrong| recovery.found && wrong == 0) >= 7);
    assert_eq!(count(&all, |recovery, wrong| recovery.found && wrong > 4), 0);
}

#[test]
fn a_large_depth_is_found() {
    let params =
        Params::new(3, 20, 45).unwrap().with_rule(Rule::Hebbian).with_input_max(12).unwrap();
    let (mut pair, mut log) = (Pair::new(&params, 2027, 0, Kernel::default()), Log::new(60));
    while !pair.is_synchronised() || pair.steps() < 1500 {
        pair.round(|steps| {
            let PublicInputs::Fresh(x) = steps[0].inputs else { panic!() };
            log.push(&x.values(), steps[0].outputs()).unwrap();
        });
    }
    let recovery = replayed(&log, 1, &[]).unwrap().0;
    assert!(recovery.found && recovery.machine.weights() == pair.a().weights(), "{recovery:?}");
    assert_eq!(recovery.machine.params(), &params);
}
