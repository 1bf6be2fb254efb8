//! The reader of logs by itself: the steps that it reads are those that were written.

mod damage;
mod exchange;
mod files;
mod loggers;
mod options;

use exchange::{Machine, USUAL, exchange, fault, read, rows, rows_read};
use loggers::{BARE_TABLES, BITS, HEADED_TABLES, Logger, PRINTED, WHOLE_RUNS};

const OF_BITS: [Machine; 4] = [
    USUAL,
    Machine { k: 1, n: 30, l: 5, ..USUAL },
    Machine { k: 4, n: 50, l: 1, ..USUAL },
    Machine { k: 2, n: 101, l: 4, ..USUAL },
];
const OTHERS: [Machine; 5] = [
    Machine { k: 3, n: 4, l: 3, input_max: 3, has_zero_ties: true },
    Machine { k: 2, n: 3, l: 4, ..USUAL },
    Machine { k: 3, n: 16, l: 50, input_max: 50, ..USUAL },
    Machine { k: 8, n: 12, l: 4, input_max: 4, has_zero_ties: true },
    Machine { k: 100, n: 3, l: 1, ..USUAL },
];

fn all_are_read(loggers: &[Logger], machines: &[Machine]) {
    let mut faults = Vec::new();
    for (&machine, seed) in
        machines.iter().flat_map(|machine| (0..2).map(move |seed| (machine, seed)))
    {
        let steps = exchange(machine, seed);
        for (number, logger) in loggers.iter().enumerate() {
            let fault = fault(logger(&steps), &rows(&steps));
            faults.extend(
                fault.map(|fault| format!("logger {number}, {machine:?}, seed {seed}: {fault}")),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn bare_tables_are_read() {
    all_are_read(BARE_TABLES, &[&OF_BITS[..], &OTHERS].concat());
}

#[test]
fn tables_with_a_header_are_read() {
    all_are_read(HEADED_TABLES, &[&OF_BITS[..], &OTHERS].concat());
}

#[test]
fn printed_steps_are_read() {
    all_are_read(PRINTED, &[&OF_BITS[..], &OTHERS].concat());
}

#[test]
fn json_and_whole_runs_are_read() {
    all_are_read(WHOLE_RUNS, &[&OF_BITS[..], &OTHERS].concat());
}

#[test]
fn bits_and_flags_are_read() {
    all_are_read(BITS, &OF_BITS);
}

#[test]
fn a_short_log_has_its_reading_among_a_few() {
    for (machine, seed) in OF_BITS.into_iter().chain(OTHERS).zip(0..) {
        let steps = exchange(machine, seed);
        for steps in [&steps[..20], &steps[steps.len() - 30..steps.len() - 10]] {
            for logger in
                [&BARE_TABLES[..3], &HEADED_TABLES[..3], &PRINTED[..3], &WHOLE_RUNS[..1]].concat()
            {
                let log = read(logger(steps)).unwrap();
                let described = log.described();
                let is_right = |reading| rows_read(&log, reading) == rows(steps);
                assert!(
                    described.len() <= 8 && (0..described.len()).any(is_right),
                    "{machine:?}: {described:?}"
                );
            }
        }
    }
}

#[test]
fn a_plain_table_has_one_reading_and_is_read_as_it_is_written() {
    for machine in OF_BITS.into_iter().chain(OTHERS) {
        let (log, mut table) = (read(BARE_TABLES[0](&exchange(machine, 2))).unwrap(), Vec::new());
        log.write_table(0, &mut table).unwrap();
        assert_eq!(fault(table, &rows_read(&log, 0)), None);
        // The partners of the largest K never come to agree, and the least N repeats rows by chance.
        assert!(log.described().len() == 1 || machine.n == 3, "{machine:?}: {:?}", log.described());
    }
}
