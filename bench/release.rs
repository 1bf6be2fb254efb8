//! That no step has become slower since the latest release, which is built from the git history.

use std::{path::PathBuf, process::Command};

use crate::measure::{Goal, compare, header, output, scratch, simulate, simulate_with};

const RELEASE: &str = "4e6e4a1";

fn build() -> PathBuf {
    let (folder, root) = (scratch().join(RELEASE), env!("CARGO_MANIFEST_DIR"));
    let program = folder.join("target/release/neurokey");
    if !program.exists() {
        std::fs::create_dir_all(&folder).expect("a folder for the release");
        let archive = folder.join("source.tar");
        output(
            Command::new("git").args(["archive", RELEASE, "-o"]).arg(&archive).current_dir(root),
        );
        output(Command::new("tar").arg("xf").arg(&archive).current_dir(&folder));
        let build = ["build", "--release", "--locked", "--target-dir", "target"];
        output(Command::new(env!("CARGO")).args(build).current_dir(&folder));
    }
    program
}

pub fn run() {
    let (released, has_avx2) = (build(), "avx2".parse::<neurokey::Kernel>().is_ok());
    header("ns/step");
    for (flags, runs) in [
        ("-L 5", 2000),
        ("-N 100", 20_000),
        ("-L 5 -R 50 --attack geometric", 400),
        ("-K 8 -N 16 -L 8 --rule hebbian --input-max 8 --input-zero", 15_000),
        ("-L 5 --package 32", 1000),
        ("-N 16 --attack geometric --attackers 100", 150),
        ("-K 8 -N 16 -L 3 --rule hebbian --attack unitwise", 20),
        ("-L 5 --criterion overlap", 600),
        ("-L 5 -R 50 --attack probabilistic", 3),
        ("-L 5 --kernel avx2", 1000),
    ] {
        if has_avx2 || !flags.contains("avx2") {
            let job = format!("{flags} --runs {runs}");
            let case = format!("{RELEASE}, today: `{flags}`");
            compare(&case, Goal::AtLeast(0.95), simulate_with(&released, &job), simulate(&job));
        }
    }
}
