//! `simulate` against `baseline.c`, and against itself with more to do.

use neurokey::Kernel;

use crate::measure::{Goal, c_baseline, compare, header, simulate};

fn baseline(n: usize, l: usize, runs: usize) -> impl FnMut() -> f64 {
    c_baseline("baseline", &[("N", n), ("L", l)], runs)
}

pub fn run() {
    use Goal::{AtLeast, AtMost};
    let plain = "-L 5 --runs 2000";
    let with = |flags: &str| simulate(&format!("{plain} {flags}"));
    header("ns/step");
    compare(
        "baseline, neurokey: N = 1000, L = 5",
        AtLeast(10.0),
        baseline(1000, 5, 200),
        simulate(plain),
    );
    let large = "-N 10000 -L 5 --runs 200";
    compare(
        "baseline, neurokey: N = 10,000, L = 5",
        AtLeast(8.0),
        baseline(10_000, 5, 25),
        simulate(large),
    );
    let small = simulate("-N 100 -L 3 --runs 20000");
    compare("baseline, neurokey: N = 100, L = 3", AtLeast(8.0), baseline(100, 3, 2000), small);
    for kernel in Kernel::available().filter(|kernel| kernel.name() != Kernel::default().name()) {
        let goal = if kernel.name() == "avx2" { AtLeast(3.0) } else { Goal::None };
        let slower = simulate(&format!("-L 5 --runs 300 --kernel {kernel}"));
        compare(
            &format!("baseline, {kernel} kernel: N = 1000, L = 5"),
            goal,
            baseline(1000, 5, 200),
            slower,
        );
    }
    compare(
        "feedback (R = 50), none",
        AtMost(1.25),
        simulate("-L 5 -R 50 --runs 500"),
        simulate(plain),
    );
    compare(
        "one geometric attacker, none",
        AtMost(1.5),
        with("--attack geometric"),
        simulate(plain),
    );
    compare(
        "majority of 100, none",
        AtMost(60.0),
        simulate("-L 5 --attack majority --runs 40"),
        simulate(plain),
    );
    compare(
        "N = 100,000, N = 10,000",
        AtMost(12.0),
        simulate("-N 100000 -L 5 --runs 16"),
        simulate(large),
    );
    // So few steps that the belief is never dropped.
    let probabilistic =
        |size: &str| simulate(&format!("{size} --attack probabilistic --max-steps 300 --runs 4"));
    for (case, size) in
        [("K = 12", "-K 12 -L 5"), ("N = 4000", "-N 4000 -L 5"), ("L = 20", "-L 20")]
    {
        compare(
            &format!("probabilistic attack: {case}, a quarter of that"),
            AtMost(4.0),
            probabilistic(size),
            probabilistic("-L 5"),
        );
    }
    let threads = |count| simulate(&format!("-L 5 --runs 10000 --threads {count}"));
    compare("one thread, two threads", AtLeast(1.8), threads(1), threads(2));
    // Two processes share nothing, so this is the most that the machine gives.
    let apart = || {
        let other = std::thread::spawn(move || threads(1)());
        1.0 / (1.0 / threads(1)() + 1.0 / other.join().expect("a result"))
    };
    compare("one thread, two separate processes", Goal::None, threads(1), apart);
}
