//! What every job has: result files, shards, and resuming.

use std::fs;

use serde_json::Value;

use crate::common::{Folder, comes_true, counts, fails, neurokey, rows};

/// The seed decides all of their rows: the audit's attack has its thousand wins long before the budget.
const JOBS: [&str; 5] = [
    "estimate -N 400 -L 1..3 --rule random-walk --attack simple --precision 1",
    "audit -N 64 -L 1 -R 0,5 --attack geometric --seconds 1000",
    "reconcile -N 20 --qber 0.02,0.1 --eve none,intercept --runs 130",
    "generator period -N 3,4 --runs 130",
    "generator student -N 20 --known 0.5,0.9 --steps 200 --every 100 --runs 130",
];

fn timeless(folder: &Folder, command: &str) -> Vec<Value> {
    let mut rows = counts(&mut folder.neurokey(command));
    rows.iter_mut().for_each(|row| row["seconds_per_run"] = Value::Null);
    rows
}

#[test]
fn a_seed_gives_the_same_rows_whole_stored_resumed_and_sharded() {
    for job in JOBS {
        let (folder, job) = (Folder::new(), format!("{job} --seed 5"));
        let whole = timeless(&folder, &job);
        assert_eq!(timeless(&folder, &format!("{job} --results all.csv")), whole, "{job}");
        let file = folder.read("all.csv");
        assert_eq!(timeless(&folder, &format!("{job} --results all.csv")), whole, "{job}");
        assert_eq!(folder.read("all.csv"), file, "{job} made more runs");
        assert_eq!(timeless(&folder, "combine all.csv -o clean.csv"), whole, "{job}");
        assert_eq!(timeless(&folder, "combine clean.csv"), whole, "{job}");
        // A file only grows, so whatever a kill leaves is a start of the finished one.
        for fifths in [1, 3] {
            folder.write("cut.csv", &file[..file.len() * fifths / 5]);
            assert_eq!(timeless(&folder, &format!("{job} --results cut.csv")), whole, "{job}");
        }
        for index in 0..3 {
            folder.run(&format!("{job} --shard {index}/3 --results {index}.csv"));
        }
        assert_eq!(timeless(&folder, "combine 2.csv 0.csv 1.csv 0.csv"), whole, "{job}");
        assert!(folder.run("combine 0.csv 2.csv").1.contains("shard 1/"), "{job}");
    }
}

#[test]
fn a_killed_job_goes_on_from_its_file() {
    for endless in [
        "estimate -L 5 --precision 0.001",
        "audit -L 6 --attack naive --seconds 1000",
        "reconcile --qber 0.1 --runs 1e9",
        "generator period -N 5 --runs 1e9",
        "generator student --known 0.5 --runs 1e9",
    ] {
        let folder = Folder::new();
        let mut child =
            folder.neurokey(&format!("{endless} --threads 1 --results r.csv")).spawn().unwrap();
        let has_runs = |line: &str| line.ends_with('\n') && line.split(',').nth(4) != Some("0");
        let text = || fs::read_to_string(folder.path("r.csv")).unwrap_or_default();
        let has_stored = comes_true(|| text().split_inclusive('\n').skip(1).any(has_runs));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(has_stored, "{endless}");
        let brief = endless.replace("1e9", "1").replace("0.001", "1").replace("1000", "0.001");
        let (table, said) = folder.run(&format!("{brief} --results r.csv"));
        assert!(said.contains("runs came from r.csv") && table.contains("seed = "), "{said}");
    }
}

