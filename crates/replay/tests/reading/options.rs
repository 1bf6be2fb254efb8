//! A user's corrections to a reading.

use neurokey_jobs::Front;
use neurokey_replay::{Log, ReadOptions, Trace};

use crate::exchange::{Step, USUAL, each, exchange, join, read_with, rows, rows_read};

fn options([inputs_at, outputs_at, steps]: [&str; 3]) -> ReadOptions {
    let given = |text: &str| (!text.is_empty()).then(|| text.into());
    ReadOptions { inputs_at: given(inputs_at), outputs_at: given(outputs_at), steps: given(steps) }
}

/// With a longer list of noise beside the inputs, and the outputs under names that mislead.
fn misleading(steps: &[Step]) -> String {
    let noise = exchange(crate::exchange::Machine { n: 16, ..USUAL }, 9);
    each(steps, |s| {
        format!("x={:?} u={:?} tau={} q={} p={}", noise[s.t % noise.len()].x, s.x, s.eve, s.b, s.a)
    })
}

#[test]
fn the_flags_say_what_is_read() {
    let steps = exchange(USUAL, 1);
    let names = join((0..24).map(|at| format!("v{at}")), ",");
    let table = each(&steps, |s| format!("{},{},{},{}", s.b, s.a, s.agrees(), join(&s.x, ",")));
    let headed = format!("one,two,three,{names}\n{table}");
    let twice = each(&steps, |s| format!("{},{}", s.t, s.row())).repeat(2);
    for (log, given, expected) in [
        (&misleading(&steps), ["u", "p,q", ""], &steps[..]),
        (&table, ["4..27", "2,1", "11..60"], &steps[10..60]),
        (&table, ["4..", "2,3", "..60"], &steps[..60]),
        (&headed, ["v", "two, one", ""], &steps),
        (&twice, ["", "", "1.."], &[&steps[..], &steps].concat()),
    ] {
        let log = read_with(log, &options(given)).unwrap();
        assert!(
            rows_read(&log, 0) == rows(expected) && log.described().len() <= 2,
            "{given:?}: {:?}",
            log.described()
        );
    }
}

#[test]
fn a_wrong_flag_is_named_as_its_front_spells_it() {
    let log = misleading(&exchange(USUAL, 1));
    for (given, front, cause) in [
        (
            ["y", "", ""],
            Front::Command,
            "\"y\" is no label or name, nor among the 75 columns of a step; correct --inputs-at (its numbers are",
        ),
        (["", "p,99", ""], Front::Python, "correct outputs_at="),
        (["", "u", ""], Front::Command, "more than 8 columns"),
        (["", "", "0..5"], Front::Python, "as in steps='1..200'"),
        (["", "", "5..9999"], Front::Command, "only 190 steps; lower --steps"),
    ] {
        let error = Log::read(log.as_bytes(), None, &options(given), front).err().unwrap();
        assert!(error.is_bad_request() && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn given_sizes_outweigh_a_guess() {
    let mut steps = exchange(USUAL, 1);
    // A bias looks like no input.
    steps.iter_mut().for_each(|step| step.x[0] = 1);
    let table = each(&steps, Step::row);
    let log =
        Log::read(table.as_bytes(), Some(24), &ReadOptions::default(), Front::Command).unwrap();
    assert_eq!(rows_read(&log, 0), rows(&steps));
    assert_eq!(Trace::read(&b"1,-1,1,1\n"[..], 1, 2).unwrap().steps(), 1);
}
