//! What Windows does in its own way: wildcards, open files, devices, the console and PowerShell.

use std::{
    fs::File,
    io::{BufRead, BufReader},
    os::windows::fs::OpenOptionsExt,
    process::Command,
};

use crate::common::{
    Folder, console_tool, counts, ended_by, fails, interrupt, interruptible, json_lines,
    last_output, neurokey, rows, succeeds, text,
};

const STUDY: &str = "simulate -N 20 -L 1,2 --runs 10 --seed 1";

/// What `>` makes of a text in Windows PowerShell.
fn redirected(text: &str) -> Vec<u8> {
    let lines = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    lines.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// The command, as `tool` starts it.
fn started_by(folder: &Folder, tool: &str, verb: &str, arguments: &str) -> Command {
    std::fs::copy(console_tool(), folder.path(tool)).unwrap();
    let mut command = interruptible(Command::new(folder.path(tool)));
    let line = format!("\"{}\" {arguments}", env!("CARGO_BIN_EXE_neurokey"));
    command.args([verb, &line]).current_dir(folder.path(""));
    command
}

#[test]
fn wildcards_name_files() {
    let folder = Folder::new().with("run[1]/notes.txt", "plain");
    for shard in 0..2 {
        folder.run(&format!(r"{STUDY} --shard {shard}/2 --results run[1]\r{shard}.csv"));
    }
    for pattern in [r"run[1]\r*.csv", "run[1]/R?.CSV", r"*\r0.csv *\*1.csv"] {
        let combined = counts(&mut folder.neurokey(&format!("combine {pattern}")));
        assert_eq!(combined, counts(&mut folder.neurokey(STUDY)), "{pattern}");
    }
    folder.run(r"plot *\r*.csv -x l -y t_sync_mean -o plot.svg");
    fails(&mut folder.neurokey("combine s*.csv"), 1, "no file matches s*.csv");
    folder.run("keygen -o my.key");
    folder.run(r"encrypt --key *.key *\*.txt -o sealed");
    assert_eq!(folder.run("decrypt --key my.key se?led").0, "plain");
    fails(&mut folder.neurokey(r"replay *\*.csv"), 2, "2 files match; name one");
    assert!(folder.run("demo --seed 1 --message *.key").0.contains("A writes  *.key"));
}

#[test]
fn a_running_study_keeps_writers_out_and_lets_readers_in() {
    let folder = Folder::new();
    let mut study = folder.neurokey("simulate -L 2 --runs 1e11 --results r").spawn().unwrap();
    folder.await_runs("r", 2);
    let read = rows(&mut folder.neurokey("combine r"));
    for writer in ["simulate --results r", "combine r -o r --force"] {
        fails(&mut folder.neurokey(writer), 1, "another process is writing r");
    }
    study.kill().and_then(|()| study.wait()).unwrap();
    assert!(read[0]["runs"].as_u64() > Some(0));
    folder.run("combine r -o r --force");
}

#[test]
fn a_path_may_have_more_than_260_characters() {
    let (folder, [first, second]) = (Folder::new(), ["a", "b"].map(|letter| letter.repeat(150)));
    std::fs::create_dir(folder.path(&first)).unwrap();
    let name = format!("{first}\\{second}");
    folder.run(&format!("keygen -o {name}"));
    let key = folder.read(&name);
    folder.run(&format!("keygen -o {name} --force"));
    assert_ne!(folder.read(&name), key);
}

#[test]
fn a_file_that_excel_has_open_is_named_and_kept() {
    let folder = Folder::new();
    folder.run(&format!("{STUDY} --results r.csv"));
    let before = folder.read("r.csv");
    let excel = File::options().read(true).write(true).share_mode(1).open(folder.path("r.csv"));
    fails(&mut folder.neurokey("simulate --results r.csv"), 1, "has it open as Excel does");
    fails(
        &mut folder.neurokey("keygen --force -o r.csv"),
        1,
        "cannot write r.csv: another program",
    );
    folder.run("combine r.csv");
    drop(excel.unwrap());
    assert_eq!((folder.read("r.csv"), folder.names()), (before, vec!["r.csv".to_owned()]));
}

#[test]
fn devices_and_streams_are_no_files() {
    let folder = Folder::new().with("plain", "text");
    folder.run("keygen -o k");
    folder.run("encrypt --key k plain -o NUL");
    fails(&mut folder.neurokey("keygen -o plain:hidden"), 1, "and none of");
    fails(&mut folder.neurokey("simulate --results NUL"), 1, "not a regular file");
    assert_eq!(folder.names(), ["k", "plain"]);
}

#[test]
fn the_console_shows_the_right_characters_under_an_old_code_page() {
    let folder = Folder::new();
    let screen = |arguments| {
        text(
            &succeeds(started_by(&folder, "t.exe", "screen", arguments).env("NO_COLOR", "1"))
                .stdout,
        )
    };
    assert!(screen(STUDY).contains("± s.e."), "{}", screen(STUDY));
    assert!(screen("combine Größe-σ.csv").contains("cannot read Größe-σ.csv"));
}

#[test]
fn text_that_powershell_has_redirected_is_read() {
    let folder = Folder::new().with("plain", "text");
    let key = folder.run("keygen -o -").0;
    let folder = folder.with("k", &key).with("k16", redirected(&key));
    folder.run("encrypt --key k16 plain -o sealed");
    assert_eq!(folder.run("decrypt --key k sealed").0, "text");
    for format in ["csv", "jsonl"] {
        folder.write(format, redirected(&folder.run(&format!("{STUDY} --format {format}")).0));
        folder.run(&format!("plot {format} -x l -y t_sync_mean -o {format}.svg"));
    }
    assert_eq!(folder.read("csv.svg"), folder.read("jsonl.svg"));
    folder.write("spoilt", redirected(&text(&folder.read("sealed"))));
    fails(&mut folder.neurokey("decrypt --key k spoilt"), 1, "PowerShell's >");
}

#[test]
fn bytes_that_powershell_would_spoil_get_a_warning() {
    let folder = Folder::new().with("plain", "text");
    folder.run("keygen -o k");
    for (shell, arguments, is_spoilt) in [
        ("powershell.exe", "encrypt --key k plain", true),
        ("powershell.exe", "encrypt --key k plain -o sealed", false),
        ("powershell.exe", "keygen -o -", false),
        ("pwsh.exe", "encrypt --key k plain", false),
    ] {
        let said = text(&succeeds(&mut started_by(&folder, shell, "run", arguments)).stderr);
        assert_eq!(said.contains("PowerShell changes the bytes"), is_spoilt, "{shell} {arguments}");
    }
}

#[test]
fn a_key_outside_the_users_folder_gets_a_warning() {
    let folder = Folder::new().with("home/notes", "");
    for (path, is_exposed) in [(r"home\k", false), ("k", true)] {
        let mut keygen = folder.neurokey(&format!("keygen -o {path}"));
        let said = text(&succeeds(keygen.env("USERPROFILE", folder.path("home"))).stderr);
        assert_eq!(said.contains("other users may be able to read it"), is_exposed, "{said}");
    }
}

#[test]
fn ctrl_c_ends_an_estimate_after_its_finished_rows() {
    let estimate = neurokey("estimate -L 1,16 --rule random-walk --format jsonl");
    let mut child = interruptible(estimate).spawn().unwrap();
    let (mut stdout, mut first) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    stdout.read_line(&mut first).unwrap();
    interrupt(&child);
    ended_by(&last_output(child), 2);
    assert_eq!(json_lines(first.as_bytes())[0]["l"], 1);
}
