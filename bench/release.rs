//! Today's build against earlier releases, which are built from the git history.

use std::{
    cell::RefCell,
    path::{Path, PathBuf},
    process::Command,
    time::{Duration, Instant},
};

use serde_json::Value;

use crate::measure::{
    Goal, NEUROKEY, ROUNDS, compare_in, header, number, output, result_of, scratch, timed,
};

/// The baseline for plain runs, the reproduction and the installation.
const RELEASE: &str = "4e6e4a1";
/// The baseline for every other job.
const LATER_RELEASE: &str = "7dcdb62";
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

const PLAIN_RUNS: &[&str] = &[
    "simulate -L 5 --runs 2000",
    "simulate -L 5 -R 50 --runs 600",
    "simulate -L 5 --attack geometric --runs 1500",
    "simulate -L 5 -R 50 --attack geometric --runs 400",
    "simulate -L 5 --kernel avx2 --runs 600",
    "simulate -L 5 --kernel avx2 --attack geometric --runs 400",
    "simulate -N 100 --runs 20000",
    "simulate -N 100 --attack geometric --runs 15000",
    "simulate -L 5 --ties zero --runs 600",
];

const OTHER_JOBS: &[&str] = &[
    "simulate -L 5 --rule random-walk --query-field 0.32 --runs 20",
    "simulate -L 5 --package 32 --runs 1000",
    "simulate -L 5 --criterion overlap --runs 1500",
    "simulate -L 5 --rule hebbian --input-max 5 --input-zero --runs 3000",
    "simulate -K 8 -N 16 -L 8 --rule hebbian --input-max 8 --input-zero --runs 15000",
    "simulate -N 16 --attack geometric --attackers 100 --runs 150",
    "simulate -K 8 -N 16 -L 3 --rule hebbian --attack unitwise --runs 20",
    "simulate -L 5 -R 50 --attack probabilistic --runs 2",
    "estimate -L 16 --rule random-walk --precision 1",
    "estimate -N 100 -L 6 --precision 0.3",
    "theory -L 14 --attack geometric --runs 50",
    "reconcile --qber 0.03 --runs 500",
];

/// Their rows have neither steps nor seconds.
const GENERATOR_JOBS: &[&str] =
    &["generator period -N 5 --runs 25", "generator student --known 0.9 --runs 1000"];

/// The fields that a seed must keep, in a row that has them.
const COUNTS: [&str; 6] = ["steps", "synced", "p_e", "found", "period_mean", "transient_mean"];

fn source(commit: &str) -> PathBuf {
    let folder = scratch().join(commit);
    if !folder.join("Cargo.toml").exists() {
        std::fs::create_dir_all(&folder).expect("a folder for the release");
        let archive = folder.join("source.tar");
        output(Command::new("git").args(["archive", commit, "-o"]).arg(&archive).current_dir(ROOT));
        output(Command::new("tar").arg("xf").arg(&archive).current_dir(&folder));
    }
    folder
}

/// The command as it was at a commit.
pub fn built(commit: &str) -> PathBuf {
    let program = source(commit).join("target/release/neurokey");
    if !program.exists() {
        let build = ["build", "--release", "--locked", "--target-dir", "target"];
        output(Command::new(env!("CARGO")).args(build).current_dir(source(commit)));
    }
    program
}

/// The CPU time of a command and all that it starts.
fn cpu_seconds(folder: &Path, command: &[&str]) -> f64 {
    let report = timed("%U %S", folder, command);
    report.split_whitespace().map(|part| part.parse::<f64>().expect("seconds")).sum()
}

/// Pairs each of the `jobs` at a `commit` and today, by the `cost` of its row and its wall time.
fn pair(commit: &str, jobs: &[&str], cost: fn(&Value, Duration) -> f64) {
    let (released, has_avx2) = (built(commit), "avx2".parse::<neurokey::Kernel>().is_ok());
    for job in jobs.iter().filter(|job| has_avx2 || !job.contains("avx2")) {
        let counts = RefCell::new(None);
        let time = |program: &Path| {
            let start = Instant::now();
            let row = result_of(program, job);
            let own = COUNTS.map(|field| row[field].clone());
            assert_eq!(*counts.borrow_mut().get_or_insert(own.clone()), own, "{job}");
            cost(&row, start.elapsed())
        };
        let case = format!("{commit}, today: `{job}`");
        // An estimate takes seconds. The others differ by less than the noise of a few rounds.
        let rounds = if job.starts_with("estimate") { 5 } else { 3 * ROUNDS };
        compare_in(rounds, &case, Goal::NoSlower, || time(&released), || time(NEUROKEY.as_ref()));
    }
}

pub fn run() {
    let per_step = |row: &Value, _| 1e9 * number(row, "seconds") / number(row, "steps");
    header("ns/step");
    pair(RELEASE, PLAIN_RUNS, per_step);
    pair(LATER_RELEASE, OTHER_JOBS, per_step);
    println!();
    header("ms");
    pair(LATER_RELEASE, GENERATOR_JOBS, |_, time| 1e3 * time.as_secs_f64());
}

/// The time of a quick reproduction on one thread.
pub fn reproduce() {
    let time = |program: &Path| {
        let folder = tempfile::tempdir().expect("a folder");
        let program = program.to_str().expect("a path in UTF-8");
        cpu_seconds(folder.path(), &[program, "reproduce", "--quick", "--seed=1", "--threads=1"])
    };
    header("CPU seconds");
    let case = format!("{RELEASE}, today: `reproduce --quick`");
    compare_in(1, &case, Goal::AtLeast(1.5), || time(&built(RELEASE)), || time(NEUROKEY.as_ref()));
}

/// The time of a clean installation.
pub fn install() {
    let time = |source: &Path| {
        let folder = tempfile::tempdir().expect("a folder");
        let folder = folder.path().to_str().expect("a path in UTF-8");
        let install = [env!("CARGO"), "install", "--locked", "--path", "."];
        cpu_seconds(source, &[&install[..], &["--root", folder, "--target-dir", folder]].concat())
    };
    header("CPU seconds");
    let case = format!("{RELEASE}, today: `cargo install`");
    compare_in(1, &case, Goal::AtLeast(1.5), || time(&source(RELEASE)), || time(ROOT.as_ref()));
}
