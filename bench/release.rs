//! Today's build against an earlier release, which is built from the git history.

use std::{
    cell::RefCell,
    path::{Path, PathBuf},
    process::Command,
};

use crate::measure::{
    Goal, NEUROKEY, compare_in, header, number, output, result_of, scratch, timed,
};

const RELEASE: &str = "4e6e4a1";
const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// The ratio that counts as no slower, given the noise.
const LEVEL: f64 = 0.95;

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

pub fn run() {
    let (released, has_avx2) = (built(RELEASE), "avx2".parse::<neurokey::Kernel>().is_ok());
    header("ns/step");
    for (job, goal) in [
        ("simulate -L 5 --rule random-walk --query-field 0.32 --runs 20", 4.0),
        ("simulate -L 5 --package 32 --runs 1000", 2.0),
        ("simulate -L 5 --criterion overlap --runs 1500", 1.5),
        ("estimate -L 16 --rule random-walk --precision 1", 2.5),
        ("estimate -N 100 -L 6 --precision 0.3", 3.0),
        ("simulate -L 5 --runs 2000", LEVEL),
        ("simulate -N 100 --runs 20000", LEVEL),
        ("simulate -L 5 -R 50 --attack geometric --runs 400", LEVEL),
        ("simulate -L 5 --rule hebbian --input-max 5 --input-zero --runs 3000", LEVEL),
        ("simulate -K 8 -N 16 -L 8 --rule hebbian --input-max 8 --input-zero --runs 15000", LEVEL),
        ("simulate -N 16 --attack geometric --attackers 100 --runs 150", LEVEL),
        ("simulate -K 8 -N 16 -L 3 --rule hebbian --attack unitwise --runs 20", LEVEL),
        ("simulate -L 5 -R 50 --attack probabilistic --runs 2", LEVEL),
        ("simulate -L 5 --kernel avx2 --runs 600", LEVEL),
        ("simulate -L 5 --kernel avx2 --attack geometric --runs 400", LEVEL),
        ("theory -L 14 --attack geometric --runs 50", LEVEL),
    ] {
        let counts = RefCell::new(None);
        let time = |program: &Path| {
            let row = result_of(program, job);
            let own = ["steps", "p_e"].map(|field| row[field].clone());
            assert_eq!(*counts.borrow_mut().get_or_insert(own.clone()), own, "{job}");
            1e9 * number(&row, "seconds") / number(&row, "steps")
        };
        if has_avx2 || !job.contains("avx2") {
            compare_in(
                if job.starts_with("estimate") { 1 } else { 15 },
                &format!("{RELEASE}, today: `{job}`"),
                Goal::AtLeast(goal),
                || time(&released),
                || time(NEUROKEY.as_ref()),
            );
        }
    }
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
