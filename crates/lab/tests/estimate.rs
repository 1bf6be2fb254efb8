//! Estimates against plain runs.

mod common;

use std::{ops::Range, sync::atomic::AtomicBool};

use neurokey_attacks::AttackKind::{self, Geometric, Majority, Simple};
use neurokey_core::{Kernel, Params, Purpose, Rule, Streams};
use neurokey_jobs::{Counts, FixedRuns, Job, Key, Labels, Sampler, Shard, Total};
use neurokey_lab::{
    estimate::{ESTIMATE, Ending, Estimation, Method, SuccessEstimate, estimate_job},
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

fn job(task: &Task, precision: f64, seconds: f64) -> Job {
    estimate_job(std::slice::from_ref(task), precision, seconds, Shard::WHOLE).unwrap()
}

/// The counts of the first repeats of a splitting, whatever method an estimate would choose.
fn repeats(task: &Task, count: u64) -> Counts {
    let job = job(task, 1.0, 1.0);
    let batch = job.make_remotely(&job.planned()[2].key.to_string(), 0..count, &false.into());
    let batch: serde_json::Value = serde_json::from_str(&batch.unwrap()).unwrap();
    let mut counts = Counts::default();
    for block in batch["blocks"].as_array().unwrap() {
        counts.merge(&block[1].as_str().unwrap().parse().unwrap());
    }
    counts
}

/// Stands in for a task of an estimate: every run synchronises, and wins with this chance.
struct Coin(Key, f64, Streams);

impl Sampler for Coin {
    type Outcome = bool;

    fn key(&self) -> Key {
        self.0.clone()
    }

    fn sample(&self, runs: Range<u64>, _: &AtomicBool) -> Vec<bool> {
        let mut rng = self.2.rng(runs.start, Purpose::Public);
        runs.map(|_| rng.random_bool(self.1)).collect()
    }

    fn count(&self, wins: &[bool], counts: &mut Counts) {
        counts.add("wins", wins.iter().copied());
        counts.add_to_bins("t_sync", [(1, wins.len() as i128)]);
        counts.append("won", wins.iter().map(|&won| f64::from(won)));
        counts.append("unsynced", wins.iter().map(|_| 0.0));
    }
}

/// An estimate whose samples are coins, and whose repeats take a second each.
fn estimate_of_coins(job: Job, p_e: f64, seed: u64) -> common::Ended {
    let coin = |(part, total): (u64, Total)| {
        (Coin(total.key, p_e, Streams::labelled(seed, "coin", &[part])), 1.0)
    };
    let coins =
        Job::of_fixed_runs(&ESTIMATE, (0..).zip(job.planned()).map(coin), FixedRuns::new(1));
    let seconds = |task: &Labels| {
        if task.get::<String>("part").unwrap() == "splitting" { 1.0 } else { 1e-6 }
    };
    common::run_on_clock(job, &coins.unwrap(), None, seconds, f64::MAX)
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
        let repeats = repeats(&task, 60);
        let [won, unsynced] = ["won", "unsynced"].map(|name| repeats.series(name));
        for (weights, count) in [(won, plain.wins), (unsynced, plain.runs - plain.synced)] {
            let (Estimate { value, se }, p) =
                (Estimate::mean(weights).unwrap(), count as f64 / 8000.0);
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
        let (split, p) = (
            Estimate::mean(repeats(&task, 100).series("won")).unwrap(),
            plain.wins as f64 / runs as f64,
        );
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
    let estimate = |seed| {
        estimate_of_coins(job(&task, 1.0, 1e6), P_E, seed).report.rows[0]["p_e"].as_f64().unwrap()
            / P_E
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

    // Each kill comes within a round, and the batches have other sizes.
    let (task, folder) = (Task::from(task), tempfile::tempdir().unwrap());
    let path = folder.path().join("estimate.csv");
    let seconds =
        |task: &Labels| if task.get::<String>("part").unwrap() == "pilot" { 0.003 } else { 1.0 };
    let resume = |until| {
        common::run_on_clock(
            job(&task, 0.6, 1e6),
            &job(&task, 0.6, 1e6),
            Some(&path),
            seconds,
            until,
        )
    };
    let mut kills = 0;
    while resume(7.0).report.rows[0]["ended_by"] == "interrupt" {
        kills += 1;
    }
    let mut resumed = serde_json::json!(resume(0.0).report.rows[0]);
    resumed["seconds"] = 0.0.into();
    resumed["kernel"].take();
    assert!(kills > 3 && resumed == timeless(first), "{kills} {resumed}");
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
    assert_eq!((found.t_sync_mean, found.t_sync_se), (plain.t_sync_mean, plain.t_sync_se));
    assert!(found.steps > plain.steps, "the pilot's steps count too");
}

#[test]
fn a_splitting_without_a_win_gives_no_value_and_no_bound() {
    let task = Task::from(attacked(Params::new(8, 400, 1).unwrap(), Simple));
    let report = estimate_of_coins(job(&task, 0.2, 32.5), 0.0, 1).report;
    let found = &report.rows[0];
    assert!(found["method"] == "splitting" && found["ended_by"] == "seconds", "{found:?}");
    assert!(["p_e", "p_e_low", "p_e_high"].iter().all(|&field| found[field].is_null()));
    assert!(report.warnings[0].starts_with("no walker won in 32 repeats"), "{:?}", report.warnings);
}
