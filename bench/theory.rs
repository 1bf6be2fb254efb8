//! The pair matrices of the theory against the full tensor, and the reading of result files.

use std::{fs, hint::black_box, process::Command, time::Instant};

use neurokey::{AttackKind, Overlaps, Task, Theory};
use neurokey_lab::{study::make_rows, theory::oracle_trajectory};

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
    output(
        Command::new(NEUROKEY)
            .args("theory -L 1 --seed 1 --runs 1 --results".split(' '))
            .arg(&file),
    );
    let task = Task::from(Theory::new(3, 1, 1).expect("within the limits"));
    let row = |run| make_rows(&task, run..run + 1, &false.into()).expect("a valid theory");
    let text = fs::read_to_string(&file).expect("the first row")
        + &(1..1_000_000).map(row).collect::<String>();
    fs::write(&file, &text).expect("a scratch file");
    let mut commands = ["combine", "plot"].map(|name| (name, Command::new(NEUROKEY)));
    commands.iter_mut().for_each(|(name, command)| _ = command.arg(name).arg(&file));
    commands[1].1.args(["-y", "t_sync_mean", "--force", "-o"]).arg(picture);
    println!(
        "\n| a million rows, {} MB | seconds | goal |\n| --- | --- | --- |",
        text.len() / 1_000_000
    );
    for (name, mut command) in commands {
        let start = Instant::now();
        output(&mut command);
        let seconds = start.elapsed().as_secs_f64();
        println!("| {name} | {seconds:.1} | {} |", Goal::AtMost(10.0).verdict(seconds));
    }
}
