//! Result files under kills, repeats and other schedulers.

use std::{
    fs,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use neurokey_attacks::AttackKind;
use neurokey_core::{Params, Rule, Ties};
use neurokey_jobs::{Batch, Dealer, FixedRuns, Front, MergedRows, Pace};
use neurokey_lab::{
    results::StoredResults,
    study::{Event, Study, study_job},
    task::{Summary, Task, summaries_of},
    theory::Theory,
    trial::Simulation,
};

fn tasks() -> [Task; 2] {
    let simulation = Simulation::new(Params::new(3, 16, 1).unwrap(), 7);
    let theory = Theory::new(3, 1, 7).unwrap();
    [
        simulation.with_attack(AttackKind::Geometric).into(),
        theory.with_attack(AttackKind::Geometric).into(),
    ]
}

fn counts(mut summaries: Vec<Summary>) -> Vec<Summary> {
    summaries
        .iter_mut()
        .for_each(|summary| (summary.seconds, summary.kernel) = (0.0, String::new()));
    summaries
}

fn run(study: &Study) -> Vec<Summary> {
    counts(study.run().unwrap())
}

fn stored(path: &Path) -> Vec<Summary> {
    let mut rows = MergedRows::read(&[path.into()], |_| {}).unwrap();
    let store = StoredResults::new(&mut rows, Front::Command).unwrap();
    assert!(store.warnings.iter().all(|warning| warning.contains("shard")));
    counts(summaries_of(&store.jobs[0].1).unwrap())
}

/// The new runs that a study makes, as ranges of each task.
fn made(study: &Study) -> Vec<(usize, std::ops::Range<u64>)> {
    let mut made: Vec<(usize, std::ops::Range<u64>)> = Vec::new();
    let watch = |event: Event<'_>| {
        if let Event::Runs { task, first_run, outcomes, .. } = event {
            let end = first_run + outcomes.len() as u64;
            match made.last_mut().filter(|last| last.0 == task && last.1.end == first_run) {
                Some(last) => last.1.end = end,
                None => made.push((task, first_run..end)),
            }
        }
        ControlFlow::Continue(())
    };
    study.run_watched(watch).unwrap();
    made
}

/// A file only grows, so whatever a kill leaves is a start of the finished file.
#[test]
fn a_file_cut_at_any_byte_resumes_to_the_same_counts() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("runs.csv");
    let plain = Study::new(tasks(), 6).with_threads(1);
    let (expected, study) = (run(&plain), plain.with_results(&path));
    assert_eq!(run(&study), expected);
    let whole = fs::read(&path).unwrap();
    for cut in 0..=whole.len() {
        fs::write(&path, &whole[..cut]).unwrap();
        assert_eq!(run(&study), expected, "cut at {cut}");
        assert_eq!(stored(&path), expected, "cut at {cut}");
    }
}

#[test]
fn a_stopped_study_keeps_its_runs_and_makes_none_twice() {
    let folder = tempfile::tempdir().unwrap();
    let plain = Study::new(tasks(), 3000).with_threads(2);
    let (study, mut made) = (plain.clone().with_results(folder.path().join("runs.csv")), 0);
    for stop_after in [1, 3100, usize::MAX] {
        let watch = |event: Event<'_>| {
            if let Event::Runs { outcomes, .. } = event {
                made += outcomes.len();
            }
            if made < stop_after { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let summaries = study.run_watched(watch).unwrap();
        assert_eq!(summaries.iter().map(|summary| summary.runs).sum::<u64>(), made as u64);
    }
    assert_eq!((run(&study), made), (run(&plain), 6000));
}

#[test]
fn resuming_stops_at_the_same_win() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("runs.csv");
    for wins in [5, 5, 40] {
        let plain = Study::new(tasks(), 1000).with_max_wins(wins);
        assert_eq!(run(&plain.clone().with_results(&path)), run(&plain));
    }
}

#[test]
fn gaps_between_shards_are_filled() {
    let folder = tempfile::tempdir().unwrap();
    let plain = Study::new(tasks(), 333);
    let study = plain.clone().with_results(folder.path().join("runs.csv"));
    [3, 1].into_iter().for_each(|index| drop(run(&study.clone().with_shard(index, 5))));
    let missing = made(&study);
    assert_eq!(missing[..3], [(0, 0..66), (0, 133..199), (0, 266..333)]);
    assert_eq!(run(&study), run(&plain));
}

