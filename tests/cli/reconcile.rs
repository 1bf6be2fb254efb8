//! `neurokey reconcile`. The check values are from a separate C program, with their standard errors.

use serde_json::Value;

use crate::common::{Folder, counts, fails, neurokey, rows, succeeds, text};

fn reconciled(flags: &str) -> Vec<Value> {
    rows(&mut neurokey(&format!("reconcile --seed 2027 {flags}")))
}

fn number(row: &Value, field: &str) -> f64 {
    row[field].as_f64().unwrap_or_else(|| panic!("no {field} in {row}"))
}

/// Within four standard errors of both sides, and half of the check value's last `digit`.
fn assert_near(found: f64, expected: f64, errors: [f64; 2], digit: f64) {
    let tolerance = 4.0 * errors[0].hypot(errors[1]) + digit / 2.0;
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected} ± {tolerance}");
}

fn share_errors(share: f64, runs: [f64; 2]) -> [f64; 2] {
    runs.map(|runs| (share * (1.0 - share) / runs).sqrt())
}

#[test]
fn steps_and_wins_agree_with_the_check_values() {
    for (flags, t_sync, se, wins) in [
        ("-L 2 --qber 0.03 --mapping -2,-2,-1,0,0,1,2,2", 48.5, 0.2, [0.023, 0.033]),
        ("--qber 0.1", 199.6, 0.6, [0.110, 0.164]),
        ("--qber 0.07 --mapping hamming", 106.8, 0.4, [0.037, 0.103]),
        ("-L 8 --qber 0.11 --mapping hamming", 606.0, 2.0, [0.013, 0.123]),
    ] {
        let found = reconciled(&format!("{flags} --eve none,individual --runs 1000"));
        assert_eq!(found[0]["steps"], found[1]["steps"]);
        for (row, wins) in found.iter().zip(wins) {
            assert_near(number(row, "t_sync_mean"), t_sync, [number(row, "t_sync_se"), se], 0.1);
            assert_near(
                number(row, "wins_exact") / 1e3,
                wins,
                share_errors(wins, [1e3, 2e4]),
                1e-3,
            );
        }
    }
}

#[test]
fn the_bounds_and_cascade_agree_with_the_check_values() {
    let found = reconciled("--qber 0.01,0.03,0.05,0.11 --attack none --runs 4000");
    assert_eq!(found.len(), 4);
    for (row, (unmerged, low, high, cascade, efficiency, trips, failed)) in found.iter().zip([
        (55.0, 18.0, 72.0, 657.0, 1.08, 21.0, 0.072),
        (10.2, 0.0, 31.0, 559.0, 1.15, 26.0, 0.011),
        (3.9, 0.0, 25.6, 481.0, 1.16, 25.0, 0.004),
        (0.7, 0.0, 24.1, 280.0, 1.22, 24.0, 0.0005),
    ]) {
        // Both sides have as many runs, and so the same errors.
        let errors = |field: &str| [number(row, &format!("{field}_se")); 2];
        for (field, expected, digit) in [
            ("unmerged_bits", unmerged, 0.1),
            ("secret_bits_low", low, 1.0),
            ("secret_bits_high", high, 0.1),
            // That program gave a failed frame its bits too.
            ("cascade_secret_bits", cascade * (1.0 - failed), 1.0),
        ] {
            assert_near(number(row, field), expected, errors(field), digit);
        }
        // The disclosed bits of one run have a standard deviation of less than 0.4 times those needed.
        let of_efficiency = [0.4 / 4000f64.sqrt(); 2];
        assert_near(number(row, "cascade_efficiency"), efficiency, of_efficiency, 0.01);
        // The round trips of one run have a standard deviation of less than 10.
        assert_near(number(row, "cascade_round_trips"), trips, [0.16; 2], 1.0);
        assert_near(
            number(row, "cascade_frame_errors"),
            failed,
            share_errors(failed, [4e3; 2]),
            0.0,
        );
        assert_eq!(row["raw_bits"], 720);
    }
}

/// She knows 22% of the 720 bits, and Cascade discloses the same parities as against any other.
#[test]
fn an_intercepting_eavesdropper_knows_some_bits_exactly() {
    let found = reconciled("--qber 0.11 --eve none,intercept --attack none --runs 400");
    let [blind, intercepting] = [0, 1].map(|row| number(&found[row], "cascade_secret_bits"));
    let sound = 1.0 - number(&found[0], "cascade_frame_errors");
    assert!((blind - intercepting - sound * 0.22 * 720.0).abs() < 1e-6, "{found:?}");
    // Each weight has two raw bits of its own here, so the start has her uncertainty exactly.
    let row = &reconciled(
        "--qber 0.2 -L 2 -N 60 --mapping=-2,-1,0,1,-2,-1,0,1 --eve intercept --runs 400",
    )[0];
    let se = (360.0 * 0.6 * 0.4 / 400.0f64).sqrt();
    assert_near(number(row, "start_bits"), 360.0 * 0.6, [se, 0.0], 0.0);
    fails(&mut neurokey("reconcile --qber 0.26 --eve intercept"), 2, "choose at most that");
}

