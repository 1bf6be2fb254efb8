use crate::common::{counts, fails, neurokey, rows};

#[test]
fn every_combination_is_run_with_the_fields_of_simulate() {
    let found = rows(&mut neurokey(
        "theory -K 2,3 -L 1..2 -R 10 --lambda 0.01 --attack none,geometric --runs 20",
    ));
    let simulated = rows(&mut neurokey("simulate --runs 2")).remove(0);
    assert_eq!(found.len(), 8);
    for row in &found {
        assert!(row.as_object().unwrap().keys().eq(simulated.as_object().unwrap().keys()));
        assert!(row["n"].is_null() && row["lambda"] == 0.01 && row["synced"] == 20);
        assert_eq!(row["p_e"].is_null(), row["attack"] == "none");
    }
}

#[test]
fn counts_do_not_depend_on_threads_or_the_kernel() {
    let command = "theory -L 1,3 -R 50 --attack geometric --runs 90 --seed 4";
    let expected = counts(&mut neurokey(&format!("{command} --threads 1 --kernel portable")));
    assert_eq!(counts(&mut neurokey(&format!("{command} --threads 3"))), expected);
}

#[test]
fn runs_at_the_step_limit_are_counted_as_unsynchronised() {
    let row =
        rows(&mut neurokey("theory -L 127 --attack geometric --runs 2 --max-steps 5")).remove(0);
    assert!(row["synced"] == 0 && row["steps"] == 10 && row["p_e"].is_null());
}

#[test]
fn mistakes_name_their_cause() {
    for (flags, cause) in [
        ("--attack simple", "none or geometric"),
        ("--lambda 2", "from 0 to 1"),
        ("--lambda -0.1", "from 0 to 1"),
        ("-L 128", "L = 128"),
        ("-K 0", "K = 0"),
        ("-N 1000", "infinite N"),
        ("-L 1..100 -R 0..5000", "combinations"),
    ] {
        fails(&mut neurokey(&format!("theory {flags}")), 2, cause);
    }
}
