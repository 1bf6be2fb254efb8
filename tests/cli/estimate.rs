use crate::common::{Folder, fails, json_lines, neurokey, rows, succeeds, text};

#[test]
fn lists_may_mix_finite_sizes_with_the_theory() {
    let found = rows(&mut neurokey("estimate -N inf,100 -L 2,3 -R 5 --lambda 0.01 --seed 1"));
    let settings: Vec<_> =
        found.iter().map(|row| format!("{} {} {}", row["n"], row["l"], row["lambda"])).collect();
    assert_eq!(settings, ["100 2 null", "100 3 null", "null 2 0.01", "null 3 0.01"]);
    for row in found {
        let [low, p, high] = ["p_e_low", "p_e", "p_e_high"].map(|f| row[f].as_f64().unwrap());
        assert!(
            row["ended_by"] == "precision" && low < p && (high - low) / 2.0 <= 0.2 * p,
            "{row}"
        );
    }
}

#[test]
fn it_says_why_it_fell_short() {
    for (flags, ending, warning) in [
        ("--precision 1e-9 --seconds 0.5", "seconds", "raise --seconds"),
        ("--max-steps 5", "no-sync", "128 of 128 runs did not synchronise"),
    ] {
        let output = succeeds(&mut neurokey(&format!("estimate {flags} --format jsonl")));
        assert_eq!(json_lines(&output.stdout)[0]["ended_by"], ending);
        assert!(text(&output.stderr).contains(warning), "{}", text(&output.stderr));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_prints_what_it_has() {
    use std::io::{BufRead, BufReader, Read};

    use crate::common::{comes_true, ended_by, interrupt, last_output};
    let flags = "estimate -L 1,16,17 --rule random-walk --format jsonl";
    let mut child = neurokey(flags).spawn().unwrap();
    let (mut stdout, mut printed) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    stdout.read_line(&mut printed).unwrap();
    // An estimate prints nothing while it runs, so its CPU time must show that it has begun.
    let ticks = || {
        let fields = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        fields.split(' ').nth(13).unwrap().parse::<u64>().unwrap()
    };
    let before = ticks();
    comes_true(|| ticks() > before + 5);
    interrupt(&child);
    ended_by(&last_output(child), 2);
    stdout.read_to_string(&mut printed).unwrap();
    let endings: Vec<_> =
        json_lines(printed.as_bytes()).iter_mut().map(|row| row["ended_by"].take()).collect();
    assert_eq!(endings, ["precision", "interrupt"]);
}

#[test]
fn plots_and_fits_take_estimates_by_themselves_and_with_plain_runs() {
    let folder = Folder::new();
    let estimates = folder.run("estimate -N 100 -L 2..4 --precision 0.1 --seed 1 --format csv").0;
    folder.write("far.csv", &estimates);
    folder.run("simulate -N 100 -L 1 --attack geometric --seed 1 --results near.csv");
    folder.run("plot near.csv far.csv -y p_e --fit gaussian -o both.svg");
    let fit = |files: &str| {
        rows(&mut folder.neurokey(&format!("combine {files} --fit gaussian"))).remove(0)
    };
    assert_eq!(fit("near.csv far.csv")["points"], 4);

    // These estimates are plain runs, so their intervals must weigh as their counts do.
    for row in rows(&mut neurokey("estimate -N 100 -L 2..4 --precision 0.1 --seed 1")) {
        let task = format!("-N 100 -L {} --runs {}", row["l"], row["samples"]);
        folder.run(&format!("simulate {task} --attack geometric --seed 1 --results same.csv"));
    }
    for field in ["coefficient", "coefficient_se"] {
        let [ours, counted] =
            ["far.csv", "same.csv"].map(|file| fit(file)[field].as_f64().unwrap());
        assert!((ours / counted - 1.0).abs() < 1e-5, "{field}: {ours} {counted}");
    }

    folder.write("rounded.csv", "l,r,p_e,p_e_low,p_e_high\n9,0,0.00,0.00,0.00\n");
    fails(&mut folder.neurokey("plot rounded.csv -y p_e -o r.svg"), 1, "all their digits");
}

#[test]
fn mistakes_are_refused_before_any_run() {
    for (flags, cause) in [
        ("--attack geometric,genetic", "choose simple, geometric or majority"),
        ("--attack none", "choose simple, geometric or majority"),
        ("--precision 20", "0.2 for ±20%"),
        ("--precision 0", "above 0"),
        ("--seconds 0", "above 0"),
        ("--lambda 0.1", "set N to inf"),
        ("--as-published", "choose the criterion final-overlap"),
        ("-N inf --attack simple", "one geometric network"),
        ("-N inf --attackers 2", "one geometric network"),
        ("-N inf --input-max 3", "does not cover input-max = 3"),
        ("-N inf -K 33", "32"),
        ("-N 1000000 --attack majority --attackers 1e6", "of memory"),
    ] {
        fails(&mut neurokey(&format!("estimate {flags}")), 2, cause);
    }
}

#[test]
fn the_theory_takes_the_published_conventions_or_the_first_of_them() {
    for (flags, expected) in [
        ("--as-published", &["\"weights\" false", "\"final-overlap\" true"][..]),
        ("--criterion final-overlap", &["\"final-overlap\" false"; 2]),
    ] {
        let found = rows(&mut neurokey(&format!("estimate -N 100,inf -L 1 {flags}")));
        let setting =
            |row: &serde_json::Value| format!("{} {}", row["criterion"], row["as_published"]);
        assert_eq!(found.iter().map(setting).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_fit_counts_what_it_fitted_and_warns_of_the_rest() {
    let table = "l,r,attackers,p_e,p_e_low,p_e_high\n1,0,1,.4,.3,.5\n2,0,1,.04,.03,.05\n3,0,1,1e-4,,\n4,0,1,,,\n";
    let folder = Folder::new().with("e.csv", table);
    for command in ["combine e.csv --format jsonl", "plot e.csv -y p_e -o e.svg"] {
        let (printed, said) = folder.run(&format!("-q {command} --fit gaussian"));
        assert!(said.contains("leaves out 2 of 4 results, at L = 3 to 4"), "{said}");
        assert!(json_lines(printed.as_bytes()).iter().all(|fit| fit["points"] == 2));
    }
}
