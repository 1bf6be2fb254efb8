//! The theory against published points, an independent implementation, and large simulations.

use neurokey_attacks::AttackKind;
use neurokey_core::Params;
use neurokey_lab::{
    PUBLISHED_POINTS,
    statistics::chi_square_tail,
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

fn published(l: usize, r: usize) -> Theory {
    theory(l, r).with_attack(AttackKind::Geometric).with_as_published(true)
}

fn assert_p_e(ours: &Summary, theirs: f64, their_runs: f64) {
    let variance = theirs * (1.0 - theirs) * (1.0 / ours.runs as f64 + 1.0 / their_runs);
    assert_near(ours.p_e.unwrap(), theirs, variance.sqrt(), ours);
}

/// χ² of our values of a `quantity` against the 52 of the thesis's figure 4.22, each from 10,000 runs
/// and read off the plot to 0.3%.
fn chi_square(summaries: &[Summary], quantity: &str) -> f64 {
    let term = |line: &str| {
        let ["4.22", _, _, l, r, .., name, value] = line.split(',').collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_task = |ours: &&Summary| [ours.l, ours.r].map(|size| size.to_string()) == [l, r];
        let ours = summaries.iter().find(is_task).filter(|_| name == quantity)?;
        let theirs: f64 = value.parse().unwrap();
        let (value, variance) = match quantity {
            "p_e" => (ours.p_e?, theirs * (1.0 - theirs)),
            _ => (ours.t_sync_mean?, ours.t_sync_sd?.powi(2)),
        };
        let variance = variance * (1.0 / ours.runs as f64 + 1e-4) + (0.003 * theirs).powi(2);
        Some((value - theirs).powi(2) / variance)
    };
    let terms: Vec<_> = PUBLISHED_POINTS.lines().filter_map(term).collect();
    assert_eq!(terms.len(), summaries.len());
    terms.iter().sum()
}

#[test]
fn as_published_it_meets_all_of_figure_4_22_of_the_thesis() {
    let points =
        (0..=100).step_by(20).flat_map(|r| (1..=if r <= 20 { 10 } else { 8 }).map(move |l| (l, r)));
    let run = |(l, r)| published(l, r).run(if l <= 3 { 2000 } else { 200 }).unwrap();
    let summaries: Vec<_> = points.map(run).collect();
    for quantity in ["p_e", "t_sync_mean"] {
        let found = chi_square(&summaries, quantity);
        assert!(chi_square_tail(found, 52) > 1e-4, "{quantity}: χ² = {found}");
    }
}

/// Each of the two conventions is needed.
#[test]
fn as_printed_it_misses_the_published_points() {
    let runs = |theory: fn(usize, usize) -> Theory| {
        [3, 4].map(|l| theory(l, 100).with_attack(AttackKind::Geometric).run(10_000).unwrap())
    };
    let (printed, published) = (runs(theory), runs(published));
    for quantity in ["p_e", "t_sync_mean"] {
        let [wrong, right] = [&printed, &published].map(|ours| chi_square(ours, quantity));
        assert!(
            chi_square_tail(wrong, 2) < 0.01 && chi_square_tail(right, 2) > 0.01,
            "{quantity}: {wrong} {right}"
        );
    }
}

#[test]
fn a_large_simulation_meets_the_published_point_under_the_final_overlap() {
    let simulation = Simulation::new(Params::new(3, 10_000, 4).unwrap(), 1);
    let judged = simulation.with_criterion(Criterion::FinalOverlap);
    assert_p_e(&judged.with_attack(AttackKind::Geometric).run(3000).unwrap(), 0.157, 10_000.0);
}

#[test]
fn as_published_only_the_last_step_is_judged() {
    let (theory, mut wins) = (published(2, 100), 0);
    for run in 0..100 {
        let last = theory.trajectory(run).unwrap().last().unwrap();
        wins += u64::from(last.attacker_a >= Some(0.9) || last.attacker_b >= Some(0.9));
    }
    assert_eq!(wins, theory.run(100).unwrap().wins);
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
