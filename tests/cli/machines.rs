//! Machines other than the paper's, and the advice when partners do not synchronise.

use crate::common::{Folder, counts, fails, neurokey, rows};

const NEURALKEY: &str = "-K 100 -N 10 -L 10 --rule hebbian --input-max 10 --input-zero --ties zero";

#[test]
fn the_naive_attack_never_wins_where_the_simple_one_mostly_does() {
    let found = rows(&mut neurokey(&format!(
        "simulate {NEURALKEY} --attack naive,simple --runs 100 --seed 1"
    )));
    assert!(found[0]["wins"] == 0 && found[1]["p_e_low"].as_f64() > Some(0.7), "{found:?}");
    for row in found {
        assert!(row["input_max"] == 10 && row["input_zero"] == true && row["ties"] == "zero");
        assert!(row["agreeing_steps_mean"].as_f64() < row["t_sync_mean"].as_f64());
    }
}

#[test]
fn lists_of_inputs_and_ties_get_their_own_rows_and_curves() {
    let folder = Folder::new();
    let study =
        "simulate -N 40 -L 2,3 --rule hebbian --input-max 1,3 --ties plus,zero --runs 20 --seed 1";
    let table = folder.run(&format!("{study} --results runs.csv")).0;
    assert!(table.lines().nth(2).unwrap().split_whitespace().take(2).eq(["X", "ties"]), "{table}");
    folder.write(
        "zero.csv",
        folder.run(&format!("{study} --input-zero --format csv")).0.replace("true", "TRUE"),
    );
    assert_eq!(
        counts(&mut folder.neurokey("combine runs.csv")),
        counts(&mut folder.neurokey(study))
    );
    let fits = rows(&mut folder.neurokey("combine runs.csv --fit quadratic"));
    assert!(fits.len() == 4 && fits[3]["curve"] == "X = 3, ties = zero", "{fits:?}");
    assert_eq!(folder.run("plot runs.csv zero.csv -y agreeing_steps_mean -o a.svg").1, "");
}

#[test]
fn what_has_no_meaning_on_another_machine_is_refused() {
    for (command, cause) in [
        ("simulate --input-max 2 -R 5", "feedback is defined for inputs of ±1"),
        ("simulate --input-zero -R 0,5", "feedback is defined for inputs of ±1"),
        ("audit --ties zero -R 5", "not defined for zero ties"),
        ("simulate --input-zero --query-field 0.4", "queries are defined for inputs of ±1"),
        ("simulate --ties minus,zero --query-field 0.4", "not defined for zero ties"),
        ("simulate --input-max 128", "from 1 to 127"),
        ("simulate --input-max 0", "from 1 to 127"),
        ("simulate --ties up", "minus, plus, zero"),
        ("simulate --input-max 3 --attack simple,probabilistic", "in its place"),
        ("simulate --ties zero --attack probabilistic", "in its place"),
    ] {
        fails(&mut neurokey(command), 2, cause);
    }
    for command in [
        "exchange --listen 127.0.0.1:0 --key-out k",
        "demo",
        "theory",
        "encrypt --key k --cipher tpm",
        "generator stream --seed 1",
        "generator test",
        "generator period",
        "generator student",
    ] {
        for (flags, cause) in [
            ("--input-max 3", "keep the paper's machine"),
            ("--input-zero", "keep the paper's machine"),
            ("--ties plus", "keep the paper's machine"),
            ("-K 33", "from 1 to 32"),
            ("-K 300", "from 1 to 32"),
        ] {
            fails(&mut Folder::new().neurokey(&format!("{command} {flags}")), 2, cause);
        }
    }
}

fn warnings(flags: &str) -> String {
    Folder::new().run(&format!("simulate --seed 1 {flags}")).1
}

#[test]
fn a_warning_names_its_combination_and_a_cure_that_works() {
    let stalled = warnings("-N 4,1000 -L 6 --attack none,simple --runs 20 --max-steps 2e4");
    assert_eq!(stalled.lines().count(), 1, "{stalled}");
    assert!(
        stalled.contains("20 of 20 runs at N = 4 did not")
            && stalled.ends_with("try the Hebbian or the random-walk rule, or a larger N\n"),
        "{stalled}"
    );
    let by_rule =
        warnings("-N 5 -L 6 --rule anti-hebbian,hebbian,random-walk --runs 5 --max-steps 5e4");
    assert!(
        by_rule.lines().count() == 1 && by_rule.contains("at rule = anti-hebbian did"),
        "{by_rule}"
    );

    let fed_back = warnings("-N 100 -L 6 -R 0,20 --runs 8 --max-steps 3e5");
    assert!(
        fed_back.lines().count() == 1
            && fed_back.contains("at R = 20 did")
            && fed_back.contains("try no feedback"),
        "{fed_back}"
    );

    let tied =
        warnings("-K 100 -N 10 -L 2 --rule hebbian --ties zero,minus --runs 3 --max-steps 2e4");
    assert!(tied.lines().count() == 1 && tied.contains("try ties minus or plus"), "{tied}");

    assert!(warnings("-L 5 --runs 50 --max-steps 1500").ends_with("try a higher --max-steps\n"));
    assert!(
        warnings("-L 1..20 --runs 1 --max-steps 5")
            .ends_with("14 more combinations have such runs; compare their runs and synced\n")
    );
}

#[test]
fn locked_runs_get_no_advice_to_wait_longer() {
    let folder = Folder::new();
    let study = "simulate -N 4 -L 3 --rule random-walk --runs 2000 --seed 1 --results runs.csv";
    let warning = folder.run(&format!("{study} --max-steps 1e4")).1;
    assert!(warning.contains("they have locked") && !warning.contains("higher"), "{warning}");
    assert_eq!(folder.run("combine runs.csv").1, warning);
    // Ten times the steps rescue none of them.
    let [short, long] = ["1e4", "1e5"]
        .map(|limit| rows(&mut folder.neurokey(&format!("{study} --max-steps {limit}"))).remove(0));
    assert_eq!((&short["synced"], &short["locked"]), (&long["synced"], &long["locked"]));
}
