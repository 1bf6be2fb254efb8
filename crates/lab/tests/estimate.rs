//! Estimates against plain runs.

use std::ops::ControlFlow;

use neurokey_attacks::AttackKind::{self, Geometric, Majority, Simple};
use neurokey_core::{Kernel, Params, Rule};
use neurokey_lab::{
    estimate::{Ending, Estimation, Estimator, Method, SuccessEstimate, make_samples},
    statistics::Estimate,
    study::Study,
    task::Task,
    theory::Theory,
    trial::{Criterion, Simulation},
};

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
        let lost = neurokey_lab::estimate::Sample { won: 0.0, unsynced: 0.0, locked: false };
        estimator.add(&vec![lost; round.samples.count()]);
    }
    let found = estimator.finish(Ending::Seconds, 1.0);
    assert_eq!((found.method, found.samples), (Method::Splitting, 32));
    assert_eq!((found.p_e, found.p_e_low, found.p_e_high), (None, None, None));
    let warnings = neurokey_lab::estimate::estimate_warnings(&[found], ["--seconds", ""]);
    assert!(warnings[0].starts_with("no walker won in 32 repeats"), "{warnings:?}");
}
