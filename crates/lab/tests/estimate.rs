//! Estimates against plain runs.

use std::ops::ControlFlow;

use neurokey_attacks::AttackKind::{self, Geometric, Majority, Simple};
use neurokey_core::{Kernel, Params, Purpose, Rule, Streams};
use neurokey_lab::{
    estimate::{Ending, Estimation, Estimator, Method, Sample, SuccessEstimate, make_samples},
    front::Front,
    statistics::Estimate,
    study::Study,
    task::Task,
    theory::Theory,
    trial::{Criterion, Simulation},
};
use rand::RngExt;

fn attacked(params: Params, attack: AttackKind) -> Simulation {
    Simulation::new(params.with_rule(Rule::RandomWalk), 1).with_attack(attack).with_max_steps(2000)
}

fn timeless(mut estimate: SuccessEstimate) -> serde_json::Value {
    estimate.seconds = 0.0;
    let mut fields = serde_json::to_value(estimate).unwrap();
    fields["kernel"].take();
    fields
}

/// Wins are common here, so that plain runs can tell. Each case copies another part of a run.
#[test]
fn the_weights_of_a_splitting_have_the_means_of_plain_runs() {
    let small = Params::new(3, 40, 2).unwrap();
    let tasks: [Task; _] = [
        attacked(small, Simple).with_attackers(3).into(),
        attacked(small.with_feedback(10).unwrap(), Geometric).with_max_steps(400).into(),
        attacked(small, Majority).with_attackers(30).into(),
        attacked(small, Geometric).with_criterion(Criterion::Overlap).into(),
        attacked(small, Geometric).with_criterion(Criterion::FinalOverlap).into(),
        attacked(small, Geometric).with_max_steps(120).into(),
        attacked(small.with_package(8).unwrap(), Geometric).into(),
        attacked(small.with_query_field(0.4).unwrap(), Geometric).into(),
        attacked(small.with_input_max(3).unwrap(), Geometric).into(),
        Theory::new(3, 3, 1).unwrap().with_feedback(20).unwrap().with_attack(Geometric).into(),
    ];
    for task in tasks {
        let plain = Study::new([task.clone()], 8000).run().unwrap().remove(0);
        let (repeats, _) = make_samples(&task, Method::Splitting, 0..60, &false.into()).unwrap();
        let won: Vec<_> = repeats.iter().map(|repeat| repeat.won).collect();
        let unsynced: Vec<_> = repeats.iter().map(|repeat| repeat.unsynced).collect();
        for (weights, count) in [(won, plain.wins), (unsynced, plain.runs - plain.synced)] {
            let (Estimate { value, se }, p) =
                (Estimate::mean(&weights).unwrap(), count as f64 / 8000.0);
            let error = se.hypot((p * (1.0 - p) / 8000.0).sqrt());
            assert!((value - p).abs() <= 4.0 * error, "{task:?}: {value} ± {se} against {p}");
        }
    }
}

/// P_E is near 1e-3 in each, where the splitting does what it is for. Under the final overlap, no
/// walker has won before its end.
#[test]
fn the_splitting_meets_plain_runs_at_rare_wins() {
    let short = |k, l| Params::new(k, 64, l).unwrap();
    let tasks: [(Task, u64); _] = [
        (attacked(short(3, 3), Simple).into(), 100_000),
        (attacked(short(3, 7), Simple).with_criterion(Criterion::FinalOverlap).into(), 40_000),
    ];
    for (task, runs) in tasks {
        let plain = Study::new([task.clone()], runs).run().unwrap().remove(0);
        let (repeats, _) = make_samples(&task, Method::Splitting, 0..100, &false.into()).unwrap();
        let won: Vec<_> = repeats.iter().map(|repeat| repeat.won).collect();
        let (split, p) = (Estimate::mean(&won).unwrap(), plain.wins as f64 / runs as f64);
        let error = split.se.hypot((p / runs as f64).sqrt());
        assert!(p < 3e-3 && error < 0.2 * p, "{task:?}: {split} against {p}");
        assert!((split.value - p).abs() <= 4.0 * error, "{task:?}: {split} against {p}");
    }
}

