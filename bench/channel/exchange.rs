//! `exchange` between two processes, against one bare one-way trip for each of its rounds.

use std::{
    collections::HashSet,
    fs,
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use super::network::{bare_trips, delayed};
use crate::measure::{Goal, NEUROKEY, output, quartiles, scratch};

struct Run {
    /// From the start of the connecting process until both have written their keys and ended.
    seconds: f64,
    steps: u64,
    key: Vec<u8>,
}

fn side(key_file: &str) -> Command {
    let mut command = Command::new(NEUROKEY);
    command
        .args(["exchange", "--code", "bench", "--force", "--key-out", key_file])
        .current_dir(scratch());
    command
}

fn exchange(flags: &str, round_trip: Duration) -> Run {
    let mut listener = side("a.key");
    listener
        .args(["--listen", "127.0.0.1:0"])
        .args(flags.split_whitespace())
        .stderr(Stdio::piped());
    let mut listener = listener.spawn().expect("the command");
    let mut lines =
        BufReader::new(listener.stderr.take().expect("a pipe")).lines().map_while(Result::ok);
    let mut word_after = |start: &str| {
        let found =
            lines.find_map(|line| Some(line.strip_prefix(start)?.split(' ').next()?.to_owned()));
        found.unwrap_or_else(|| panic!("the listener never said {start:?}"))
    };
    let address = delayed(word_after("listening on ").parse().expect("an address"), round_trip);

    let started = Instant::now();
    output(side("b.key").args(["--connect", &address.to_string()]));
    assert!(listener.wait().expect("a status").success(), "the listener failed");
    let seconds = started.elapsed().as_secs_f64();

    let [key, other] =
        ["a.key", "b.key"].map(|name| fs::read(scratch().join(name)).expect("a key"));
    assert_eq!(key, other, "the two sides have different keys");
    Run { seconds, steps: word_after("agreed on a key after ").parse().expect("a number"), key }
}

fn row(case: &str, flags: &str, package: u64, round_trip: Duration, count: usize, goal_ms: f64) {
    let mut keys = HashSet::new();
    let (times, ratios): (Vec<_>, Vec<_>) = (0..count)
        .map(|_| {
            let Run { seconds, steps, key } = exchange(flags, round_trip);
            assert!(keys.insert(key), "a key came twice");
            (1e3 * seconds, seconds / bare_trips(steps / package, round_trip))
        })
        .unzip();
    let [_, median, _] = quartiles(times.iter().copied());
    let [_, ratio, _] = quartiles(ratios.into_iter());
    let longest = times.iter().copied().fold(0.0, f64::max);
    let within = times.iter().filter(|&&time| time <= goal_ms).count();
    println!(
        "| {case} | {count} | {} | {median:.1} | {longest:.1} | {ratio:.2} | {} ({within} of {count} runs) |",
        keys.len(),
        Goal::AtMost(goal_ms).verdict(median)
    );
}

pub fn run() {
    println!(
        "| exchange | runs | different keys, equal on both sides | median, ms | longest, ms | ratio to bare trips | goal, ms |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    row("default, loopback", "", 1, Duration::ZERO, 1000, 100.0);
    let flags = "-L 5 --package 32";
    row(&format!("`{flags}`, 50 ms round trip"), flags, 32, Duration::from_millis(50), 15, 3000.0);
}
