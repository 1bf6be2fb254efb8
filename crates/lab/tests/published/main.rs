//! Simulations against the published points. Each must lie within four standard errors.

mod points;

use neurokey_attacks::AttackKind;
use neurokey_core::{Params, Rule};
use neurokey_lab::trial::{Criterion, Simulation};
use points::Point;

fn check(figure: &str, runs: u64, wanted: impl Fn(&Point) -> bool) {
    let points: Vec<_> = points::of_figure(figure).into_iter().filter(wanted).collect();
    assert!(!points.is_empty());
    for point in points {
        let ours = point.simulate(runs);
        let (value, error) = point.compare(&ours);
        assert_eq!(ours.synced, runs);
        assert!((value - point.value).abs() < 4.0 * error, "{value} ± {error} against {point:?}");
    }
}

#[test]
fn figure_3_27_synchronisation_time() {
    check("3.27", 1000, |point| point.l <= 6);
}

#[test]
fn figure_4_1_geometric_attack() {
    check("4.1", 2000, |point| point.l <= 5);
}

#[test]
fn figure_4_20_synchronisation_time_with_feedback() {
    check("4.20", 400, |point| point.l <= 3);
}

#[test]
fn figure_4_21_geometric_attack_with_feedback() {
    check("4.21", 2000, |point| point.l <= 3);
}

#[test]
fn figure_4_4_genetic_attack() {
    check("4.4", 100, |point| point.attackers == Some(256) && [5, 9].contains(&point.l));
}

#[test]
fn figure_4_8_majority_attack() {
    check("4.8", 300, |point| [2, 4].contains(&point.l));
}

#[test]
fn figure_5_20_queries() {
    check("5.20", 400, |point| point.attack != "genetic" && point.l <= 3);
}

/// The values are from an independent C implementation, and good to half of their last digit.
#[test]
fn only_the_anti_hebbian_rule_keeps_the_weights_spread_under_feedback() {
    for (rule, expected, rounding) in [
        (Rule::AntiHebbian, 0.9997, 5e-5),
        (Rule::Hebbian, 0.95, 5e-3),
        (Rule::RandomWalk, 0.93, 5e-3),
    ] {
        let params = Params::default().with_feedback(20).unwrap().with_rule(rule);
        let batches: Vec<_> = (0..8)
            .map(|seed| Simulation::new(params, seed).run(200).unwrap().entropy.unwrap())
            .collect();
        let mean = batches.iter().sum::<f64>() / 8.0;
        let error = (batches.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 56.0).sqrt();
        assert!((mean - expected).abs() < rounding + 4.0 * error, "{rule}: {mean} ± {error}");
    }
}

/// The same implementation gave P_E = .415 here, and 81.2 ± 0.6 steps for infinite N.
#[test]
fn the_overlap_criterion_approaches_the_theory() {
    let simulation =
        Simulation::new(Params::new(3, 10_000, 2).unwrap(), 1).with_criterion(Criterion::Overlap);
    let (alone, attacked) = (
        simulation.run(2000).unwrap(),
        simulation.with_attack(AttackKind::Geometric).run(2000).unwrap(),
    );
    assert_eq!(alone.steps, attacked.steps, "an early win does not end the run");
    assert!((alone.t_sync_mean.unwrap() - 81.2).abs() < 4.0 * alone.t_sync_se.unwrap().hypot(0.6));
    assert!((attacked.p_e.unwrap() - 0.415).abs() < 4.0 * (0.415 * 0.585 / 2000f64).sqrt());
}
