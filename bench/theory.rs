//! The pair matrices of the theory against the full tensor, and the reading of result files.

use std::{fs, hint::black_box, ops::ControlFlow, process::Command, time::Instant};

use neurokey::{AttackKind, Overlaps, Task, Theory};
use neurokey_jobs::{Dealer, FixedRuns, Pace};
use neurokey_lab::{study::study_job, theory::oracle_trajectory};

use crate::measure::{Goal, NEUROKEY, compare, header, output, scratch};

/// The nanoseconds of a step, over one whole run.
fn per_step(trajectory: impl Iterator<Item = Overlaps>) -> f64 {
    let start = Instant::now();
    let steps = trajectory.map(black_box).count() - 1;
    start.elapsed().as_secs_f64() * 1e9 / steps as f64
}

pub fn run() {
    header("ns/step");
    for (l, r, goal) in
        [(3, 0, Goal::None), (10, 0, Goal::AtLeast(10.0)), (10, 20, Goal::AtLeast(10.0))]
    {
        let theory = Theory::new(3, l, 1).and_then(|theory| theory.with_feedback(r));
        let theory = theory.expect("within the limits").with_attack(AttackKind::Geometric);
        compare(
            &format!("tensor against pair matrices, L = {l}, R = {r}, with an attacker"),
            goal,
            || per_step(oracle_trajectory(&theory, 0)),
            || per_step(theory.trajectory(0).expect("a valid theory")),
        );
    }
    million_rows();
}

/// `combine` and `plot` on a result file with one run in each of a million rows.
fn million_rows() {
    let [file, picture] = ["million.csv", "million.svg"].map(|name| scratch().join(name));
    fs::remove_file(&file).ok();
    let task = Task::from(Theory::new(3, 1, 1).expect("within the limits"));
    let job = study_job(&[task], FixedRuns::new(1_000_000)).expect("a valid theory");
    let dealer = Dealer::open(job, Some(&file), Pace::threads(1), |_| ControlFlow::Continue(()));
    let (mut dealer, mut now) = (dealer.expect("a scratch file"), 0.0);
    // A run that seems to take two seconds gets a row of its own.
    while let Some(order) = dealer.next_order(now) {
        let mut batch = order.make();
        (batch.seconds, now) = (2.0, now + 2.0);
        dealer.accept(order.id, batch, now);
        dealer.events(now);
    }
    dealer.finish(now).expect("a scratch file");
    let mut commands = ["combine", "plot"].map(|name| (name, Command::new(NEUROKEY)));
    commands.iter_mut().for_each(|(name, command)| _ = command.arg(name).arg(&file));
    commands[1].1.args(["-y", "t_sync_mean", "--force", "-o"]).arg(picture);
    println!(
        "\n| a million rows, {} MB | seconds | goal |\n| --- | --- | --- |",
        file.metadata().expect("the file").len() / 1_000_000
    );
    for (name, mut command) in commands {
        let start = Instant::now();
        output(&mut command);
        let seconds = start.elapsed().as_secs_f64();
        println!("| {name} | {seconds:.1} | {} |", Goal::AtMost(10.0).verdict(seconds));
    }
}
