use std::fs;

use super::Folder;
use crate::common::{comes_true, counts, fails, neurokey, rows};

const SIMULATE: &str = "simulate -N 32 -L 1,2 -R 0,3 --attack geometric";

#[test]
fn a_study_resumes_does_nothing_when_finished_and_extends() {
    for command in [SIMULATE, "theory -L 1,2 --attack geometric"] {
        let folder = Folder::new();
        let stored = |runs| {
            counts(&mut folder.neurokey(&format!("{command} --runs {runs} --results runs.csv")))
        };
        let first = stored(73);
        let before = folder.read_text("runs.csv");
        assert_eq!(stored(73), first);
        assert_eq!(folder.read_text("runs.csv"), before);
        let fresh =
            counts(&mut neurokey(&format!("{command} --runs 250 --seed {}", first[0]["seed"])));
        assert_eq!(stored(250), fresh);
        assert!(folder.read_text("runs.csv").starts_with(&before));
        assert_eq!(counts(&mut folder.neurokey("combine runs.csv")), fresh);
    }
}

#[test]
fn a_killed_study_resumes_and_a_second_writer_is_refused_meanwhile() {
    let (folder, command) = (Folder::new(), "simulate -N 100 -L 3 --seed 1 --threads 1");
    let mut endless =
        folder.neurokey(&format!("{command} --runs 1e9 --results runs.csv")).spawn().unwrap();
    let lines = || fs::read_to_string(folder.path("runs.csv")).unwrap_or_default().lines().count();
    let started = comes_true(|| lines() > 2);
    let others =
        [format!("{command} --results runs.csv"), "combine runs.csv -o runs.csv --force".into()];
    let others = others.map(|command| folder.neurokey(&command).output().unwrap());
    endless.kill().unwrap();
    endless.wait().unwrap();
    assert!(started);
    for output in others {
        assert!(
            output.status.code() == Some(1)
                && crate::common::text(&output.stderr).contains("another process")
        );
    }
    let runs = rows(&mut folder.neurokey("combine runs.csv"))[0]["runs"].as_u64().unwrap() + 77;
    let resumed =
        counts(&mut folder.neurokey(&format!("{command} --runs {runs} --results runs.csv")));
    assert_eq!(resumed, counts(&mut neurokey(&format!("{command} --runs {runs}"))));
}

#[test]
fn shards_add_up_exactly_however_often_they_are_given() {
    let (folder, command) = (Folder::new(), format!("{SIMULATE} --runs 257 --seed 9"));
    for (shard, name) in [("0/3", "a"), ("1/3", "b"), ("2/3", "c"), ("1/2", "half")] {
        folder.run(&format!("{command} --shard {shard} --results {name}"));
    }
    folder.write("joined", folder.read_text("c") + &folder.read_text("a"));
    let whole = counts(&mut neurokey(&command));
    for files in ["a b c", "c b a a", "half b a", "joined half b -o all", "all"] {
        assert_eq!(counts(&mut folder.neurokey(&format!("combine {files}"))), whole, "{files}");
    }
    assert!(folder.run("combine a a").1.contains("340 runs were given again"));
    assert!(folder.run("combine a c").1.contains("shard 1/3 is missing"));
}

#[test]
fn unlike_tasks_never_merge() {
    let folder = Folder::new();
    let changes = [
        "",
        "-K 2",
        "-L 2",
        "-R 1",
        "--rule hebbian",
        "--attack simple",
        "--attack simple --attackers 2",
        "--criterion overlap",
        "--criterion final-overlap",
        "--max-steps 9999",
        "--package 2",
        "--query-field 0.9",
    ];
    for change in changes {
        folder.run(&format!("simulate -N 16 --runs 3 --seed 1 --results runs.csv {change}"));
    }
    for command in [
        "simulate -N 16 --seed 2",
        "theory --seed 1",
        "theory --seed 1 --lambda 0.002",
        "theory --seed 1 --as-published",
    ] {
        folder.run(&format!("{command} --runs 3 --results runs.csv"));
    }
    let found = rows(&mut folder.neurokey("combine runs.csv"));
    assert!(found.len() == changes.len() + 4 && found.iter().all(|row| row["runs"] == 3));
    fails(&mut folder.neurokey("theory --results runs.csv"), 2, "several seeds");
}

#[test]
fn a_foreign_file_is_refused_and_left_as_it_was() {
    let folder = Folder::new();
    let summaries = folder.run("theory --runs 2 --format csv").0;
    for (contents, cause) in [("my notes", "no header"), (&summaries, "not a result file")] {
        folder.write("mine.csv", contents);
        fails(&mut folder.neurokey("theory --seed 1 --results mine.csv"), 1, cause);
        fails(&mut folder.neurokey("combine mine.csv"), 1, cause);
        assert_eq!(folder.read_text("mine.csv"), contents);
    }
}

#[test]
fn fits_come_with_their_uncertainty() {
    let folder = Folder::new();
    folder.run("theory -L 2..4 -R 0,100 --runs 200 --seed 1 --results runs.csv");
    let fits = rows(&mut folder.neurokey("combine runs.csv --fit quadratic"));
    // The same weighted fit through the published points of figure 4.22 gives 19.0 at R = 0.
    let [c, se] = ["coefficient", "coefficient_se"].map(|field| fits[0][field].as_f64().unwrap());
    assert!((c - 19.0).abs() < 4.0 * se && se < 1.5, "{c} ± {se}");
    assert_eq!((fits.len(), fits[1]["curve"].as_str()), (2, Some("R = 100")));
    fails(&mut folder.neurokey("combine runs.csv --fit gaussian"), 1, "wins at two values of L");
}

#[test]
fn mistakes_name_their_cause_and_leave_no_file() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--shard 0/2", "same --seed"),
        ("--seed 1 --shard 2/2", "count from 0"),
        ("--seed 1 --shard 0/0", "count from 0"),
        ("--seed 1 --shard 3", "I/COUNT"),
        ("--seed 1 --shard 0/20 --runs 10", "fewer shards"),
        ("--seed 1 --shard 0/2 --attack simple --max-wins 3", "would not add up"),
    ] {
        fails(&mut folder.neurokey(&format!("simulate --results runs.csv {flags}")), 2, cause);
        assert!(!folder.path("runs.csv").exists());
    }
    fails(&mut folder.neurokey("simulate --results ."), 1, "not a regular file");
    fails(&mut folder.neurokey("combine absent.csv"), 1, "cannot read absent.csv");
    #[cfg(unix)]
    fails(&mut folder.neurokey("combine /dev/zero"), 1, "has no header");
}