#[test]
fn remote_workers_may_answer_in_any_order_and_still_stop_at_the_same_win() {
    for limit in [None, Some(("wins", 40))] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("runs.csv");
        let job = || study_job(&tasks(), FixedRuns { limit, ..FixedRuns::new(700) }).unwrap();
        let open =
            || Dealer::open(job(), Some(&path), Pace::cluster(3), |_| ControlFlow::Continue(()));
        let (mut dealer, worker) = (open().unwrap(), job());
        assert!(open().is_err_and(|error| error.to_string().contains("another process")));
        while !dealer.is_done() {
            let orders: Vec<_> = std::iter::from_fn(|| dealer.next_order(0.0)).collect();
            for order in orders.into_iter().rev() {
                let batch =
                    worker.make_remotely(&order.key().to_string(), order.runs, &false.into());
                dealer.accept(order.id, Batch::read(&batch.unwrap()).unwrap(), 0.0);
            }
        }
        let plain = Study::new(tasks(), 700);
        let expected = run(&limit.map_or(plain.clone(), |(_, wins)| plain.with_max_wins(wins)));
        assert_eq!(counts(summaries_of(&dealer.finish(0.0).unwrap().0).unwrap()), expected);
        assert_eq!(stored(&path), expected);
        assert!(worker.make_remotely("simulate k=4", 0..1, &false.into()).is_err());
    }
}

#[test]
fn remote_runs_that_arrive_after_a_stop_do_not_pass_the_last_win() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("runs.csv");
    let runs = FixedRuns { limit: Some(("wins", 3)), ..FixedRuns::new(700) };
    let job = || study_job(&tasks(), runs).unwrap();
    let mut dealer =
        Dealer::open(job(), Some(&path), Pace::cluster(3), |_| ControlFlow::Continue(())).unwrap();
    let order = dealer.next_order(0.0).unwrap();
    let text = job().make_remotely(&order.key().to_string(), order.runs, &false.into()).unwrap();
    dealer.stop(0.0);
    dealer.accept(order.id, Batch::read(&text).unwrap(), 0.0);
    dealer.finish(0.0).unwrap();
    let study = Study::new(tasks(), 700).with_max_wins(3);
    assert_eq!(run(&study.clone().with_results(&path)), run(&study));
}

#[test]
fn an_old_file_cut_at_any_byte_resumes_to_the_same_counts() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("runs.csv"), fs::read(fixture(3)).unwrap());
    let plain = Study::new(tasks_of_version_3(), 20).with_threads(1);
    let (expected, study) = (run(&plain), plain.with_results(&path));
    fs::write(&path, &old).unwrap();
    run(&study);
    let whole = fs::read(&path).unwrap();
    for cut in 0..=whole.len() {
        fs::write(&path, &whole[..cut]).unwrap();
        assert_eq!(run(&study), expected, "cut at {cut}");
        assert!(stored(&path).contains(&expected[0]), "cut at {cut}");
    }
}

fn fixture(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/results-{version}.csv"))
}

fn tasks_of_version_1() -> [Task; 2] {
    let simulation = Simulation::new(Params::new(3, 100, 2).unwrap().with_feedback(5).unwrap(), 1);
    let theory = Theory::new(3, 2, 1).unwrap().with_feedback(100).unwrap();
    [
        simulation.with_attack(AttackKind::Geometric).into(),
        theory.with_attack(AttackKind::Geometric).into(),
    ]
}

fn as_version_1(mut summaries: Vec<Summary>) -> Vec<Summary> {
    summaries
        .iter_mut()
        .for_each(|summary| (summary.agreeing_steps_mean, summary.locked) = (None, None));
    summaries
}

/// This also pins the random streams and the theory's arithmetic, on whatever machine it runs.
#[test]
fn a_file_of_version_1_opens_and_holds_todays_runs() {
    assert_eq!(stored(&fixture(1)), as_version_1(run(&Study::new(tasks_of_version_1(), 60))));
}

#[test]
fn a_file_of_version_2_opens_and_holds_todays_runs() {
    let params =
        Params::new(3, 4, 3).unwrap().with_rule(Rule::RandomWalk).with_input_max(2).unwrap();
    let params = params.with_input_zero(true).unwrap().with_ties(Ties::Zero).unwrap();
    let simulation = Simulation::new(params, 1).with_attack(AttackKind::Naive);
    let mut expected = run(&Study::new([simulation], 30).with_shard(1, 3));
    expected.extend(run(&Study::new([tasks_of_version_1()[1].clone()], 20)));
    assert_eq!(stored(&fixture(2)), expected);
    let text = fs::read_to_string(fixture(2)).unwrap();
    assert!(text.contains(",shard,shards\n") && text.contains(",1,3\n"));
}

