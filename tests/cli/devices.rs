//! `--start` and `--stop-after`, and what `audit` says a key is worth.

use crate::common::{Folder, counts, fails, neurokey, rows};

const SMALL: &str = "-N 16 --rule hebbian --seed 1";

#[test]
fn a_start_is_the_same_however_it_is_spelt() {
    let steps = |start| {
        rows(&mut neurokey(&format!("simulate {SMALL} -L 5 --runs 20 {start}")))[0]["steps"].clone()
    };
    assert_eq!([steps("--start=-L..L"), steps("--start -5..5")], [steps(""), steps("")]);
    assert_eq!(
        [steps("--start -l..l-1"), steps("--start=-5..4")],
        [(); 2].map(|()| steps("--start=-L..L-1"))
    );
    assert_ne!(steps("--start=-L..L-1"), steps(""));
}

#[test]
fn starts_and_stops_resume_and_get_their_own_curves() {
    let folder = Folder::new();
    let study = format!(
        "simulate {SMALL} -L 2,3 --start=-L..L-1,1..L --stop-after 5,20 --attack geometric"
    );
    let (table, warnings) = folder.run(&format!("{study} --runs 50 --results runs.csv"));
    assert!(table.contains("false stops") && warnings.is_empty(), "{table}{warnings}");
    let whole = counts(&mut neurokey(&format!("{study} --runs 200")));
    assert_eq!(
        counts(&mut folder.neurokey(&format!("{study} --runs 200 --results runs.csv"))),
        whole
    );
    let count = |row: &serde_json::Value, field: &str| row[field].as_u64().unwrap();
    assert!(
        whole.len() == 8
            && whole.iter().all(|row| count(row, "synced") + count(row, "false_stops") == 200)
    );
    folder.write("printed.csv", folder.run("combine runs.csv --format csv").0);
    for file in ["runs.csv", "printed.csv"] {
        folder.run(&format!("plot {file} -x stop-after -y false_stops -o stops.svg --force"));
        let svg = folder.read_text("stops.svg");
        assert!(
            svg.contains("start = -L..L-1, L = 2") && svg.contains("start = 1..L, L = 3"),
            "{svg}"
        );
    }
    folder.write("excel.csv", folder.read_text("printed.csv").replace("-L..L-1", "#NAME?"));
    fails(&mut folder.neurokey("plot excel.csv -y p_e -o excel.svg"), 1, "for a formula");
}

#[test]
fn mistakes_get_one_line_and_leave_the_result_file_as_it_is() {
    let folder = Folder::new();
    folder.run(&format!("simulate {SMALL} --runs 10 --results runs.csv"));
    let before = folder.read("runs.csv");
    for (flags, cause) in [
        ("--start=2..1", "is empty at L = 3"),
        ("--start=2..L -L 3,1", "is empty at L = 1"),
        ("--start=0..L+1", "leaves -L..L at L = 3"),
        ("--start=-4..4", "leaves -L..L at L = 3"),
        ("--start=1-L", "is no start; write LOW..HIGH"),
        ("--start=0..99999999999", "is no start"),
        ("--stop-after 0", "stop-after"),
        ("--stop-after 9 --criterion overlap", "ends a run by itself; drop it, or --stop-after"),
    ] {
        fails(
            &mut folder.neurokey(&format!("simulate {SMALL} {flags} --results runs.csv")),
            2,
            cause,
        );
    }
    assert_eq!(folder.read("runs.csv"), before);
    for command in ["theory --start=1..L", "estimate -N inf --stop-after 9", "demo --stop-after 9"]
    {
        fails(&mut neurokey(command), 2, "theory");
    }
}

#[test]
fn an_estimate_counts_the_runs_that_stop_with_equal_weights() {
    let model = format!("{SMALL} --start=0..L --stop-after 15 --attack geometric");
    let estimate = rows(&mut neurokey(&format!("estimate {model}"))).remove(0);
    let plain = rows(&mut neurokey(&format!("simulate {model} --runs {}", estimate["samples"])));
    assert!(estimate["p_e"] == plain[0]["p_e"] && plain[0]["false_stops"] != 0, "{estimate}");
    assert!(estimate["start"] == "0..L" && estimate["stop_after"] == 15);
    let (_, warnings) = Folder::new().run("estimate --stop-after 2 --seed 1");
    assert!(warnings.contains("raise --stop-after") && warnings.lines().count() == 1, "{warnings}");
}

#[test]
fn an_audit_answers_before_its_verdict() {
    let (table, _) = Folder::new().run(&format!("audit {SMALL} --attack geometric --seconds 2"));
    let places =
        ["\nkey: 135 bits, of", "\nwait: ", "\nstop: ", "\nverdict: "].map(|line| table.find(line));
    assert!(places[0].is_some() && places.is_sorted(), "{table}");
}
