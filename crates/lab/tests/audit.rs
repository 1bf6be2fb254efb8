//! Who gets an audit's time, and what its verdict may claim.

mod common;

use std::path::Path;

use neurokey_attacks::AttackKind::{self, Geometric, Naive, Probabilistic, Simple, Unitwise};
use neurokey_core::{Params, Rule};
use neurokey_jobs::{Labels, Shard};
use neurokey_lab::{audit::Audit, trial::Simulation};

use common::{Ended, run_on_clock};

struct Audited<'a> {
    params: Params,
    attacks: &'a [AttackKind],
    seconds_of_a_run: fn(&Labels) -> f64,
}

impl Audited<'_> {
    fn run(&self, seconds: f64) -> Ended {
        self.run_until(seconds, None, f64::MAX)
    }

    fn run_until(&self, seconds: f64, results: Option<&Path>, killed_at: f64) -> Ended {
        let audit = Audit {
            exchanges: vec![Simulation::new(self.params, 1)],
            attacks: self.attacks.into(),
            seconds,
        };
        let job = || audit.job(Shard::WHOLE).unwrap();
        run_on_clock(job(), &job(), results, self.seconds_of_a_run, killed_at)
    }
}

fn verdict(ended: &Ended) -> &str {
    ended.report.rows[0]["verdict"].as_str().unwrap()
}

fn by_size(task: &Labels) -> f64 {
    0.01 + task.get::<f64>("attackers").unwrap() / 5000.0
}

#[test]
fn a_large_k_is_broken_by_the_attack_and_the_m_that_suit_it() {
    let params = Params::new(16, 16, 2).unwrap().with_rule(Rule::RandomWalk);
    let ended =
        Audited { params, attacks: &[Geometric, Unitwise, Simple], seconds_of_a_run: by_size }
            .run(3.0);
    let [_, geometric, unitwise, simple] = &ended.report.rows[..] else { panic!() };
    assert!(unitwise["p_e_low"].as_f64() > Some(0.7) && simple["attackers"] == 100, "{unitwise:?}");
    assert!(
        verdict(&ended)
            .starts_with(&format!("broken by unitwise with M = {},", unitwise["attackers"]))
    );
    // Each row's runs are the first of its task, whatever the turns that made them.
    let [size, runs] = ["attackers", "runs"].map(|field| geometric[field].as_u64().unwrap());
    let again = Simulation::new(params, 1).with_attack(Geometric).with_attackers(size as usize);
    assert_eq!(geometric["steps"], again.run(runs).unwrap().steps);
}

#[test]
fn a_larger_budget_makes_the_same_runs_in_its_first_second() {
    let params = Params::new(3, 16, 3).unwrap().with_rule(Rule::Hebbian);
    let audited = Audited { params, attacks: &[], seconds_of_a_run: |task| by_size(task) / 50.0 };
    let runs = |ended: &Ended| ended.totals.iter().map(|total| total.runs).collect::<Vec<_>>();
    let long = audited.run_until(1e6, None, 1.0 - 1e-9);
    assert_eq!(runs(&long), runs(&audited.run(1.0)));
    assert!(runs(&long).iter().all(|&runs| runs > 0));
    let [(moment, news)] = &long.news[..] else { panic!("{:?}", long.news) };
    assert!(*moment < 0.35 && news.contains(": broken by "), "{news}");
}

#[test]
fn an_attack_that_finishes_no_run_is_named_with_the_cure_that_fits() {
    let seconds_of_a_run =
        |task: &Labels| if task.get("attack") == Some(Probabilistic) { 9.0 } else { 0.01 };
    let audited =
        Audited { params: Params::default(), attacks: &[Probabilistic, Naive], seconds_of_a_run };
    let (ended, lack) =
        (audited.run(3.0), "nothing is known of probabilistic, which finished no run");
    let [_, slow, quick] = &ended.report.rows[..] else { panic!() };
    assert!(slow["runs"] == 0 && quick["runs"].as_u64() >= Some(28) && quick["wins"] == 0);
    assert!(verdict(&ended).ends_with(&format!("{lack}; raise --seconds")), "{}", verdict(&ended));
    let interrupted = audited.run_until(600.0, None, 3.0);
    assert!(verdict(&interrupted).ends_with(&format!("{lack}; let the audit run to its end")));
    assert!(interrupted.news[0].1.contains("no success in"), "{:?}", interrupted.news);
}