#[test]
fn one_file_holds_any_jobs_and_each_can_be_plotted() {
    let folder = Folder::new();
    let jobs = ["theory -L 1,2 --runs 20", JOBS[2], JOBS[3]];
    let own = jobs.map(|job| timeless(&folder, &format!("{job} --seed 5 --results r.csv")));
    assert_eq!(timeless(&folder, "combine r.csv"), own.concat());
    let csv = folder.run("combine r.csv --format csv").0;
    assert_eq!(csv::Reader::from_reader(csv.as_bytes()).records().flatten().count(), 8);
    for (job, axes) in [(JOBS[2], "-x qber -y secret_bits"), (JOBS[3], "-x n -y period_mean")] {
        folder.write(
            "printed.csv",
            folder.run(&format!("{job} --seed 5 --results own.csv --format csv")).0,
        );
        for name in ["own", "printed"] {
            folder.run(&format!("plot {name}.csv {axes} -o {name}.svg --force"));
        }
        assert_eq!(folder.read_text("own.svg"), folder.read_text("printed.svg"));
        fs::remove_file(folder.path("own.csv")).unwrap();
    }
}

#[test]
fn the_seeds_of_estimates_are_pooled_from_files_and_from_print() {
    let folder = Folder::new();
    let estimate = |seed| {
        let job = format!(
            "estimate -N 400 -L 1..3 --rule random-walk --attack simple --precision 1 --seed {seed} --results r.csv"
        );
        folder.write(&format!("{seed}.csv"), folder.run(&format!("{job} --format csv")).0);
        rows(&mut folder.neurokey(&job))
    };
    let (first, second) = (estimate(1), estimate(2));
    let pooled = rows(&mut folder.neurokey("combine r.csv --pool-seeds"));
    let [samples, p_e] = ["samples", "p_e"]
        .map(|field| [&first, &second, &pooled].map(|rows| rows[2][field].as_f64().unwrap()));
    assert!(pooled.len() == 3 && samples[2] == samples[0] + samples[1], "{pooled:?}");
    let mean = (samples[0] * p_e[0] + samples[1] * p_e[1]) / samples[2];
    assert!((p_e[2] / mean - 1.0).abs() < 1e-9, "{p_e:?}");
    let fit = |files| {
        rows(&mut folder.neurokey(&format!("combine {files} --fit exponential --pool-seeds")))
    };
    let [stored, printed] = [fit("r.csv"), fit("1.csv 2.csv")];
    let [y, other, se] =
        [&stored[0]["coefficient"], &printed[0]["coefficient"], &stored[0]["coefficient_se"]]
            .map(|value| value.as_f64().unwrap());
    assert!(printed.len() == 1 && (y - other).abs() < se, "{stored:?} {printed:?}");

    for seed in [1, 2] {
        let summaries =
            folder.run(&format!("simulate -N 16 --runs 9 --seed {seed} --format csv")).0;
        folder.write(&format!("{seed}.csv"), summaries);
    }
    assert!(
        folder.run("plot 1.csv 2.csv -y t_sync --pool-seeds -o p.svg").1.contains("stay apart")
    );
}

#[test]
fn a_shard_without_work_says_so_and_shards_need_one_seed() {
    let folder = Folder::new();
    assert!(
        folder.run("estimate --seed 1 --shard 1/2 --results r.csv").1.contains("nothing to do")
    );
    for job in JOBS {
        fails(&mut neurokey(&format!("{job} --shard 0/2")), 2, "same --seed");
        fails(&mut neurokey(&format!("{job} --seed 1 --shard 2/2")), 2, "count from 0");
    }
}

#[test]
fn a_file_of_version_4_opens_and_holds_todays_runs() {
    let folder =
        Folder::new().with("r.csv", include_str!("../../crates/lab/tests/fixtures/results-4.csv"));
    let jobs = include_str!("../../crates/lab/tests/fixtures/results-4.txt").lines();
    let today: Vec<_> = jobs.flat_map(|job| timeless(&folder, job)).collect();
    let mut stored = timeless(&folder, "combine r.csv");
    // A time budget decided the audit's runs.
    let audit: Vec<_> = stored.extract_if(.., |row| row["verdict"].is_string()).collect();
    assert!(
        audit.len() == 2
            && audit[1]["verdict"].as_str().unwrap().starts_with("broken by geometric")
    );
    assert_eq!(stored, today);
}
