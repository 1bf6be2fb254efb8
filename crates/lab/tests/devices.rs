//! The start and the stop of real programs, against the figures of a plain C program.

mod common;

use neurokey_attacks::AttackKind::{self, Geometric, Naive, Simple};
use neurokey_core::{
    Params,
    Rule::{self, AntiHebbian, Hebbian, RandomWalk},
    Ties,
};
use neurokey_jobs::{Labels, Report, Shard};
use neurokey_lab::{audit::Audit, task::Summary, trial::Simulation};

fn model(k: usize, n: usize, l: usize, rule: Rule) -> Params {
    Params::new(k, n, l).unwrap().with_rule(rule)
}

fn from(params: Params, start: &str) -> Params {
    params.with_start(start.parse().unwrap()).unwrap()
}

/// Within four standard errors, theirs and ours together, and half of their last digit.
fn assert_share(hits: u64, trials: u64, theirs: f64, their_trials: f64) {
    let error = (theirs * (1.0 - theirs) * (1.0 / trials as f64 + 1.0 / their_trials)).sqrt();
    let ours = hits as f64 / trials as f64;
    assert!((ours - theirs).abs() <= 4.0 * error + 5e-4, "{ours} against {theirs}");
}

fn assert_time(ours: &Summary, (theirs, se): (f64, f64)) {
    let error = ours.t_sync_se.unwrap().hypot(se);
    assert!((ours.t_sync_mean.unwrap() - theirs).abs() <= 4.0 * error, "{theirs}: {ours:?}");
}

#[test]
fn starts_meet_an_independent_implementation() {
    let plus = model(4, 50, 4, Hebbian).with_ties(Ties::Plus).unwrap();
    let wide = model(3, 40, 5, Hebbian).with_input_max(5).unwrap().with_input_zero(true).unwrap();
    for (params, t_sync, attack, p_e) in [
        (from(plus, "-L..L"), (925.0, 4.0), Geometric, 0.074),
        (from(plus, "1..L"), (378.0, 3.0), Geometric, 0.223),
        (from(model(8, 12, 4, Hebbian), "0..L-1"), (1715.0, 8.0), Simple, 0.119),
        (from(model(3, 100, 3, AntiHebbian), "0..L-1"), (394.0, 2.0), Geometric, 0.265),
        (from(wide, "1..L"), (53.3, 0.3), Geometric, 0.739),
    ] {
        let ours = Simulation::new(params, 19).with_attack(attack).run(4000).unwrap();
        assert_time(&ours, t_sync);
        assert_share(ours.wins, ours.synced, p_e, 1e4);
    }
}

#[test]
fn stops_meet_an_independent_implementation() {
    let small = model(3, 16, 3, Hebbian);
    for (params, stop, their_runs, false_stops, steps, p_e) in [
        (small, 20, 1e4, 0.433, (239.2, 1.0), 0.349),
        (small, 50, 1e4, 0.014, (273.8, 0.8), 0.468),
        (small, 100, 1e4, 0.0001, (324.5, 0.8), 0.569),
        (Params::default(), 50, 3e3, 0.713, (428.0, 4.0), 0.359),
    ] {
        let simulation = Simulation::new(params.with_stop_after(stop).unwrap(), 19);
        let ours = simulation.with_attack(Geometric).run(10_000).unwrap();
        assert_eq!((ours.synced + ours.false_stops, ours.locked), (10_000, Some(0)));
        assert_share(ours.false_stops, ours.runs, false_stops, their_runs);
        assert_time(&ours, steps);
        assert_share(ours.wins, ours.synced, p_e, their_runs * (1.0 - false_stops));
    }
}

/// A start of one value leaves nothing secret, if the attack knows it.
#[test]
fn every_attack_knows_the_start() {
    for &attack in &AttackKind::ALL[1..] {
        let params = from(model(3, 50, 9, RandomWalk), "2..2").with_stop_after(30).unwrap();
        let ours = Simulation::new(params, 19).with_attack(attack).run(10).unwrap();
        assert_eq!((ours.wins_exact, ours.steps), (10, 300), "{attack}");
    }
}

#[test]
fn runs_in_a_study_end_as_they_do_one_by_one() {
    let params = from(model(3, 16, 3, Hebbian), "0..L").with_stop_after(15).unwrap();
    for params in [params, params.with_feedback(4).unwrap(), params.with_package(4).unwrap()] {
        let simulation = Simulation::new(params, 19).with_attack(Geometric).with_max_steps(200);
        let ends: Vec<_> = (0..300).map(|run| simulation.trial(run).unwrap().outcome()).collect();
        let count = |which: fn(&_) -> bool| ends.iter().filter(|&end| which(end)).count() as u64;
        let ours = simulation.run(300).unwrap();
        assert!(0 < ours.false_stops && ours.false_stops + ours.synced < 300, "{ours:?}");
        assert_eq!(
            [ours.synced, ours.false_stops, ours.wins],
            [count(|end| end.synced), count(|end| end.false_stop), count(|end| end.won)]
        );
    }
}

