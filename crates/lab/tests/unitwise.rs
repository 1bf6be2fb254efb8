//! The unit-wise attack, and the verdict on a trace. The seeds here were not used to develop them.

use chacha20::ChaCha20Rng;
use neurokey_attacks::AttackKind;
use neurokey_core::{
    Inputs, Kernel, Params,
    Rule::{self, AntiHebbian, Hebbian, RandomWalk},
    Ties,
};
use neurokey_lab::{
    replay::{Replay, Trace},
    trial::Simulation,
};
use rand::{RngExt, SeedableRng};

fn model(k: usize, n: usize, l: usize, rule: Rule) -> Params {
    Params::new(k, n, l).unwrap().with_rule(rule)
}

fn wide(params: Params, x: usize, ties: Ties) -> Params {
    params.with_input_max(x).unwrap().with_input_zero(true).unwrap().with_ties(ties).unwrap()
}

fn attacked(params: Params) -> Simulation {
    Simulation::new(params, 2026).with_attack(AttackKind::Unitwise)
}

fn models() -> [Params; 9] {
    [
        model(16, 100, 2, AntiHebbian),
        model(8, 600, 2, AntiHebbian).with_feedback(20).unwrap(),
        model(8, 16, 2, Hebbian).with_package(8).unwrap(),
        model(5, 100, 3, RandomWalk).with_query_field(0.4).unwrap(),
        model(70, 16, 1, RandomWalk).with_ties(Ties::Plus).unwrap(),
        model(4, 100, 5, RandomWalk),
        wide(model(100, 10, 10, Hebbian), 10, Ties::Zero),
        wide(model(9, 12, 4, RandomWalk), 4, Ties::Zero),
        wide(model(2, 300, 5, Hebbian), 5, Ties::Minus),
    ]
}

#[test]
fn it_wins_nearly_every_run_on_every_kind_of_machine() {
    for params in models() {
        let summary = attacked(params).run(30).unwrap();
        // At P_E = 0.95, seven losses in 30 have a chance below 0.001.
        assert!(summary.synced == 30 && summary.wins >= 24, "{summary:?}");
    }
}

fn guesses(simulation: Simulation) -> Vec<Vec<i8>> {
    let mut trial = simulation.with_max_steps(200).trial(0).unwrap();
    trial.outcome();
    trial.guesses().unwrap().machines().map(|machine| machine.weights()).collect()
}

#[test]
fn every_kernel_makes_the_same_guesses() {
    for (params, attackers) in models().into_iter().zip([1, 17, 100].into_iter().cycle()) {
        let on = |kernel| guesses(attacked(params).with_attackers(attackers).with_kernel(kernel));
        let all: Vec<_> = Kernel::available().map(on).collect();
        assert!(all.iter().all(|other| *other == all[0]), "{params}");
    }
}

/// If this changes, stored runs no longer match new ones, and `STREAM_VERSION` must be raised.
#[test]
fn stream_version_1_gives_these_guesses() {
    let digest = |params| {
        guesses(attacked(params))
            .concat()
            .into_iter()
            .fold(0u16, |sum, w| sum.wrapping_mul(31).wrapping_add_signed(w.into()))
    };
    assert_eq!(models().map(digest), [7933, 23603, 16880, 17697, 60172, 30615, 69, 19261, 60386]);
}

/// With true bounds, `chance` is below p in at most the share p of traces of noise.
#[test]
fn noise_raises_no_more_alarms_than_the_verdict_admits() {
    const TRACES: u64 = 300;
    let params = wide(model(3, 4, 3, Hebbian), 3, Ties::Minus);
    let chances: Vec<_> = (0..TRACES)
        .map(|seed| {
            let (mut rng, mut trace) =
                (ChaCha20Rng::seed_from_u64(seed), Trace::new(3, 4).unwrap());
            for _ in 0..60 {
                // Outputs that always agree, and lean one way, give luck the most room.
                let tau = if rng.random_bool(0.7) { 1 } else { -1 };
                trace.push(&Inputs::random(&params, &mut rng).values(), tau, tau).unwrap();
            }
            let replay =
                Replay::new(seed).with_attack(AttackKind::Unitwise).with_attack(AttackKind::Simple);
            replay.with_attackers(30).run(&trace, &params).unwrap().chance
        })
        .collect();
    for p in [0.001, 0.01, 0.1] {
        let (alarms, expected) =
            (chances.iter().filter(|&&chance| chance < p).count() as f64, p * TRACES as f64);
        assert!(alarms <= expected + 4.0 * expected.sqrt(), "{alarms} below {p}");
    }
}