/// Wilson's interval would say 0.79, which one lost run leaves wrong one time in five.
#[test]
fn one_lost_run_gives_the_exact_bound() {
    let seconds_of_a_run =
        |task: &Labels| if task.get("attack") == Some(Naive) { 0.28 } else { 1.0 };
    let ended = Audited { params: Params::default(), attacks: &[Naive], seconds_of_a_run }
        .run_until(1.0, None, 0.3);
    assert!(
        verdict(&ended).starts_with("no success in 1 run, so P_E < 0.9750 "),
        "{}",
        verdict(&ended)
    );
}

#[test]
fn a_killed_audit_loses_a_few_seconds_and_spends_only_the_rest_of_its_budget() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("audit.csv");
    let params = Params::new(3, 100, 3).unwrap();
    let audited = Audited { params, attacks: &[Naive, Simple], seconds_of_a_run: by_size };
    let spent = |ended: &Ended| ended.totals.iter().map(|total| total.spent()).sum::<f64>();
    let killed = spent(&audited.run_until(100.0, Some(&path), 70.0));
    let stored = spent(&audited.run_until(100.0, Some(&path), 0.0));
    assert!(killed >= 70.0 && killed - stored < 6.0, "{killed} {stored}");
    let ended = audited.run_until(100.0, Some(&path), f64::MAX);
    assert!((98.0..100.01).contains(&spent(&ended)), "{}", spent(&ended));
    let file = std::fs::read(&path).unwrap();
    assert_eq!(verdict(&audited.run_until(100.0, Some(&path), f64::MAX)), verdict(&ended));
    assert_eq!(std::fs::read(&path).unwrap(), file, "a finished audit makes no more runs");
}

#[test]
fn partners_that_have_not_synchronised_get_the_time_that_shows_why() {
    let exchange = Simulation::new(Params::default(), 1).with_max_steps(10);
    let audit = Audit { exchanges: vec![exchange], attacks: vec![], seconds: 4.0 };
    let job = || audit.job(Shard::WHOLE).unwrap();
    let ended = run_on_clock(job(), &job(), None, |_| 0.45, f64::MAX);
    assert!(verdict(&ended).contains("did not synchronise within 10 steps"), "{}", verdict(&ended));
    assert!(ended.totals[1..].iter().map(|attack| attack.spent()).sum::<f64>() <= 0.35);
}

#[test]
fn every_audit_ends_within_its_budget() {
    let usual = Simulation::new(Params::new(2, 8, 1).unwrap().with_rule(Rule::Hebbian), 1);
    let hasty = Simulation::new(Params::new(3, 16, 2).unwrap().with_stop_after(1).unwrap(), 1);
    for exchange in [usual.with_max_steps(99), hasty.with_max_steps(30)] {
        for case in 0..600 {
            let seconds = 0.013 * 1.3f64.powi(case % 40);
            let audit =
                Audit { exchanges: vec![exchange.clone()], attacks: vec![Naive, Simple], seconds };
            let job = || audit.job(Shard::WHOLE).unwrap();
            let cost = |task: &Labels| seconds * by_size(task) * f64::from(1 + case * case % 23);
            let ended = run_on_clock(job(), &job(), None, cost, 2.0 * seconds);
            let spent: f64 = ended.totals.iter().map(|total| total.spent()).sum();
            assert!(spent > 0.0 && spent < 1.001 * seconds, "{spent} of {seconds}");
            assert!(!verdict(&ended).contains("run to its end"), "{seconds}: {}", verdict(&ended));
        }
    }
}
