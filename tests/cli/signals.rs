//! Signals, as terminals, `nohup`, `timeout` and schedulers send them.

use std::{
    io::{BufRead, BufReader, Read, Write},
    os::unix::fs::MetadataExt,
    process::{Child, Stdio},
};

use crate::common::{Folder, ended_by, json_lines, last_output, signal};

/// A study that has printed its first row, and has made some runs of an endless second.
fn running_study(folder: &Folder, before: &str) -> Child {
    let flags = "-L 1,5 --attack simple --max-wins 20 --runs 1e11 --seed 1 --format jsonl";
    let mut child = folder
        .shell(&format!("{before} exec neurokey simulate {flags} --results r"))
        .spawn()
        .unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    stdout.read_line(&mut String::new()).unwrap();
    child.stdout = Some(stdout.into_inner());
    folder.await_runs("r", 5);
    child
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let child = running_study(&folder, "trap '' HUP INT QUIT;");
    ["HUP", "INT", "QUIT"].iter().for_each(|name| signal(&child, name));
    folder.await_runs("r", 5);
    signal(&child, "TERM");
    ended_by(&last_output(child), 15);
}

#[test]
fn a_signal_that_comes_twice_still_leaves_the_summary() {
    for (name, number) in [("TERM", 15), ("HUP", 1)] {
        let folder = Folder::new();
        let child = running_study(&folder, "");
        let twice = format!("kill -{name} {0}; kill -{name} {0}", child.id());
        folder.shell(&twice).status().unwrap();
        let output = last_output(child);
        ended_by(&output, number);
        assert_eq!(json_lines(&output.stdout)[0]["l"], 5);
    }
}

#[test]
fn a_command_without_a_summary_ends_in_the_same_way() {
    let mut child = Folder::new().neurokey("generator stream --seed 1").spawn().unwrap();
    let mut stream = child.stdout.take().unwrap();
    stream.read_exact(&mut [0]).unwrap();
    signal(&child, "TERM");
    ended_by(&last_output(child), 15);
}

#[test]
fn unfinished_plain_text_is_private_and_no_signal_leaves_it_behind() {
    let folder = Folder::new().with("plain", vec![b'x'; 300_000]);
    folder.run("keygen -o k");
    folder.run("encrypt --key k plain -o sealed");
    for name in ["QUIT", "XCPU", "USR1", "ALRM"] {
        let mut command =
            folder.shell("ulimit -c 0; umask 0; exec neurokey decrypt --key k -o opened");
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(&folder.read("sealed")[..200_000]).unwrap();
        folder.await_partial_file();
        assert_eq!(folder.path(&folder.names()[0]).metadata().unwrap().mode() & 0o777, 0o600);
        signal(&child, name);
        assert_eq!(last_output(child).status.code(), None, "{name}");
        assert_eq!(folder.names(), ["k", "plain", "sealed"]);
    }
}
