//! A step of the unit-wise attack, against one of the simple attack and against its own smaller sizes.

use crate::measure::{Goal, compare, header, simulate};

pub fn run() {
    header("ns/step");
    for model in [
        "-K 8 -N 16 -L 3 --rule hebbian --runs 8",
        "-K 8 -N 1000 -L 2 --runs 6",
        "-K 8 -N 1000 -L 2 -R 20 --runs 4",
        "-K 8 -N 16 -L 8 --rule hebbian --input-max 8 --input-zero --runs 100",
        "-K 100 -N 10 -L 10 --rule hebbian --input-max 10 --input-zero --ties zero --runs 8",
    ] {
        let step = |attack| simulate(&format!("{model} --attack {attack} --attackers 100"));
        let shown = model.split(" --runs").next().unwrap_or(model);
        compare(
            &format!("unitwise, simple: `{shown}`"),
            Goal::AtMost(3.0),
            step("unitwise"),
            step("simple"),
        );
    }
    let step =
        |size: &str| simulate(&format!("{size} -L 3 --attack unitwise --max-steps 1000 --runs 3"));
    for (case, size) in [
        ("K = 32", "-K 32 -N 1000"),
        ("N = 4000", "-K 8 -N 4000"),
        ("M = 400", "-K 8 -N 1000 --attackers 400"),
    ] {
        compare(
            &format!("unitwise: {case}, a quarter of that"),
            Goal::AtMost(4.4),
            step(size),
            step("-K 8 -N 1000"),
        );
    }
}
