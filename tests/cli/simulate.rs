//! `simulate`

use crate::common::{counts, fails, json_lines, neurokey, rows, succeeds, text};

const FIELDS: &str = "k,n,l,r,rule,attack,attackers,seed,kernel,runs,synced,steps,t_sync_mean,\
    t_sync_sd,t_sync_median,wins,wins_exact,p_e,p_e_low,p_e_high,entropy,seconds";

#[test]
fn every_combination_is_run_once_with_l_changing_fastest() {
    let rows =
        rows(&mut neurokey("simulate -N 100 -L 1..2,2 -R 0,3 --rule hebbian,random-walk --runs 5"));
    let settings = rows
        .iter()
        .map(|row| format!("{} {} {}", row["rule"].as_str().unwrap(), row["r"], row["l"]));
    let expected = ["hebbian", "random-walk"]
        .map(|rule| ["0 1", "0 2", "3 1", "3 2"].map(|rest| format!("{rule} {rest}")));
    assert_eq!(settings.collect::<Vec<_>>(), expected.concat());
    assert!(
        rows.iter().all(|row| row["runs"] == 5 && row["p_e"].is_null() && row["attackers"] == 0)
    );
}

#[test]
fn the_three_formats_show_the_same_result() {
    let command = "simulate -L 2 --attack geometric --runs 200 --seed 5";
    let row = &rows(&mut neurokey(command))[0];
    let csv = text(&succeeds(neurokey(command).args(["--format", "csv"])).stdout);
    let [header, values] = csv.lines().collect::<Vec<_>>()[..] else { panic!("{csv}") };
    assert!(header.starts_with(FIELDS));
    assert_eq!(header.split(',').count(), row.as_object().unwrap().len());
    for (field, value) in
        header.split(',').zip(values.split(',')).filter(|&(field, _)| field != "seconds")
    {
        assert_eq!(row[field].to_string().trim_matches('"').replace("null", ""), value, "{field}");
    }
    let table = succeeds(&mut neurokey(command));
    let [mean, p_e, high] =
        ["t_sync_mean", "p_e", "p_e_high"].map(|field| row[field].as_f64().unwrap());
    for expected in
        ["seed = 5".into(), format!(" {mean:.1} "), format!(" {p_e:.4} "), format!("to {high:.4} ")]
    {
        assert!(text(&table.stdout).contains(&expected), "{expected}");
    }
    assert!(table.stderr.is_empty(), "no progress off a terminal");
}

#[test]
fn names_may_be_spelt_in_any_case_and_every_attack_flag_takes_a_list() {
    let loose = "--rule Hebbian,anti_hebbian,RandomWalk --attack Simple --criterion weights,OVERLAP --kernel Auto";
    let exact =
        "--rule hebbian,anti-hebbian,random-walk --attack simple --criterion weights,overlap";
    let [loose, exact] = [loose, exact]
        .map(|flags| counts(&mut neurokey(&format!("simulate {flags} --runs 5 --seed 1"))));
    assert_eq!((&loose, loose.len()), (&exact, 6));
    succeeds(&mut neurokey("simulate --runs 1 --format CSV"));
}

#[test]
fn a_drawn_seed_is_shown_and_repeats_the_counts() {
    let command = "simulate -N 200 -R 0,5 --attack simple,geometric --runs 40";
    let first = counts(&mut neurokey(command));
    let again = format!("{command} --seed {} --threads 3 --kernel portable", first[0]["seed"]);
    assert_eq!(counts(&mut neurokey(&again)), first);
    assert_ne!(counts(&mut neurokey(command)), first);
}

#[test]
fn bad_parameters_get_one_line_and_status_2() {
    let missing_kernel =
        if cfg!(target_arch = "aarch64") { "--kernel avx2" } else { "--kernel neon" };
    for (flags, cause) in [
        ("-L 0", "L = 0 is out of range; choose a value from 1 to 127"),
        ("-L 1..128", "L = 128"),
        ("-L -1", "negative"),
        ("-K 257", "K = 257 is out of range; choose a value from 1 to 256"),
        ("-N 1e12", "from 1 to 1000000"),
        ("-R 1000001", "R = 1000001"),
        ("-L 5..2", "write 2..5"),
        ("--rule hebian", "anti-hebbian, hebbian, random-walk"),
        ("--attack geometrik", "geometric"),
        (missing_kernel, "this CPU cannot run"),
        ("--kernel sse", "unknown kernel"),
        ("-N 1e6 --attack geometric --attackers 1e9", "of memory"),
        ("--attack geometric --attackers 0", "attackers = 0"),
        ("--attackers 5", "choose one with --attack"),
        ("--max-wins 5", "choose one with --attack"),
        ("-N 1..1000 -L 1..101", "101000 combinations"),
        ("--runs 0", "runs = 0"),
        ("--threads 0", "threads = 0"),
        ("--max-steps 0", "max-steps = 0"),
        ("--package 8 -R 5", "packages need R = 0"),
        ("--query-field 0.4 -R 5", "queries need R = 0"),
        ("--query-field 0.4 --package 2", "cannot be packaged"),
        ("--query-field 0", "above 0"),
        ("--format xml", "table, csv, jsonl"),
        ("-l 3", "write -L"),
        ("--k 3", "write -K"),
        ("-M 3", "write --attackers"),
        ("-N 1,000", "write 1000"),
        ("--run 5", "--runs"),
        ("-L \u{1b}[31m", "not a whole number"),
    ] {
        fails(&mut neurokey(&format!("simulate {flags}")), 2, cause);
    }
}

#[test]
fn parameters_that_never_synchronise_stop_and_say_so() {
    let output = succeeds(&mut neurokey(
        "simulate -N 100 -L 30 -R 1e6 --attack geometric --runs 20 --max-steps 500 --format jsonl",
    ));
    let row = &json_lines(&output.stdout)[0];
    assert!(row["runs"] == 20 && row["synced"] == 0 && row["steps"] == 10_000, "{row}");
    assert!(row["t_sync_mean"].is_null() && row["p_e"].is_null());
    assert!(
        text(&output.stderr).contains("20 of 20 runs did not synchronise within --max-steps 500")
    );
}

#[test]
fn ctrl_c_prints_what_is_finished() {
    // The first combination ends at its wins, and the second could never reach them.
    let flags = "-L 1,9 --attack simple --max-wins 20 --runs 1e11 --seed 1 --format jsonl";
    let folder = crate::common::Folder::new();
    let command = folder.neurokey(&format!("simulate {flags} --results r"));
    let child = crate::common::interruptible(command).spawn().unwrap();
    folder.await_runs("r", 9);
    crate::common::interrupt(&child);
    let output = crate::common::last_output(child);
    crate::common::ended_by(&output, 2);
    let [first, rest @ ..] = &json_lines(&output.stdout)[..] else { panic!("{output:?}") };
    assert_eq!(first["wins"], 20);
    let whole = rows(&mut neurokey(&format!("simulate -L 9 --seed 1 --runs {}", rest[0]["runs"])));
    assert_eq!(rest[0]["steps"], whole[0]["steps"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let mut child = neurokey("simulate -N 1..100000 --runs 100").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", text(&output.stderr));
}

#[test]
fn a_stop_at_a_few_wins_is_said_to_bias_p_e() {
    let said = |wins: u64| {
        let command = format!("simulate -L 1 --attack geometric --max-wins {wins}");
        crate::common::text(&crate::common::succeeds(&mut neurokey(&command)).stderr)
    };
    assert!(said(3).contains("--max-wins 3 make P_E too high") && said(30).is_empty());
}
