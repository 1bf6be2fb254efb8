//! `audit`

use crate::common::{fails, neurokey, rows, succeeds, text};

#[test]
fn weak_parameters_are_reported_as_broken_in_every_format() {
    let command = "audit -N 100 -L 2 -R 5 --seconds 2 --seed 1";
    let rows = rows(&mut neurokey(command));
    let attacks: Vec<_> = rows.iter().map(|row| row["attack"].as_str().unwrap()).collect();
    assert_eq!(
        attacks,
        [
            "none",
            "simple",
            "geometric",
            "majority",
            "genetic",
            "probabilistic",
            "naive",
            "unitwise"
        ]
    );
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
fn partners_that_never_synchronise_get_no_verdict() {
    let output = succeeds(&mut neurokey("audit -N 100 -L 50 --max-steps 20 --seconds 1"));
    assert!(
        text(&output.stdout)
            .contains("verdict: no result: the partners did not synchronise within 20 steps")
    );
}

#[test]
fn bad_budgets_and_models_are_refused() {
    fails(&mut neurokey("audit --seconds 0"), 2, "above 0");
    fails(&mut neurokey("audit --seconds 1e30"), 2, "at most 1000000");
    fails(&mut neurokey("audit -L 1..3"), 2, "not a whole number");
    fails(&mut neurokey("audit -R 5 --query-field 0.4"), 2, "queries need R = 0");
    fails(&mut neurokey("audit --threads 0"), 2, "threads = 0");
    fails(&mut neurokey("audit --attack simple,none"), 2, "none is no attack");
    fails(&mut neurokey("audit --input-max 2 --attack probabilistic"), 2, "use unitwise");
}

#[test]
fn a_large_k_is_broken_by_the_attack_and_the_m_that_suit_it() {
    let found = rows(&mut neurokey(
        "audit -K 16 -N 16 -L 2 --rule random-walk --attack geometric,unitwise,simple --seconds 3 --seed 1",
    ));
    let attacks: Vec<_> = found.iter().map(|row| row["attack"].as_str().unwrap()).collect();
    assert_eq!(attacks, ["none", "geometric", "unitwise", "simple"]);
    assert!(found[2]["p_e_low"].as_f64() > Some(0.7) && found[3]["attackers"] == 100, "{found:?}");
    // Each row's runs are the first of its task, whatever the turns that made them.
    let again = format!(
        "simulate -K 16 -N 16 -L 2 --rule random-walk --attack geometric --seed 1 --attackers {} --runs {}",
        found[1]["attackers"], found[1]["runs"]
    );
    assert_eq!(rows(&mut neurokey(&again))[0]["steps"], found[1]["steps"]);
}

#[test]
fn an_attack_that_finishes_no_run_leaves_the_others_their_time() {
    let found = rows(&mut neurokey(
        "audit -N 1000 -L 20 --rule random-walk --attack probabilistic,naive --seconds 3 --seed 1 --threads 1",
    ));
    assert!(found[2]["runs"].as_u64() > Some(0), "{found:?}");
}