#[test]
fn equal_raw_keys_keep_their_entropy_and_known_ones_have_none() {
    let row = &reconciled("--qber 0 --mapping -1,0,1,1 -L 1 --runs 200")[0];
    assert_eq!((number(row, "t_sync_mean"), number(row, "cascade_secret_bits")), (0.0, 479.0));
    assert_near(
        number(row, "secret_bits_high"),
        360.0,
        [number(row, "secret_bits_high_se"), 0.0],
        0.0,
    );
    assert!(number(row, "secret_bits_high") - number(row, "secret_bits_low") < 6.0);
    let attacks = "simple,geometric,majority,genetic,probabilistic,naive,unitwise";
    let found =
        reconciled(&format!("--qber 0.5 -L 1 --eve individual --attack {attacks} --runs 20"));
    assert_eq!(found.len(), 7);
    for row in found {
        assert!(
            number(&row, "secret_bits_high") < 1e-3 && row["cascade_secret_bits"] == 0.0,
            "{row}"
        );
        assert_eq!(row["wins_exact"], 20, "{row}");
    }
}

#[test]
fn a_seed_gives_the_same_rows_on_any_threads_and_kernel() {
    let flags =
        "reconcile --qber 0.02 --eve individual --attack majority,probabilistic --runs 12 --seed 1";
    let with = |more: &str| counts(&mut neurokey(&format!("{flags} {more}")));
    assert_eq!(with("--threads 1"), with("--threads 3 --kernel portable"));
}

#[test]
fn runs_that_do_not_synchronise_are_shown_and_leave_no_key() {
    let output = succeeds(&mut neurokey("reconcile --qber 0.11 --max-steps 5 --runs 100 --seed 1"));
    assert!(text(&output.stderr).contains("100 of 100 runs did not synchronise"));
    assert!(text(&output.stdout).contains("no key to judge"));
    let row = &reconciled("--qber 0.11 --max-steps 5 --runs 100")[0];
    assert!(row["synced"] == 0 && row["secret_bits_low"] == 0.0 && row["t_sync_mean"].is_null());
}

#[test]
fn the_sentence_says_only_what_the_runs_show() {
    for (flags, said) in [
        ("--qber 0.03 --runs 200", "secret on average, where Cascade leaves 5"),
        ("--qber 0.03 --runs 20", "too few runs"),
        ("--qber 0.3 --eve individual --runs 100 -L 1", "do not show which leaves more"),
    ] {
        let printed = text(&succeeds(&mut neurokey(&format!("reconcile --seed 1 {flags}"))).stdout);
        assert!(printed.contains(said), "{printed}");
    }
}

#[test]
fn plot_draws_both_bounds_and_cascade() {
    let folder = Folder::new();
    let flags = "--qber 0.01,0.05 -L 1 --mapping modulo --mapping=-1,0,0,1 --runs 20 --seed 1";
    folder.write("r.csv", folder.run(&format!("reconcile {flags} --format csv")).0);
    folder.run("plot r.csv -x qber -y secret_bits -o r.svg");
    let picture = folder.read_text("r.svg");
    for curve in ["Cascade", "neural, at most", "neural, at least"] {
        assert!(picture.contains(&format!("mapping = -1,0,0,1, {curve}")), "{curve}");
    }
}

#[test]
fn mistakes_name_their_cause() {
    for (flags, cause) in [
        ("--qber 3", "such as 0.03 for 3%"),
        ("--qber 0.03,-0.01", "from 0 to 0.5"),
        ("--qber 0.03 --mapping -1,0,1", "give 8 weights"),
        ("--qber 0.03 -L 1 --mapping 0,1,2,300", "the weight 2"),
        ("--qber 0.03 --mapping 0,x", "is no weight"),
        ("--qber 0.03 --mapping gray", "modulo"),
        ("--qber 0.03 --eve all", "intercept"),
        ("--qber 0.03 -R 5", "does not cover feedback"),
        ("--qber 0.03 --ties zero", "minus or plus"),
        ("--qber 0.03 --input-max 3", "does not cover input-max"),
        ("--qber 0.03 --start=1..L", "does not cover start"),
        ("--qber 0.03 --runs 0", "runs = 0"),
        ("-L 3", "--qber"),
    ] {
        fails(&mut neurokey(&format!("reconcile {flags}")), 2, cause);
    }
}
