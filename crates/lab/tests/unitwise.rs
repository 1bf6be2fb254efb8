//! The unit-wise attack. The seeds here were not used to develop it.

use neurokey_attacks::AttackKind;
use neurokey_core::{
    Kernel, Params,
    Rule::{self, AntiHebbian, Hebbian, RandomWalk},
    Ties,
};
use neurokey_lab::trial::Simulation;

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
