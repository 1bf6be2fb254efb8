//! The strong attacks. The seeds here were not used to develop them.

use neurokey_attacks::AttackKind;
use neurokey_core::{Kernel, Params, Rule, Ties};
use neurokey_lab::{task::Summary, trial::Simulation};

const STRONG: [AttackKind; 3] =
    [AttackKind::Majority, AttackKind::Genetic, AttackKind::Probabilistic];

fn attacked(params: Params, attack: AttackKind) -> Simulation {
    Simulation::new(params, 2026).with_attack(attack)
}

/// Whether the first attack's interval lies wholly above `factor` times the second one's.
fn beats(first: &Summary, factor: f64, second: &Summary) -> bool {
    first.p_e_low.unwrap() > factor * second.p_e_high.unwrap()
}

#[test]
fn every_kernel_makes_the_same_guesses() {
    let small = |k, n, l| Params::new(k, n, l).unwrap();
    let models = [
        small(3, 100, 3),
        small(3, 515, 4).with_feedback(5).unwrap().with_rule(Rule::Hebbian),
        small(5, 17, 2).with_package(6).unwrap(),
        small(2, 130, 8).with_query_field(0.4).unwrap().with_rule(Rule::RandomWalk),
        small(1, 1, 1),
        small(70, 9, 2).with_ties(Ties::Plus).unwrap().with_feedback(4).unwrap(),
        small(32, 20, 127),
    ];
    for (params, attack) in
        models.into_iter().flat_map(|params| STRONG.map(|attack| (params, attack)))
    {
        for attackers in [1, 90] {
            let guesses = |kernel| {
                let simulation =
                    attacked(params, attack).with_attackers(attackers).with_kernel(kernel);
                let mut trial = simulation.with_max_steps(130).trial(0).unwrap();
                trial.outcome();
                trial
                    .guesses()
                    .unwrap()
                    .machines()
                    .map(|machine| machine.weights())
                    .collect::<Vec<_>>()
            };
            let all: Vec<_> = Kernel::available().map(guesses).collect();
            assert!((1..=attackers).contains(&all[0].len()), "{attack} on {params}");
            assert!(all.iter().all(|other| *other == all[0]), "{attack} on {params}");
        }
    }
}

#[test]
fn each_beats_one_geometric_network_whatever_the_model() {
    let small = |k, l| Params::new(k, 200, l).unwrap();
    for params in [
        small(3, 3).with_rule(Rule::Hebbian),
        small(4, 2).with_rule(Rule::RandomWalk),
        small(3, 3).with_package(8).unwrap(),
        small(3, 2).with_feedback(20).unwrap(),
        small(3, 3).with_query_field(0.32).unwrap().with_rule(Rule::RandomWalk),
    ] {
        let geometric = attacked(params, AttackKind::Geometric).run(2000).unwrap();
        for attack in STRONG {
            let strong = attacked(params, attack)
                .with_attackers(100)
                .run(if attack == AttackKind::Majority { 400 } else { 80 })
                .unwrap();
            assert!(beats(&strong, 1.0, &geometric), "{strong:?} against {geometric:?}");
        }
    }
}

#[test]
fn the_genetic_attack_keeps_mutating_when_k_is_large() {
    let simulation =
        attacked(Params::new(16, 50, 3).unwrap(), AttackKind::Genetic).with_attackers(400);
    let (mut trial, mut sizes) = (simulation.with_max_steps(400).trial(0).unwrap(), Vec::new());
    while trial.advance() {
        sizes.push(trial.guesses().unwrap().len());
    }
    assert!(sizes.windows(2).filter(|pair| pair[1] > pair[0]).count() > 5);
    assert!(sizes.iter().all(|&size| size <= 400));
}

#[test]
fn the_probabilistic_attack_breaks_a_large_l() {
    let params = Params::new(3, 1000, 12).unwrap().with_rule(Rule::RandomWalk);
    let summary = attacked(params, AttackKind::Probabilistic).run(12).unwrap();
    assert!(summary.p_e_low.unwrap() > 0.45, "{summary:?}");
}

#[test]
fn the_probabilistic_attack_breaks_feedback() {
    let params = Params::new(3, 1000, 5).unwrap().with_feedback(50).unwrap();
    let probabilistic = attacked(params, AttackKind::Probabilistic).run(30).unwrap();
    let majority = attacked(params, AttackKind::Majority).run(150).unwrap();
    assert!(
        probabilistic.p_e_low.unwrap() > 0.3 && beats(&probabilistic, 2.0, &majority),
        "{probabilistic:?} against {majority:?}"
    );
}

/// If this changes, stored runs no longer match new ones, and `STREAM_VERSION` must be raised.
#[test]
fn stream_version_1_gives_these_guesses() {
    let params = Params::new(3, 100, 6).unwrap().with_feedback(10).unwrap();
    let matches = STRONG.map(|attack| {
        let mut trial =
            attacked(params, attack).with_attackers(100).with_max_steps(300).trial(0).unwrap();
        trial.outcome();
        let a = trial.pair().a().clone();
        trial.guesses().unwrap().machines().map(|guess| guess.matches(&a).unwrap()).sum::<usize>()
    });
    assert_eq!(matches, [6138, 3478, 7671]);
}
