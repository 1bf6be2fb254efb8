//! Logs that have lost or gained lines.

use crate::{
    exchange::{Machine, Step, USUAL, each, exchange, fault, join, notes, read, rows, rows_read},
    loggers::{BARE_TABLES, HEADED_TABLES, Logger, PRINTED, WHOLE_RUNS},
};

const WIDE: Machine = Machine { k: 3, n: 16, l: 8, input_max: 8, has_zero_ties: true };

fn counted(steps: &[Step]) -> String {
    each(steps, |s| format!("{},{}", s.t, s.row()))
}

fn with_line(log: &str, number: usize, change: impl Fn(&str) -> String) -> String {
    let lines = log.lines().zip(1..);
    lines.map(|(line, at)| if at == number { change(line) } else { line.into() } + "\n").collect()
}

/// Whatever becomes of one line, the steps that are read are true, and any loss is named.
#[test]
fn no_step_is_lost_or_changed_in_silence() {
    let changes: [fn(&str) -> String; 5] = [
        |line| {
            line[..line.floor_char_boundary(line.len() / 2)]
                .trim_end_matches(char::is_numeric)
                .into()
        },
        |line| line.replacen("-1", "#DIV/0!", 1),
        |line| line.replacen("-1", "0.5", 1),
        |line| format!("{line} {line}"),
        |_| "\u{1}\u{7f}@#$%".into(),
    ];
    let loggers: Vec<Logger> =
        [&BARE_TABLES[..8], HEADED_TABLES, PRINTED, &WHOLE_RUNS[..1]].concat();
    let mut faults = Vec::new();
    for (machine, seed) in [(USUAL, 1), (WIDE, 2)] {
        let steps = exchange(machine, seed);
        let expected = rows(&steps);
        for (number, logger) in loggers.iter().enumerate() {
            let log = logger(&steps);
            let lines = log.lines().count();
            for (kind, change) in changes.iter().enumerate() {
                for line in [lines / 2, lines / 2 + 1, lines / 2 + 2, lines - 1, lines] {
                    let said = match read(with_line(&log, line, change)) {
                        Ok(log) => {
                            let (read, notes) = (rows_read(&log, 0), notes(&log));
                            let is_true = read.iter().all(|row| expected.contains(row));
                            let is_named =
                                notes.contains("missing") && read.len() + 4 > expected.len();
                            (read != expected && !(is_true && is_named))
                                .then_some(format!("{is_true} {notes:?}"))
                        }
                        Err(error) => Some(error),
                    };
                    faults.extend(said.map(|said| format!("logger {number}, seed {seed}, change {kind} of line {line}/{lines}: {said}")));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn garbled_lines_are_missed_where_a_step_has_several() {
    let steps = exchange(USUAL, 1);
    let row =
        |s: &Step, unit: usize| format!("{unit},{},{},{}", join(s.units()[unit], ","), s.a, s.b);
    let log = each(&steps, |s| join((0..3).map(|unit| row(s, unit)), "\n"));
    for (lines, lost, note) in [
        (31..=33, 10..11, "line 31 is garbled or cut, so a step is missing"),
        (31..=36, 10..12, "line 31 is garbled or cut, so 2 steps are missing"),
    ] {
        let cut =
            |log: String, line| with_line(&log, line, |line| format!("{}\u{1}@#$", &line[..12]));
        let log = read(lines.fold(log.clone(), cut)).unwrap();
        let kept = Vec::from_iter(steps.iter().filter(|s| !lost.contains(&s.t)).cloned());
        assert!(notes(&log).contains(note) && rows_read(&log, 0) == rows(&kept), "{}", notes(&log));
    }
}

#[test]
fn a_gap_is_named_with_its_line() {
    let steps = exchange(USUAL, 1);
    let (plain, last) = (each(&steps, Step::row), steps.len());
    let without =
        |lost: &[usize]| Vec::from_iter(steps.iter().filter(|s| !lost.contains(&s.t)).cloned());
    let printed = each(&steps, |s| format!("x={:?}\na={} b={}", s.x, s.a, s.b));
    for (log, lost, note) in [
        (
            counted(&without(&[50, 51])),
            &[50, 51][..],
            "the counter skips at line 51, so 2 steps are missing",
        ),
        (
            with_line(&plain, 9, |line| line[..20].into()),
            &[8],
            "line 9 is garbled or cut, so a step",
        ),
        (
            with_line(&plain, last, |line| line[..20].into()),
            &[last - 1],
            &format!("line {last} is garbled"),
        ),
        (
            with_line(&plain, 9, |line| format!("{},300", line.rsplit_once(',').unwrap().0)),
            &[8],
            "line 9 has 300 for the input in column 26",
        ),
        (with_line(&printed, 18, |_| String::new()), &[8], "the step at line 17 lacks an output"),
        (with_line(&printed, 17, |_| String::new()), &[8], "the step at line 18 lacks an input"),
    ] {
        let log = read(log).unwrap();
        assert!(
            notes(&log).contains(note) && rows_read(&log, 0) == rows(&without(lost)),
            "{note}: {}",
            notes(&log)
        );
    }
    let ragged = each(&steps, |s| {
        s.row()[..if s.t % 3 == 2 { 20 + s.t % 11 } else { s.row().len() }].into()
    });
    let error = read(ragged).err().unwrap();
    assert!(error.contains("line 3 is garbled") && error.contains("over a fifth"), "{error}");
}

#[test]
fn what_is_no_damage_makes_no_gap() {
    let steps = exchange(WIDE, 3);
    let agreeing: Vec<_> = steps.iter().filter(|s| s.agrees()).cloned().collect();
    let updates = |s: &Step| steps[..s.t].iter().filter(|s| s.agrees()).count();
    let streak = |s: &Step| steps[..=s.t].iter().rev().take_while(|s| s.agrees()).count();
    let key = join(&steps[steps.len() - 1].weights[0], " ");
    let header = format!("tau_a,tau_b,{}", join((0..48).map(|at| format!("x{at}")), ","));
    for (log, expected) in [
        (counted(&agreeing), &agreeing),
        (
            each(&steps, |s| {
                format!("{} {}", s.a, s.b)
                    + &if s.agrees() { format!(" x={:?}", s.x) } else { String::new() }
            }),
            &agreeing,
        ),
        (each(&steps, |s| format!("{},{},{}", updates(s), streak(s), s.row())), &steps),
        (format!("{}synchronised\n{key}\n", counted(&steps)), &steps),
        (
            format!(
                "{}key: {key}\n",
                each(&steps, |s| format!("x: {} out: {} {}", join(&s.x, " "), s.a, s.b))
            ),
            &steps,
        ),
        (with_line(&counted(&steps), 30, |line| format!("{line}\n\u{1}@#$%")), &steps),
        (
            each(
                &steps,
                |s| if s.t % 20 == 0 { format!("{header}\n{}", s.row()) } else { s.row() },
            ),
            &steps,
        ),
    ] {
        assert_eq!(fault(&log, &rows(expected)), None, "{}", &log[..200]);
    }
}

#[test]
fn doubled_rows_are_taken_once() {
    let tiny = Machine { k: 2, n: 2, l: 4, ..USUAL };
    for machine in [USUAL, WIDE, tiny] {
        let steps = exchange(machine, 4);
        let twice = |line: &str| format!("{line}\n{line}");
        let plain = each(&steps, Step::row);
        let mut logs = vec![
            each(&steps, |s| twice(&s.row())),
            with_line(&counted(&steps), 20, twice),
            each(&steps, |s| twice(&format!("{},{}", s.t, s.row()))),
        ];
        logs.extend((machine.n > 2).then(|| with_line(&plain, 20, twice)));
        for log in logs {
            assert_eq!(fault(&log, &rows(&steps)), None, "{machine:?}");
            assert!(notes(&read(log).unwrap()).contains("there twice"));
        }
        assert_eq!(fault(plain, &rows(&steps)), None);
    }
}

#[test]
fn of_several_exchanges_the_last_whole_one_is_taken() {
    let (first, second) = (exchange(USUAL, 5), exchange(USUAL, 6));
    let headed: Logger = |steps| {
        format!("tau_a,tau_b,inputs\n{}", each(steps, |s| format!("{},{},\"{:?}\"", s.a, s.b, s.x)))
    };
    for logger in [counted, headed, PRINTED[2]] {
        let log = logger(&first) + &logger(&second);
        assert_eq!(fault(&log, &rows(&second)), None);
        assert!(notes(&read(&log).unwrap()).contains("another exchange seems to begin"));
        assert_eq!(fault(log + &logger(&first[..15]), &rows(&second)), None);
    }
}

#[test]
fn feedback_is_read_as_inputs_and_outputs() {
    for hides_secrets in [false, true] {
        let mut steps = exchange(Machine { n: 30, ..USUAL }, 7);
        for t in 1..steps.len() {
            let last = steps[t - 1].clone();
            for (unit, x) in steps[t].x.chunks_mut(30).enumerate().filter(|_| t % 40 > 0) {
                x[1..].copy_from_slice(&last.units()[unit][..29]);
                x[0] = if !last.agrees() {
                    last.a
                } else {
                    last.sigma[0][unit] * i32::from(!hides_secrets)
                };
            }
        }
        for logger in [BARE_TABLES[0], BARE_TABLES[1], PRINTED[0], PRINTED[1]] {
            assert_eq!(fault(logger(&steps), &rows(&steps)), None, "{hides_secrets}");
        }
    }
}

#[test]
fn a_damaged_first_row_is_neither_a_header_nor_a_list_of_outputs() {
    // So early, the outputs show no sign of agreeing.
    let steps = &exchange(Machine { n: 16, l: 6, ..USUAL }, 1)[..51];
    for start in ["", "one", "ca. 1"] {
        let damaged = |line: &str| format!("{start},{}", line.split_once(',').unwrap().1);
        let read = rows_read(&read(with_line(&each(steps, Step::row), 1, damaged)).unwrap(), 0);
        assert!(read.ends_with(&rows(&steps[1..])), "{start}");
    }
}
