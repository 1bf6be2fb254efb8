//! The theory against published points, an independent implementation, and large simulations.

use neurokey_attacks::AttackKind;
use neurokey_core::Params;
use neurokey_lab::{
    study::Study,
    task::Summary,
    theory::Theory,
    trial::{Criterion, Simulation},
};

/// Four standard errors, which chance exceeds once in 16,000 comparisons.
fn assert_near(ours: f64, theirs: f64, se: f64, summary: &Summary) {
    assert!((ours - theirs).abs() <= 4.0 * se, "{ours} against {theirs} ± {se}: {summary:?}");
}

fn theory(l: usize, r: usize) -> Theory {
    Theory::new(3, l, 1).unwrap().with_feedback(r).unwrap()
}

fn assert_p_e(ours: &Summary, theirs: f64, their_runs: f64) {
    let variance = theirs * (1.0 - theirs) * (1.0 / ours.runs as f64 + 1.0 / their_runs);
    assert_near(ours.p_e.unwrap(), theirs, variance.sqrt(), ours);
}

/// These few runs cannot see the shortfall of up to 4% at R ≥ 80 that docs/theory.md describes.
#[test]
fn t_sync_meets_figure_4_22_of_the_thesis() {
    let mut compared = 0;
    for line in include_str!("../data/published.csv").lines() {
        let ["4.22", _, _, l, r, .., "t_sync_mean", value] =
            line.split(',').collect::<Vec<_>>()[..]
        else {
            continue;
        };
        let (l, published) = (l.parse().unwrap(), value.parse::<f64>().unwrap());
        let ours = theory(l, r.parse().unwrap()).run(if l <= 3 { 1000 } else { 50 }).unwrap();
        let sampling = ours.t_sync_sd.unwrap() * (1.0 / ours.runs as f64 + 1e-4).sqrt();
        assert_near(ours.t_sync_mean.unwrap(), published, sampling.hypot(0.003 * published), &ours);
        compared += 1;
    }
    assert_eq!(compared, 52);
}

/// The values are from 10,000 runs of a plain C program of the appendix. The thesis plots lower ones.
#[test]
fn p_e_meets_an_independent_implementation() {
    let measured =
        [(0, [0.462, 0.401, 0.325, 0.239, 0.118]), (100, [0.465, 0.374, 0.255, 0.157, 0.041])];
    for (r, values) in measured {
        for (l, p_e) in [1, 2, 3, 4, 6].into_iter().zip(values) {
            let attacked = theory(l, r).with_attack(AttackKind::Geometric);
            assert_p_e(&attacked.run(if l < 6 { 2000 } else { 600 }).unwrap(), p_e, 10_000.0);
        }
    }
}

#[test]
fn large_simulations_approach_the_theory_at_any_k() {
    // At K = 1, t_sync is so short and sharp that N = 10,000 still adds 4% to it, and 1000 adds 9%.
    for (k, n, l) in
        [(3, 10_000, 2), (3, 10_000, 4), (1, 200_000, 3), (2, 10_000, 3), (4, 10_000, 2)]
    {
        let simulation =
            Simulation::new(Params::new(k, n, l).unwrap(), 1).with_criterion(Criterion::Overlap);
        let finite = simulation.with_attack(AttackKind::Geometric).run(800).unwrap();
        let infinite =
            Theory::new(k, l, 1).unwrap().with_attack(AttackKind::Geometric).run(2000).unwrap();
        let se = finite.t_sync_se.unwrap().hypot(infinite.t_sync_se.unwrap());
        assert_near(finite.t_sync_mean.unwrap(), infinite.t_sync_mean.unwrap(), se, &finite);
        assert_p_e(&finite, infinite.p_e.unwrap(), 2000.0);
    }
}

#[test]
fn the_partners_behave_the_same_under_attack_and_on_any_threads() {
    let (alone, attacked) = (theory(3, 20), theory(3, 20).with_attack(AttackKind::Geometric));
    let partners =
        |theory: &Theory| theory.trajectory(5).unwrap().map(|o| o.partners).collect::<Vec<_>>();
    assert_eq!(partners(&alone), partners(&attacked));
    let [one, three] = [1, 3].map(|threads| {
        let summaries =
            Study::new([alone.clone(), attacked.clone()], 200).with_threads(threads).run();
        summaries.unwrap().iter().map(|s| (s.steps, s.wins)).collect::<Vec<_>>()
    });
    assert_eq!(one, three);
    assert_eq!(one[0].0, one[1].0);
}

#[test]
fn trajectories_tell_the_same_story_as_the_counts() {
    let theory = theory(2, 100).with_attack(AttackKind::Geometric);
    let (mut steps, mut wins) = (0, 0);
    for run in 0..100 {
        let overlaps: Vec<_> = theory.trajectory(run).unwrap().collect();
        let (last, before) = overlaps.split_last().unwrap();
        assert!(last.partners >= 0.9 && before.iter().all(|step| step.partners < 0.9));
        steps += before.len() as u64;
        wins += u64::from(
            before.iter().any(|s| s.attacker_a >= Some(0.9) || s.attacker_b >= Some(0.9)),
        );
    }
    let summary = theory.run(100).unwrap();
    assert_eq!((steps, wins), (summary.steps, summary.wins));
}

#[test]
fn lambda_sets_the_strength_of_the_feedback() {
    let [none, off, strong] = [(0, 0.001), (100, 0.0), (100, 0.002)]
        .map(|(r, lambda)| theory(2, r).with_lambda(lambda).unwrap().run(1000).unwrap());
    let se = none.t_sync_se.unwrap().hypot(off.t_sync_se.unwrap());
    assert_near(off.t_sync_mean.unwrap(), none.t_sync_mean.unwrap(), se, &off);
    // The published t_sync at Λ = 0.001 is 121.7.
    assert!(strong.t_sync_mean.unwrap() > 121.7 + 4.0 * strong.t_sync_se.unwrap());
}
