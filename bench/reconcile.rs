//! `reconcile` against the probabilistic attack, and a large machine against a small one.

use crate::{
    measure::{Goal, NEUROKEY, compare, compare_in, header, number, result_of, simulate},
    memory::peak,
};

fn step(flags: &str) -> impl FnMut() -> f64 + use<> {
    let job = format!("reconcile --qber 0.03 {flags}");
    move || {
        let row = result_of(NEUROKEY.as_ref(), &job);
        1e9 * number(&row, "seconds") / number(&row, "steps")
    }
}

pub fn run() {
    header("ns/step");
    for (n, runs) in [(80, 100), (1000, 20)] {
        let size = format!("-N {n} --rule hebbian --runs {runs}");
        let attack = simulate(&format!("{size} --attack probabilistic"));
        compare(
            &format!("reconcile, the probabilistic attack: N = {n}"),
            Goal::AtMost(2.0),
            step(&size),
            attack,
        );
    }
    let (case, goal) = ("N = 10,000, N = 1,000", Goal::AtMost(12.0));
    compare(case, goal, step("-N 10000 --runs 8"), step("-N 1000 --runs 80"));
    println!();
    header("MB");
    let memory =
        |n: usize| move || peak(&format!("reconcile --qber 0.03 -N {n} --runs 8 --threads 1"));
    compare_in(3, case, goal, memory(10_000), memory(1000));
}