/// The partners can make `runs` in their share of its time, and the attack a few hundred at most.
fn audit_of(exchange: Simulation, attack: AttackKind, runs: u32) -> Report {
    let audit = Audit {
        exchanges: vec![exchange],
        attacks: vec![attack],
        seconds: f64::from(runs) * 0.0201,
    };
    let job = || audit.job(Shard::WHOLE).unwrap();
    let seconds = |task: &Labels| if task.get("attackers") == Some(0) { 0.001 } else { 1.0 };
    common::run_on_clock(job(), &job(), None, seconds, f64::MAX).report
}

fn safe_stop(report: &Report) -> Option<u64> {
    report.rows[0]["safe_stop_after"].as_u64()
}

fn says(report: &Report, words: &str) -> bool {
    report.text.iter().any(|paragraph| paragraph.contains(words))
}

fn audit(params: Params, attack: AttackKind, runs: u32) -> Report {
    audit_of(Simulation::new(params, 19).with_max_steps(20_000), attack, runs)
}

#[test]
fn the_safe_stop_keeps_its_promise_on_another_seed() {
    let wide = model(8, 12, 4, Hebbian).with_input_max(4).unwrap().with_input_zero(true).unwrap();
    for params in [
        model(3, 16, 3, Hebbian),
        model(3, 300, 2, AntiHebbian).with_feedback(5).unwrap(),
        from(model(4, 50, 3, RandomWalk), "1..L"),
        model(3, 64, 2, Hebbian).with_package(8).unwrap(),
        wide.with_ties(Ties::Zero).unwrap(),
    ] {
        let safe = safe_stop(&audit(params, Naive, 10_000)).unwrap() as usize;
        let false_stops = |stop, seed, runs| {
            let simulation = Simulation::new(params.with_stop_after(stop).unwrap(), seed);
            simulation.with_max_steps(20_000).run(runs).unwrap().false_stops
        };
        // At 1 in 1,000, more than 35 of these have a chance below 0.001.
        assert!(false_stops(safe, 20, 20_000) <= 35, "{params}");
        // On the audit's own runs, it is the least stop with at most four. With feedback, partners
        // whose inputs still differ may have equal weights.
        assert!(false_stops(safe, 19, 10_000) <= 4, "{params}");
        assert!(params.r() > 0 || false_stops(safe - 1, 19, 10_000) > 4, "{params}");
    }
}

#[test]
fn the_safe_stop_is_that_of_the_same_runs_without_a_stop() {
    let params = model(3, 16, 2, Hebbian);
    let [free, stopped] =
        [params, params.with_stop_after(1).unwrap()].map(|p| audit(p, Naive, 10_000));
    assert!(safe_stop(&free).is_some() && safe_stop(&free) == safe_stop(&stopped));
    assert!(says(&stopped, "unequal weights; raise --stop-after"));
}

#[test]
fn no_stop_is_promised_from_few_runs_or_to_partners_that_always_agree() {
    let few = audit(model(3, 16, 2, Hebbian), Naive, 200);
    assert!(safe_stop(&few).is_none() && says(&few, "takes 2995 to show; raise --seconds"));
    // Some unit nearly always ties here, so both outputs are 0 whatever the weights.
    let tied = model(30, 2, 1, Hebbian).with_ties(Ties::Zero).unwrap();
    let findings = audit_of(Simulation::new(tied, 19).with_max_steps(50), Naive, 3000);
    assert!(findings.rows[0]["runs"].as_u64() >= Some(100) && safe_stop(&findings).is_none());
}

#[test]
fn a_step_limit_that_cuts_the_streaks_short_leaves_the_stop_unknown() {
    let exchange = Simulation::new(model(3, 100, 3, AntiHebbian), 19);
    let cut = audit_of(exchange.clone().with_max_steps(800), Naive, 10_000);
    assert!(safe_stop(&cut).is_none() && says(&cut, "at the step limit; raise --max-steps"));
    assert!(safe_stop(&audit_of(exchange, Naive, 10_000)).is_some());
}

#[test]
fn only_an_exact_win_caps_the_secret_bits() {
    let known = audit(from(model(3, 16, 3, Hebbian), "1..1"), Simple, 3000);
    let [partners, attack] = &known.rows[..] else { panic!("{known:?}") };
    let number = |field: &str| attack[field].as_f64().unwrap();
    assert!((number("key_bits") - 48.0 * 7f64.log2()).abs() < 1e-9);
    // If all of n runs are won, the interval's low end is the n-th root of 0.025.
    let cap = (number("attackers") / 0.025f64.powf(1.0 / number("runs"))).log2();
    assert!((number("secret_bits_at_most") - cap).abs() < 1e-6, "{attack:?}");
    assert!(partners["secret_bits_at_most"].is_null());
    let unbeaten = audit(Params::default(), Naive, 400);
    assert!(unbeaten.rows[1]["secret_bits_at_most"].is_null());
    assert!(says(&unbeaten, "unknown how many are secret"));
}
