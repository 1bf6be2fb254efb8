//! `replay` without flags against `replay` with the model, and a long trace against a short one.

use std::{
    fmt::Write,
    path::{Path, PathBuf},
    process::Command,
    time::Instant,
};

use neurokey::{Kernel, Pair, Params, PublicInputs, Rule};

use crate::{
    measure::{Goal, NEUROKEY, compare_in, header, output, scratch},
    memory::peak,
};

/// A file of an exchange, up to its end or to so many `steps`, and its model as flags.
fn record([k, n, l]: [usize; 3], rule: Rule, steps: u64) -> (PathBuf, String) {
    let params = Params::new(k, n, l).expect("a model").with_rule(rule);
    let (mut pair, mut text) = (Pair::new(&params, 1, 0, Kernel::default()), String::new());
    while !pair.is_synchronised() || pair.steps() < steps {
        pair.round(|round| {
            let PublicInputs::Fresh(inputs) = round[0].inputs else { unreachable!("no feedback") };
            writeln!(text, "{:?} {:?}", round[0].outputs(), inputs.values()).expect("a string");
        });
    }
    let path = scratch().join(format!("trace-{k}-{n}-{l}-{}.txt", pair.steps()));
    std::fs::write(&path, text).expect("room for a trace");
    (path, format!("-K {k} -N {n} -L {l} --rule {rule} --ties minus"))
}

fn milliseconds(path: &Path, flags: &str) -> impl FnMut() -> f64 + use<> {
    let mut command = Command::new(NEUROKEY);
    command.args(["replay", "--seed", "1"]).arg(path).args(flags.split_whitespace());
    move || {
        let start = Instant::now();
        output(&mut command);
        1e3 * start.elapsed().as_secs_f64()
    }
}

pub fn run() {
    header("ms");
    for (size, rule) in [
        ([3, 100, 3], Rule::AntiHebbian),
        ([4, 75, 5], Rule::Hebbian),
        ([8, 16, 2], Rule::RandomWalk),
        ([16, 16, 2], Rule::RandomWalk),
    ] {
        let (path, model) = record(size, rule, 0);
        let case = format!("no flags, `{model}`");
        compare_in(
            5,
            &case,
            Goal::AtMost(20.0),
            milliseconds(&path, ""),
            milliseconds(&path, &model),
        );
    }
    let [long, short] = [20_000, 2000].map(|steps| record([3, 100, 3], Rule::Hebbian, steps).0);
    let goal = Goal::AtMost(12.0);
    compare_in(5, "20,000 steps, 2,000", goal, milliseconds(&long, ""), milliseconds(&short, ""));
    println!();
    header("MB");
    let [long, short] = [long, short].map(|path| {
        let name = path.file_name().expect("a name").to_string_lossy().into_owned();
        move || peak(&format!("replay --seed 1 {name}"))
    });
    compare_in(1, "20,000 steps, 2,000", goal, long, short);
}
