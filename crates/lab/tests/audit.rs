//! Audits under a clock that the test sets, so that no result depends on the machine's speed.

use std::{ops::ControlFlow, time::Duration};

use neurokey_attacks::AttackKind::{self, Geometric, Naive, Probabilistic, Simple, Unitwise};
use neurokey_core::{Params, Rule};
use neurokey_lab::{
    audit::{Audit, Clock, Findings},
    front::Front,
    task::Summary,
    trial::Simulation,
};

fn audit(
    params: Params,
    attacks: &[AttackKind],
    seconds: f64,
    time_of_a_run: fn(&Summary) -> Duration,
) -> Findings {
    let (exchange, clock) = (Simulation::new(params, 1), Clock::Set(time_of_a_run));
    let audit = Audit { exchange, attacks: attacks.into(), seconds, threads: None, clock };
    audit.run(|_| ControlFlow::Continue(())).unwrap()
}

#[test]
fn a_large_k_is_broken_by_the_attack_and_the_m_that_suit_it() {
    let params = Params::new(16, 16, 2).unwrap().with_rule(Rule::RandomWalk);
    let time = |task: &Summary| Duration::from_millis(10 + task.attackers as u64 / 5);
    let findings = audit(params, &[Geometric, Unitwise, Simple], 3.0, time);
    let [_, geometric, unitwise, simple] = &findings.results[..] else { panic!("{findings:?}") };
    assert!(unitwise.p_e_low > Some(0.7) && simple.attackers == 100, "{findings:?}");
    assert!(findings.verdict(Front::Command).starts_with("broken by unitwise"));
    // Each row's runs are the first of its task, whatever the turns that made them.
    let again = Simulation::new(params, 1).with_attack(Geometric);
    let again = again.with_attackers(geometric.attackers).run(geometric.runs).unwrap();
    assert_eq!(again.steps, geometric.steps);
}

#[test]
fn an_attack_that_finishes_no_run_is_named_and_the_others_have_their_turn() {
    let time = |task: &Summary| {
        Duration::from_millis(if task.attack == Probabilistic.name() { 9000 } else { 10 })
    };
    let findings = audit(Params::default(), &[Probabilistic, Naive], 3.0, time);
    let [_, slow, quick] = &findings.results[..] else { panic!("{findings:?}") };
    // A third of the first round is 0.28 s.
    assert!(slow.runs == 0 && quick.runs >= 28 && quick.wins == 0, "{findings:?}");
    let lack = "nothing is known of probabilistic, which finished no run; raise seconds=";
    assert!(findings.verdict(Front::Python).ends_with(lack));
}

/// Wilson's interval would say 0.79, which one lost run leaves wrong one time in five.
#[test]
fn one_lost_run_gives_the_exact_bound() {
    let findings = audit(Params::default(), &[Naive], 1.0, |_| Duration::from_millis(350));
    let verdict = findings.verdict(Front::Command);
    assert!(verdict.starts_with("no success in 1 run, so P_E < 0.9750 "), "{verdict}");
    assert!((findings.results[1].p_e_high.unwrap() - 0.975).abs() < 1e-9);
}
