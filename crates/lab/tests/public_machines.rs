//! The machines of public code, against the figures of a plain C program.

use neurokey_attacks::AttackKind;
use neurokey_core::{
    InputSource, Inputs, Params, Rule, SimulationSource, Streams, Ties,
    reference::{Exchange, Listener, Network, PublicRandomness, Vectors, vectors},
};
use neurokey_lab::trial::{Simulation, Trial};

fn hebbian(k: usize, n: usize, l: usize, x: usize, zero: bool, ties: Ties) -> Params {
    let params = Params::new(k, n, l).unwrap().with_rule(Rule::Hebbian).with_ties(ties).unwrap();
    params.with_input_max(x).unwrap().with_input_zero(zero).unwrap()
}

/// Each lies within four standard errors, theirs and ours together.
#[test]
fn times_and_wins_meet_an_independent_implementation() {
    use AttackKind::{Geometric, Naive, Simple};
    use Ties::{Minus, Zero};
    let wide = hebbian(8, 16, 8, 8, true, Minus);
    for (params, their_runs, t_sync, agreeing, attack, p_e) in [
        (hebbian(8, 12, 4, 4, true, Zero), 20_000, 208.1, 105.8, Simple, 0.307),
        (wide, 20_000, 222.4, 124.1, Naive, 0.0),
        (wide, 20_000, 222.4, 124.1, Geometric, 0.026),
        (wide, 20_000, 222.4, 124.1, Simple, 0.302),
        (hebbian(100, 10, 10, 10, true, Zero), 2000, 768.5, 414.0, Simple, 0.89),
        (hebbian(3, 40, 5, 1, false, Minus), 20_000, 701.1, 455.8, Geometric, 0.278),
        (hebbian(3, 40, 5, 3, false, Minus), 20_000, 172.3, 113.9, Geometric, 0.482),
        (hebbian(3, 40, 5, 5, false, Minus), 20_000, 85.4, 56.8, Geometric, 0.578),
        (hebbian(3, 100, 1, 1, false, Minus), 20_000, 42.8, 27.7, Naive, 0.082),
    ] {
        let runs = their_runs / 4;
        let ours = Simulation::new(params, 11).with_attack(attack).run(runs).unwrap();
        let errors = 4.0 * (1.0 / runs as f64 + 1.0 / their_runs as f64).sqrt();
        // The agreeing steps vary less than all steps do.
        let steps = errors * ours.t_sync_sd.unwrap();
        assert!((ours.t_sync_mean.unwrap() - t_sync).abs() < steps, "{ours:?}");
        assert!((ours.agreeing_steps_mean.unwrap() - agreeing).abs() < steps, "{ours:?}");
        assert!((ours.p_e.unwrap() - p_e).abs() <= errors * (p_e * (1.0 - p_e)).sqrt(), "{ours:?}");
    }
}

/// The reference learns from the very steps that the attack is shown.
#[test]
fn the_naive_attack_follows_the_reference() {
    let plain = Params::new(3, 6, 3).unwrap();
    let zeros = hebbian(2, 3, 2, 2, true, Ties::Zero);
    for params in [
        plain,
        plain.with_feedback(3).unwrap(),
        plain.with_package(3).unwrap(),
        zeros,
        zeros.with_rule(Rule::RandomWalk),
    ] {
        struct Heard(SimulationSource, Inputs, Params);
        impl PublicRandomness for Heard {
            fn vectors(&mut self) -> Vectors {
                self.0.fill(&mut self.1);
                vectors(&self.2, &self.1.values())
            }
            fn signs(&mut self) -> Vec<i32> {
                let bits = self.0.bits();
                (0..self.2.k()).map(|unit| 2 * (bits >> unit & 1) as i32 - 1).collect()
            }
        }
        for run in 0..20 {
            let simulation =
                Simulation::new(params, 1).with_attack(AttackKind::Naive).with_attackers(3);
            let mut trial = simulation.with_max_steps(90).trial(run).unwrap();
            let blank = Inputs::from_values(&params, &vec![1; params.weight_count()]).unwrap();
            let mut public =
                Heard(SimulationSource::new(&Streams::new(1, &params), run), blank, params);
            let weights = |trial: &mut Trial| -> Vec<Vectors> {
                let partners = [trial.pair().a().clone(), trial.pair().b().clone()];
                let all = partners.into_iter().chain(trial.guesses().unwrap().machines());
                all.map(|machine| vectors(&params, &machine.weights())).collect()
            };
            let x = public.vectors();
            let networks =
                weights(&mut trial).into_iter().map(|w| Network { params, w, x: x.clone() });
            let mut oracle = Exchange {
                networks: networks.collect(),
                listener: Listener::Naive,
                disagreements: 0,
                agreements: 0,
            };
            while trial.advance() {
                match params.package() {
                    1 => _ = oracle.step(&mut public),
                    _ => _ = oracle.package(&mut public),
                }
                assert!(
                    oracle.networks.iter().map(|network| &network.w).eq(&weights(&mut trial)),
                    "{params}"
                );
            }
        }
    }
}

#[test]
fn every_attack_that_is_not_refused_does_better_than_the_naive_one() {
    let plus = Params::new(3, 40, 2).unwrap().with_ties(Ties::Plus).unwrap();
    let zeros = hebbian(3, 12, 4, 2, true, Ties::Zero);
    for params in [
        plus.with_feedback(5).unwrap(),
        zeros,
        zeros.with_rule(Rule::RandomWalk).with_package(3).unwrap(),
    ] {
        let attacked =
            |attack| Simulation::new(params, 5).with_attack(attack).with_attackers(30).run(150);
        let naive = Simulation::new(params, 5).with_attack(AttackKind::Naive).run(2000).unwrap();
        for &attack in
            AttackKind::ALL.iter().filter(|&&a| a != AttackKind::None && a != AttackKind::Naive)
        {
            match attacked(attack) {
                Ok(summary) => {
                    assert!(summary.p_e_low > naive.p_e_high, "{summary:?} against {naive:?}")
                }
                Err(error) => assert!(
                    attack == AttackKind::Probabilistic && params.has_wide_inputs(),
                    "{error}"
                ),
            }
        }
    }
}

/// If this changes, stored runs no longer match new ones, and `STREAM_VERSION` must be raised.
#[test]
fn stream_version_1_gives_these_counts_on_other_machines() {
    let models = [
        hebbian(8, 16, 8, 8, true, Ties::Minus),
        hebbian(3, 300, 4, 3, false, Ties::Plus),
        hebbian(5, 6, 2, 2, true, Ties::Zero).with_rule(Rule::RandomWalk),
        hebbian(40, 70, 1, 1, false, Ties::Plus).with_feedback(2).unwrap(),
    ];
    let found = models.map(|params| {
        let summary = Simulation::new(params, 7)
            .with_attack(AttackKind::Geometric)
            .with_max_steps(2000)
            .run(40)
            .unwrap();
        (summary.steps, summary.wins)
    });
    assert_eq!(found, [(8556, 3), (5868, 28), (8965, 4), (6770, 0)]);
}
