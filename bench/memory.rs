//! Peak resident memory, as GNU time reports it.

use crate::measure::{Goal, NEUROKEY, scratch, timed};

/// The peak memory of `neurokey ARGUMENTS`, in MB.
pub fn peak(arguments: &str) -> f64 {
    let command: Vec<_> = [NEUROKEY].into_iter().chain(arguments.split(' ')).collect();
    let kibibytes: f64 = timed("%M", scratch(), &command).trim().parse().expect("a number");
    kibibytes * 1024.0 / 1e6
}

/// Prints the table's header, and returns a function that prints one row.
pub fn table() -> impl Fn(&str, Goal, f64) {
    let idle = peak("--version");
    println!("| command | peak, MB | ratio to `--version` | goal, MB |\n| --- | --- | --- | --- |");
    move |case, goal, peak| {
        println!("| `{case}` | {peak:.1} | {:.1} | {} |", peak / idle, goal.verdict(peak))
    }
}

pub fn run() {
    let row = table();
    for (arguments, goal) in [
        ("simulate -N 100000 --attack geometric --runs 100", Goal::AtMost(50.0)),
        (
            "simulate -K 256 -L 10 --input-max 10 --rule hebbian --attack geometric --runs 20",
            Goal::AtMost(50.0),
        ),
        ("simulate -K 256 -L 1 --attack geometric --runs 20", Goal::AtMost(50.0)),
        ("simulate -K 8 -N 100 -L 8 --attack unitwise --max-steps 1e3 --runs 2", Goal::None),
        ("simulate -K 8 -N 100 -L 8 --attack unitwise --max-steps 1e6 --runs 2", Goal::None),
        ("simulate -L 5 -R 50 --attack genetic --runs 4", Goal::AtMost(200.0)),
        ("estimate -L 16 --rule random-walk --seconds 20 --threads 2", Goal::AtMost(200.0)),
        ("simulate -N 100 --attack geometric --runs 100000", Goal::None),
        ("simulate -N 100 --attack geometric --runs 2000000", Goal::None),
    ] {
        row(arguments, goal, peak(arguments));
    }
}
