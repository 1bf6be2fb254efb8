//! Steps of today's build against those of the first release, which is built from the git history.

use std::{path::PathBuf, process::Command};

use crate::measure::{Goal, compare, header, output, scratch, simulate, simulate_with};

const RELEASE: &str = "5ad00e1";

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
    for (flags, runs, goal) in [
        ("-N 16 --attack geometric --attackers 100", 150, 5.0),
        ("-K 8 -N 16 -L 4 --rule hebbian --attack simple --attackers 100", 20, 5.0),
        ("-N 100 --attack majority", 200, 2.5),
        ("-L 5 --criterion overlap", 600, 2.0),
        ("-L 5 -R 50 --attack probabilistic", 3, 1.5),
        ("-L 5 --kernel avx2", 1000, 1.15),
    ] {
        if has_avx2 || !flags.contains("avx2") {
            let job = format!("{flags} --runs {runs}");
            let case = format!("{RELEASE}, today: `{flags}`");
            compare(&case, Goal::AtLeast(goal), simulate_with(&released, &job), simulate(&job));
        }
    }
}
