//! A learning rule that is given as a function.

use neurokey_attacks::AttackKind::{self, Probabilistic};
use neurokey_core::{
    OwnRule, OwnUpdate, Params,
    Rule::{self, AntiHebbian, Hebbian, RandomWalk},
    Ties,
};
use neurokey_lab::trial::{NamedRule, Simulation};

/// The built-in rule, as a user would write it.
fn as_a_function(rule: Rule) -> Option<NamedRule> {
    let learn = move |OwnUpdate { params, weights, inputs, sigma, tau }: OwnUpdate<'_>| {
        let (n, l) = (params.n(), params.l() as i8);
        let direction = match rule {
            AntiHebbian => -tau,
            Hebbian => tau,
            _ => 1,
        };
        let units = weights.chunks_mut(n).zip(inputs.chunks(n).cycle()).zip(sigma);
        for ((w, x), _) in units.filter(|&(_, &sigma)| sigma == tau) {
            w.iter_mut().zip(x).for_each(|(w, x)| *w = (*w + direction * x).clamp(-l, l));
        }
    };
    NamedRule::new("own", OwnRule::new(learn), 1).ok()
}

fn models() -> [Params; 10] {
    let model = |k, n, l, rule| Params::new(k, n, l).unwrap().with_rule(rule);
    let wide = |params: Params, x, ties| {
        params.with_input_max(x).unwrap().with_input_zero(true).unwrap().with_ties(ties).unwrap()
    };
    [
        model(16, 100, 2, AntiHebbian),
        model(3, 600, 2, AntiHebbian).with_feedback(5).unwrap(),
        model(8, 16, 2, Hebbian).with_package(8).unwrap(),
        model(5, 100, 3, RandomWalk).with_query_field(0.4).unwrap(),
        model(70, 16, 1, RandomWalk).with_ties(Ties::Plus).unwrap(),
        model(3, 30, 3, Hebbian).with_start("1..L".parse().unwrap()).unwrap(),
        model(3, 30, 2, Hebbian).with_stop_after(20).unwrap(),
        wide(model(100, 10, 10, Hebbian), 10, Ties::Zero),
        wide(model(9, 12, 4, RandomWalk), 4, Ties::Zero),
        wide(model(2, 300, 5, Hebbian), 5, Ties::Minus),
    ]
}

/// Plain loops then take the place of every kernel, in the partners and in the attack.
#[test]
fn a_built_in_rule_as_a_function_gives_the_same_runs_under_every_attack() {
    let end = |simulation: Simulation| {
        let mut trial = simulation.with_attackers(20).with_max_steps(200).trial(0).ok()?;
        let outcome = trial.outcome();
        let guesses: Vec<_> = trial.guesses()?.machines().map(|guess| guess.weights()).collect();
        Some((outcome.steps, outcome.won, trial.pair().a().weights(), guesses))
    };
    for params in models() {
        for &attack in AttackKind::ALL[1..].iter().filter(|&&attack| attack != Probabilistic) {
            let built_in = Simulation::new(params, 1).with_attack(attack);
            let own = built_in.clone().with_own_rule(as_a_function(params.rule()));
            assert!(end(own) == end(built_in), "{attack} at {params}");
        }
    }
}

#[test]
fn an_attack_that_cannot_follow_it_is_refused_by_name() {
    let simulation = Simulation::new(Params::default(), 1).with_attack(Probabilistic);
    let error = simulation.with_own_rule(as_a_function(Hebbian)).run(1).unwrap_err();
    assert!(error.to_string().starts_with("the probabilistic attack cannot follow"), "{error}");
}
