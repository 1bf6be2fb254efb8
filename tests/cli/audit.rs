//! `audit`

use crate::common::{fails, neurokey, rows, succeeds, text};

/// No result here depends on the time: the attack ends at its thousandth win, long before the budget.
#[test]
fn weak_parameters_are_reported_as_broken_in_every_format() {
    let command = "audit -N 100 -L 1 -R 5 --attack geometric --seconds 1000 --seed 1";
    let rows = rows(&mut neurokey(command));
    assert!(rows.len() == 2 && rows[1]["wins"] == 1000, "{rows:?}");
    assert!(
        rows.iter()
            .all(|row| row["r"] == 5 && row["verdict"].as_str().unwrap().starts_with("broken by "))
    );
    for format in ["table", "csv"] {
        let output = text(&succeeds(neurokey(command).args(["--format", format])).stdout);
        assert!(
            output.contains("verdict")
                && output.contains("broken by ")
                && !output.contains("secure")
        );
    }
}

#[test]
fn every_attack_gets_a_row_whatever_it_finished() {
    let rows = rows(&mut neurokey("audit -N 100 -L 2 --seconds 0.1"));
    let attacks: Vec<_> = rows.iter().map(|row| row["attack"].as_str().unwrap()).collect();
    assert_eq!(
        attacks.join(" "),
        "none simple geometric majority genetic probabilistic naive unitwise"
    );
}

#[test]
fn partners_that_never_synchronise_get_no_verdict() {
    let output = succeeds(&mut neurokey("audit -N 100 -L 50 --max-steps 20 --seconds 1000"));
    assert!(
        text(&output.stdout)
            .contains("verdict: no result: the partners did not synchronise within 20 steps")
    );
}

#[test]
fn lists_give_each_model_its_rows_and_one_line_of_the_table() {
    let command = "audit -N 100 -L 1,2 -R 0,5 --attack geometric --seconds 1000 --seed 1";
    let rows = rows(&mut neurokey(command));
    let models: Vec<_> = rows.iter().map(|row| format!("{}{}", row["r"], row["l"])).collect();
    assert_eq!(models.join(" "), "01 01 02 02 51 51 52 52");
    let table = text(&succeeds(&mut neurokey(command)).stdout);
    assert_eq!(table.lines().filter(|line| line.contains("  broken  ")).count(), 4, "{table}");
    assert!(table.contains("of 4 models, 4 broken"), "{table}");
}

#[test]
fn bad_budgets_and_models_are_refused() {
    fails(&mut neurokey("audit --seconds 0"), 2, "above 0");
    fails(&mut neurokey("audit --seconds 1e30"), 2, "at most 1000000");
    fails(&mut neurokey("audit -L 1..100 -R 0..200"), 2, "shorten the lists");
    fails(&mut neurokey("audit -R 5 --query-field 0.4"), 2, "queries need R = 0");
    fails(&mut neurokey("audit --threads 0"), 2, "threads = 0");
    fails(&mut neurokey("audit --attack simple,none"), 2, "none is no attack");
    fails(&mut neurokey("audit --input-max 2 --attack probabilistic"), 2, "use unitwise");
}
