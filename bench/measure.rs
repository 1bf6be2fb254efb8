//! Paired measurements, printed as rows of a Markdown table.

use std::{
    path::Path,
    process::{Command, Stdio},
};

use serde_json::Value;

pub const ROUNDS: usize = 15;

/// What a ratio or a value should be.
#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
    /// For a ratio of times, which equal speeds put below 1 half the time. So between met and missed,
    /// it can be level: below 1, but not in the upper quartile.
    NoSlower,
    None,
}

impl Goal {
    pub fn verdict(self, value: f64) -> String {
        let word = |met| if met { "met" } else { "missed" };
        match self {
            Self::AtLeast(goal) => format!("≥ {goal}: {}", word(value >= goal)),
            Self::AtMost(goal) => format!("≤ {goal}: {}", word(value <= goal)),
            Self::NoSlower => format!("no slower: {}", word(value >= 1.0)),
            Self::None => String::new(),
        }
    }
}

pub fn header(unit: &str) {
    println!(
        "| first against second | first, {unit} | second, {unit} | ratio | quartiles | goal |"
    );
    println!("| --- | --- | --- | --- | --- | --- |");
}

/// Measures `first` and `second` in turn, and prints the medians of each and of their ratio.
pub fn compare(case: &str, goal: Goal, first: impl FnMut() -> f64, second: impl FnMut() -> f64) {
    compare_in(ROUNDS, case, goal, first, second);
}

/// The same in so many `rounds`, for long jobs.
pub fn compare_in(
    rounds: usize,
    case: &str,
    goal: Goal,
    mut first: impl FnMut() -> f64,
    mut second: impl FnMut() -> f64,
) {
    let rounds: Vec<_> = (0..rounds).map(|_| (first(), second())).collect();
    let [_, first, _] = quartiles(rounds.iter().map(|round| round.0));
    let [_, second, _] = quartiles(rounds.iter().map(|round| round.1));
    let [low, ratio, high] = quartiles(rounds.iter().map(|(first, second)| first / second));
    let is_level = matches!(goal, Goal::NoSlower) && ratio < 1.0 && high >= 1.0;
    let verdict = if is_level { "no slower: level".into() } else { goal.verdict(ratio) };
    println!(
        "| {case} | {first:.1} | {second:.1} | {ratio:.2} | {low:.2} to {high:.2} | {verdict} |"
    );
}

pub fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[values.len() * quarter / 4])
}

pub fn cpu_name() -> String {
    let text = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name| {
        text.lines().filter_map(|line| line.split_once(':')).find(|(key, _)| key.trim() == name)
    };
    match [field("model name"), field("cpu family"), field("model")] {
        [Some(name), Some(family), Some(model)] => {
            format!("{} (family{}, model{})", name.1.trim(), family.1, model.1)
        }
        _ => std::env::consts::ARCH.into(),
    }
}

pub const NEUROKEY: &str = env!("CARGO_BIN_EXE_neurokey");

pub fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

/// Runs a command that must succeed, and returns what it printed.
pub fn output(command: &mut Command) -> String {
    let output = command
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// The wall time of a step of `neurokey simulate`, in nanoseconds, with each run's set-up included.
pub fn simulate(flags: &str) -> impl FnMut() -> f64 + use<> {
    simulate_with(NEUROKEY.as_ref(), flags)
}

/// The same for another build of the command.
pub fn simulate_with(program: &Path, flags: &str) -> impl FnMut() -> f64 + use<> {
    let (program, job) = (program.to_owned(), format!("simulate {flags}"));
    move || {
        let row = result_of(&program, &job);
        1e9 * number(&row, "seconds") / number(&row, "steps")
    }
}

/// The one result of a `job` with the seed 1, on one thread unless it says otherwise.
pub fn result_of(program: &Path, job: &str) -> Value {
    let mut command = Command::new(program);
    command.args(job.split(' ')).args(["--seed", "1", "--format", "jsonl"]);
    if !job.contains("--threads") {
        command.args(["--threads", "1"]);
    }
    serde_json::from_str(&output(&mut command)).expect("one row")
}

pub fn number(row: &Value, field: &str) -> f64 {
    row[field].as_f64().unwrap_or_else(|| panic!("no {field} in {row}"))
}

/// What GNU time reports of `command` in this `format`.
pub fn timed(format: &str, folder: &Path, command: &[&str]) -> String {
    let report = scratch().join(format!("time-{:?}", std::thread::current().id()));
    output(
        Command::new("time")
            .args(["-f", format, "-o"])
            .arg(&report)
            .args(command)
            .current_dir(folder),
    );
    std::fs::read_to_string(report).expect("a report")
}

/// The nanoseconds per step of a C program in this folder, compiled for these sizes and this CPU.
pub fn c_baseline(name: &str, sizes: &[(&str, usize)], runs: usize) -> impl FnMut() -> f64 + use<> {
    let defines: Vec<_> = sizes.iter().map(|(letter, size)| format!("-D{letter}={size}")).collect();
    let program = scratch().join(name.to_owned() + &defines.concat());
    let source = format!("{}/bench/{name}.c", env!("CARGO_MANIFEST_DIR"));
    let compiler = std::env::var("CC").unwrap_or_else(|_| "gcc".into());
    output(
        Command::new(compiler)
            .args(["-O3", "-march=native", &source])
            .args(defines)
            .arg("-o")
            .arg(&program),
    );
    move || {
        let line = output(Command::new(&program).arg(runs.to_string()));
        line.split(' ').nth(2).and_then(|word| word.parse().ok()).expect("steps, then ns/step")
    }
}
