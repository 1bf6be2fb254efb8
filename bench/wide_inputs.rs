//! `simulate` with inputs from −L to L, against `baseline_wide.c`.

use neurokey::Kernel;

use crate::measure::{Goal, c_baseline, compare, header, simulate};

pub fn run() {
    header("ns/step");
    for (k, n, l, runs, goal) in
        [(8, 16, 8, 2000, 3.0), (100, 10, 10, 100, 3.0), (3, 1000, 5, 1000, 2.0)]
    {
        for kernel in Kernel::available().filter(|kernel| kernel.name() != "portable") {
            let flags = format!(
                "-K {k} -N {n} -L {l} --rule hebbian --input-max {l} --input-zero --runs {} --kernel {kernel}",
                3 * runs
            );
            let is_default = kernel.name() == Kernel::default().name();
            compare(
                &format!("baseline, {kernel} kernel: K = {k}, N = {n}, L = {l}"),
                if is_default { Goal::AtLeast(goal) } else { Goal::None },
                c_baseline("baseline_wide", &[("K", k), ("N", n), ("L", l), ("X", l)], runs),
                simulate(&flags),
            );
        }
    }
}
