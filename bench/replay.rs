//! `replay` on plain tables: against the latest release, against itself with the model given, and on long logs.

use std::{
    fmt::Write,
    path::{Path, PathBuf},
    process::Command,
    time::Instant,
};

use neurokey::{Kernel, Pair, Params, PublicInputs, Rule};

use crate::{
    measure::{Goal, NEUROKEY, compare_in, header, scratch},
    memory::peak,
    release::built,
};

const RELEASE: &str = "7dcdb62";
/// A search takes ten times as long on one exchange as on another, so each time is the mean of so many.
const EXCHANGES: u64 = 12;

/// A table of an exchange, up to its end or to so many `steps`.
fn record(params: &Params, run: u64, steps: u64) -> PathBuf {
    let (mut pair, mut text) = (Pair::new(params, 1, run, Kernel::default()), String::new());
    while !pair.is_synchronised() || pair.steps() < steps {
        pair.round(|round| {
            let PublicInputs::Fresh(inputs) = round[0].inputs else { unreachable!("no feedback") };
            let [a, b] = round[0].outputs();
            write!(text, "{a},{b}").expect("a string");
            inputs.values().iter().for_each(|x| write!(text, ",{x}").expect("a string"));
            text.push('\n');
        });
    }
    let name = format!("trace-{}-{}-{run}-{}.csv", params.k(), params.n(), pair.steps());
    std::fs::write(scratch().join(&name), text).expect("room for a trace");
    scratch().join(name)
}

fn model([k, n, l]: [usize; 3], rule: Rule) -> Params {
    Params::new(k, n, l).expect("a model").with_rule(rule)
}

/// The mean wall time on some tables, whatever the verdict.
fn milliseconds(program: &Path, tables: &[PathBuf], flags: &str) -> f64 {
    let start = Instant::now();
    for table in tables {
        let mut command = Command::new(program);
        command.args(["replay", "--seed", "1", "--format", "csv"]).arg(table);
        let output = command.args(flags.split_whitespace()).output().expect("a program");
        assert!(!output.stdout.is_empty(), "{command:?} gave no verdict");
    }
    1e3 * start.elapsed().as_secs_f64() / tables.len() as f64
}

pub fn run() {
    let (released, today) = (built(RELEASE), Path::new(NEUROKEY));
    header("ms");
    for params in [
        model([3, 16, 3], Rule::Hebbian),
        model([3, 40, 5], Rule::Hebbian).with_input_max(5).expect("a model"),
        model([3, 100, 3], Rule::AntiHebbian),
        model([4, 75, 5], Rule::Hebbian),
        model([8, 16, 2], Rule::RandomWalk),
        model([3, 1000, 3], Rule::Hebbian),
    ] {
        let tables: Vec<_> = (0..EXCHANGES).map(|run| record(&params, run, 0)).collect();
        let [k, n, l] = [params.k(), params.n(), params.l()];
        let flags = format!("-K {k} -N {n} -L {l} --rule {} --ties minus", params.rule());
        let searching = || milliseconds(today, &tables, "");
        let case = format!("today, {RELEASE}: {params}");
        compare_in(5, &case, Goal::AtMost(1.0), searching, || milliseconds(&released, &tables, ""));
        let case = "the same, without flags and with the model";
        compare_in(3, case, Goal::AtMost(20.0), searching, || milliseconds(today, &tables, &flags));
    }
    // The longer has 12 million values.
    let [long, short] =
        [40_000, 4000].map(|steps| [record(&model([3, 100, 3], Rule::Hebbian), 0, steps)]);
    let time = |program: &Path, tables: &[PathBuf]| milliseconds(program, tables, "");
    compare_in(
        5,
        "40,000 steps, 4,000",
        Goal::AtMost(12.0),
        || time(today, &long),
        || time(today, &short),
    );
    let case = format!("today, {RELEASE}: 40,000 steps");
    compare_in(3, &case, Goal::AtMost(1.0), || time(today, &long), || time(&released, &long));
    println!();
    header("MB");
    let name = long[0].file_name().expect("a name").to_string_lossy();
    let memory = || peak(&format!("replay --seed 1 {name}"));
    compare_in(1, "12 million values, a byte for each", Goal::AtMost(4.0), memory, || 12.08);
}