/// The runs are coin tosses here, so that P_E is known and thousands of estimates cost nothing.
#[test]
fn a_coarse_precision_does_not_stop_on_a_few_lucky_wins() {
    const P_E: f64 = 0.01;
    let task = Task::from(attacked(Params::new(3, 40, 2).unwrap(), Geometric));
    let mut rng = Streams::labelled(1, "coins", &[]).rng(0, Purpose::Public);
    let estimate = |_| {
        let mut estimator = Estimator::new(&task, 1.0);
        while let ControlFlow::Continue(round) = estimator.next_round() {
            let toss = |_| Sample {
                won: rng.random_bool(P_E).into(),
                unsynced: 0.0,
                locked: false,
                false_stop: false,
            };
            estimator.add(&round.samples.map(toss).collect::<Vec<_>>());
        }
        estimator.finish(Ending::Precision, 0.0).p_e.unwrap() / P_E
    };
    let ratio = Estimate::mean(&(0..2000).map(estimate).collect::<Vec<_>>()).unwrap();
    // Stopping at W wins adds a share of 1/(W − 1) at most.
    assert!((ratio.value - 1.0).abs() < 1.0 / 29.0 + 4.0 * ratio.se, "{ratio}");
}

#[test]
fn a_seed_gives_one_result_on_any_threads_kernel_and_scheduler() {
    let task = attacked(Params::new(3, 400, 3).unwrap(), Simple);
    let estimate = |task: Simulation, threads| {
        Estimation::new([task]).with_precision(0.6).with_threads(threads).run().unwrap().remove(0)
    };
    let first = estimate(task.clone(), 1);
    assert_eq!((first.method, first.ended_by), (Method::Splitting, Ending::Precision));
    assert!(first.p_e_high.unwrap() - first.p_e_low.unwrap() <= 1.2 * first.p_e.unwrap());
    let portable = task.clone().with_kernel("portable".parse::<Kernel>().unwrap());
    assert_eq!(timeless(estimate(portable, 5)), timeless(first.clone()));

    let (task, stop) = (Task::from(task), false.into());
    let mut estimator = Estimator::new(&task, 0.6);
    while let ControlFlow::Continue(round) = estimator.next_round() {
        for number in round.samples {
            let (samples, steps) =
                make_samples(&task, round.method, number..number + 1, &stop).unwrap();
            estimator.add(&samples);
            estimator.count_steps(steps);
        }
    }
    assert_eq!(timeless(estimator.finish(Ending::Precision, 0.0)), timeless(first));
}

#[test]
fn common_wins_are_counted_in_the_runs_that_a_study_makes() {
    let task = attacked(Params::new(3, 100, 3).unwrap(), Geometric);
    let found = Estimation::new([task.clone()]).with_precision(0.05).run().unwrap().remove(0);
    let plain = task.run(found.samples).unwrap();
    assert_eq!(found.method, Method::Plain);
    assert_eq!(
        (found.p_e, found.p_e_low, found.p_e_high),
        (plain.p_e, plain.p_e_low, plain.p_e_high)
    );
    assert!(found.steps > plain.steps, "the pilot's steps count too");
}

#[test]
fn a_splitting_without_a_win_gives_no_value_and_no_bound() {
    let task = Task::from(attacked(Params::new(8, 400, 1).unwrap(), Simple));
    let mut estimator = Estimator::new(&task, 0.2);
    for _ in 0..7 {
        let round = estimator.next_round().continue_value().unwrap();
        let lost = Sample { won: 0.0, unsynced: 0.0, locked: false, false_stop: false };
        estimator.add(&vec![lost; round.samples.count()]);
    }
    let found = estimator.finish(Ending::Seconds, 1.0);
    assert_eq!((found.method, found.samples), (Method::Splitting, 32));
    assert_eq!((found.p_e, found.p_e_low, found.p_e_high), (None, None, None));
    let warnings = neurokey_lab::estimate::estimate_warnings(&[found], Front::Command);
    assert!(warnings[0].starts_with("no walker won in 32 repeats"), "{warnings:?}");
}