/// A simulation with a start and a stop, and the theory as published.
fn tasks_of_version_3() -> [Task; 2] {
    let params = Params::new(3, 16, 3).unwrap().with_start("-L..L-1".parse().unwrap()).unwrap();
    let params = params.with_rule(Rule::Hebbian).with_stop_after(20).unwrap();
    let simulation = Simulation::new(params, 1).with_attack(AttackKind::Geometric);
    let [_, Task::Theory(theory)] = tasks_of_version_1() else { panic!() };
    [simulation.into(), theory.with_as_published(true).into()]
}

#[test]
fn a_file_of_version_3_opens_and_holds_todays_runs() {
    let [simulation, theory] = tasks_of_version_3();
    let mut expected = run(&Study::new([simulation], 30).with_shard(1, 3));
    expected.extend(run(&Study::new([theory], 20)));
    let mut found = stored(&fixture(3));
    // The Python package made the runs under this rule.
    let own = found.iter().position(|summary| summary.rule.as_deref() == Some("py-every_unit"));
    assert_eq!(found.remove(own.unwrap()).runs, 10);
    assert!(expected[0].false_stops > 0 && found == expected, "{found:?}");
}

#[test]
fn a_file_of_version_3_resumes_and_makes_only_the_runs_that_it_lacks() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("runs.csv"), fs::read_to_string(fixture(3)).unwrap());
    fs::write(&path, &old).unwrap();
    let plain = Study::new(tasks_of_version_3(), 30);
    let (expected, study) = (run(&plain), plain.with_results(&path));
    let missing = made(&study);
    assert_eq!(missing, [(0, 0..10), (0, 20..30), (1, 20..30)]);
    assert_eq!(run(&study), expected);
    assert!(fs::read_to_string(&path).unwrap().contains(old.split_once('\n').unwrap().1));
    let found = stored(&path);
    assert!(found.len() == 3 && expected.iter().all(|task| found.contains(task)), "{found:?}");
}

#[test]
fn a_file_of_version_2_resumes_and_keeps_the_two_theories_apart() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("runs.csv"), fs::read_to_string(fixture(2)).unwrap());
    fs::write(&path, &old).unwrap();
    let [_, Task::Theory(theory)] = tasks_of_version_1() else { panic!() };
    let longer = Study::new([theory.clone(), theory.with_as_published(true)], 50);
    assert_eq!(run(&longer.clone().with_results(&path)), run(&longer));
    assert!(fs::read_to_string(&path).unwrap().contains(old.split_once('\n').unwrap().1));
    assert_eq!(stored(&path)[1..], run(&longer));
}

#[test]
fn a_file_of_version_1_resumes_and_keeps_its_rows() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("runs.csv"), fs::read_to_string(fixture(1)).unwrap());
    fs::write(&path, &old).unwrap();
    run(&Study::new(tasks_of_version_1(), 60).with_results(&path));
    assert_eq!(fs::read_to_string(&path).unwrap(), old, "a finished study writes nothing");

    let longer = Study::new(tasks_of_version_1(), 100);
    let expected = as_version_1(run(&longer));
    assert_eq!(run(&longer.clone().with_results(&path)), expected);
    let new = fs::read_to_string(&path).unwrap();
    assert!(new.strip_prefix(&old).unwrap().starts_with("version,job,settings,"));
    assert_eq!((stored(&path), fs::read_dir(&folder).unwrap().count()), (expected, 1));
}

#[test]
fn both_versions_add_up_however_they_are_joined() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("runs.csv"), fs::read_to_string(fixture(1)).unwrap());
    let study = Study::new(tasks_of_version_1(), 60).with_results(&path);
    let expected = run(&study);
    let new = fs::read_to_string(&path).unwrap();
    for joined in [old.clone() + &new, new + &old] {
        fs::write(&path, joined).unwrap();
        // Of two rows of the same runs, the one with more counts is kept.
        assert_eq!(stored(&path), expected);
    }
    let merged = MergedRows::read(&[fixture(1)], |_| {}).unwrap();
    fs::write(&path, merged.to_csv()).unwrap();
    assert_eq!(stored(&path), as_version_1(expected));
}
