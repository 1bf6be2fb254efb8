//! `exchange` between two honest sides.

use std::{collections::HashSet, net::TcpListener};

use neurokey::channel::Key;
use neurokey_channel::Transcript;

use super::support::{Folder, Listener, all_succeeded, failed};
use crate::common::{fails, succeeds, text};

const A: &str = "exchange --key-out a.key --code tiger";
const B: &str = "exchange --key-out b.key --code tiger";

#[test]
fn the_printed_command_gives_the_other_side_the_same_new_key() {
    let (mut keys, mut commands) = (HashSet::new(), HashSet::new());
    for _ in 0..10 {
        let folder = Folder::new();
        let listener = folder.listen("exchange --key-out a.key --quiet");
        assert!(
            commands.insert(listener.their_arguments.split_once("--code ").unwrap().1.to_owned())
        );
        let other = succeeds(&mut folder.neurokey(&listener.their_arguments));
        assert!(text(&other.stderr).contains("K = 3, N = 1000, L = 3, R = 20, anti-hebbian"));
        all_succeeded(&[listener.finish()]);
        assert_eq!(folder.names(), ["a.key", "partner.key"]);
        assert_eq!(folder.read("a.key"), folder.read("partner.key"));
        assert_eq!(Key::decode(&folder.read("a.key")).unwrap().encode()[..], folder.read("a.key"));
        assert!(keys.insert(folder.read("a.key")));
    }
}

#[test]
fn a_made_up_code_may_be_retyped_and_a_slip_does_not_spend_its_guess() {
    let folder = Folder::new();
    let listener = folder.listen("exchange --key-out a.key");
    let code = listener.their_arguments.split_once("--code ").unwrap().1;
    let connect = |code: &str| {
        let mut command = folder.connect("exchange --key-out b.key", listener.address);
        command.args(["--code", code]);
        command
    };
    fails(&mut connect(&format!("0{}", &code[1..])), 2, "looks mistyped");
    succeeds(&mut connect(&code.to_uppercase().replace('-', " ")));
    all_succeeded(&[listener.finish()]);
}

#[test]
fn a_model_that_may_never_finish_is_warned_of_and_named_at_the_end() {
    for model in ["-K 8 -N 12 -L 4", "-N 100 -L 6", "--rule hebbian"] {
        let output = Folder::new()
            .neurokey(&format!("{A} {model} --listen 127.0.0.1:0 --timeout 0.01"))
            .output()
            .unwrap();
        let said = text(&output.stderr);
        assert!(
            said.starts_with("warning: ") && said.lines().next().unwrap().contains("no feedback"),
            "{said}"
        );
    }
    let [a, b] = Folder::new().pair(
        &format!("{A} -K 8 -N 12 -L 9 --max-steps 1e9"),
        &format!("{B} --max-steps 1e9 --timeout 1"),
    );
    failed(&a, "steps of K = 8, N = 12, L = 9");
    failed(&b, "steps of K = 8, N = 12, L = 9");
    assert!(!text(&b.stderr).lines().last().unwrap().contains("slow link"));
}

#[test]
fn the_connecting_side_waits_for_its_listener() {
    let (folder, free) =
        (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
    let early = folder.connect(B, free).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_secs(3));
    let listener = Listener::at(&free.to_string(), &mut folder.neurokey(A));
    all_succeeded(&[early.wait_with_output().unwrap(), listener.finish()]);
}

#[test]
fn a_code_in_the_environment_that_is_no_text_is_refused() {
    #[cfg(unix)]
    let code: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(b"caf\xe9".into());
    #[cfg(windows)]
    let code: std::ffi::OsString = std::os::windows::ffi::OsStringExt::from_wide(&[0x63, 0xd800]);
    let folder = Folder::new();
    let mut command = folder.neurokey("exchange --listen 127.0.0.1:0 --key-out k --timeout 1");
    fails(command.env("NEUROKEY_CODE", code), 2, "not UTF-8");
}

/// The listener holds its key while it waits to open a pipe for it.
#[cfg(target_os = "linux")]
#[test]
fn the_key_stands_once_in_memory() {
    use std::os::unix::fs::FileExt;
    let folder = Folder::new();
    succeeds(&mut folder.shell("mkfifo a.key"));
    let mut listener = folder.listen(A);
    succeeds(&mut folder.connect(B, listener.address));
    let (key, process) =
        (Key::decode(&folder.read("b.key")).unwrap(), format!("/proc/{}", listener.child().id()));
    let memory = std::fs::File::open(format!("{process}/mem")).unwrap();
    let copies_in = |line: &str| {
        let (start, end) =
            line.split(' ').next()?.split_once('-').filter(|_| line.contains(" rw"))?;
        let [start, end] = [start, end].map(|address| u64::from_str_radix(address, 16).unwrap());
        let mut bytes = vec![0; (end - start) as usize];
        memory.read_exact_at(&mut bytes, start).ok()?;
        Some(bytes.windows(32).filter(|window| window == key.as_bytes()).count())
    };
    let regions = std::fs::read_to_string(format!("{process}/maps")).unwrap();
    assert_eq!(regions.lines().filter_map(copies_in).sum::<usize>(), 1);
}

#[test]
fn the_connecting_side_takes_the_listeners_model() {
    for (flags, model) in [
        // A real exchange cannot be seeded, so these models must always synchronise. The Hebbian
        // rule with feedback does not.
        ("-K 2 -N 70 -L 2 -R 0 --rule hebbian", "K = 2, N = 70, L = 2, R = 0, hebbian"),
        ("-N 200 -L 2 -R 10", "K = 3, N = 200, L = 2, R = 10, anti-hebbian"),
        ("-L 5 --package 32", "L = 5, R = 0, anti-hebbian, packages of 32"),
        ("--rule random-walk --query-field 0.5", "R = 0, random-walk, queries with H/L = 0.5"),
        // Each query is larger than a socket's first buffers.
        ("-N 1e6 -L 1 --rule random-walk --query-field 0.6", "N = 1000000"),
    ] {
        let folder = Folder::new();
        let outputs = folder.pair(&format!("{A} {flags}"), B);
        all_succeeded(&outputs);
        assert!(text(&outputs[1].stderr).contains(model), "{outputs:?}");
        assert_eq!(folder.read("a.key"), folder.read("b.key"));
    }
}

#[test]
fn a_contradicting_flag_is_named_and_an_agreeing_one_passes() {
    for flag in
        ["-K 4", "-N 99", "-L 4", "-R 0", "--rule hebbian", "--package 8", "--query-field 0.5"]
    {
        let folder = Folder::new();
        let [a, b] = folder.pair(A, &format!("{B} {flag}"));
        failed(&a, "refused this listener's parameters");
        failed(&b, &format!("contradicts {flag};"));
        assert!(folder.names().is_empty());
    }
    all_succeeded(&Folder::new().pair(&format!("{A} -L 2"), &format!("{B} -L 2 -R 20")));
}

#[test]
fn both_sides_say_why_they_did_not_agree() {
    for (a, b, cause) in [
        (A, "exchange --key-out b.key --code tigre", "the code is wrong"),
        (A, "exchange --key-out b.key --neural-only", "neural-only"),
        ("exchange --key-out a.key --neural-only", B, "neural-only"),
        (A, "receive --code tiger", "send with receive"),
        (&format!("{A} --max-steps 40 --transcript t"), B, "after 40 steps; use a smaller L"),
    ] {
        let folder = Folder::new();
        folder.pair(a, b).iter().for_each(|output| failed(output, cause));
        assert!(folder.names().is_empty());
    }
}

#[test]
fn neural_only_warns_and_records_one_transcript() {
    let folder = Folder::new();
    let side =
        |name| format!("exchange -q --neural-only --key-out {name}.key --transcript {name}.bin");
    let outputs = folder.pair(&side("a"), &side("b"));
    all_succeeded(&outputs);
    for output in outputs {
        assert!(
            text(&output.stderr)
                .starts_with("warning: --neural-only is unauthenticated and breakable")
        );
    }
    assert_eq!(folder.read("a.key"), folder.read("b.key"));
    assert_eq!(folder.read("a.bin"), folder.read("b.bin"));
    assert!(Transcript::parse(folder.read("a.bin")).unwrap().is_neural_only());
}

#[test]
fn a_code_can_come_from_the_environment_and_is_never_shown() {
    let folder = Folder::new();
    let listener =
        Listener::start(folder.neurokey("exchange --key-out a.key").env("NEUROKEY_CODE", "tiger"));
    let other =
        succeeds(&mut folder.connect("exchange --key-out - --code tiger", listener.address));
    for output in [&listener.finish(), &other] {
        let said = text(&output.stderr);
        assert!(!said.contains("tiger") && !said.contains(text(&other.stdout).trim()), "{said}");
    }
    assert_eq!(other.stdout, folder.read("a.key"));
}

#[cfg(unix)]
#[test]
fn key_files_are_private_even_when_they_replace_a_public_file() {
    use std::os::unix::fs::MetadataExt;
    let folder = Folder::new().with("a.key", "old");
    all_succeeded(&folder.pair(&format!("{A} --force"), B));
    for name in ["a.key", "b.key"] {
        assert_eq!(folder.path(name).metadata().unwrap().mode() & 0o777, 0o600);
    }
    assert_eq!(folder.read("a.key"), folder.read("b.key"));
}

#[test]
fn mistakes_are_refused_before_listening() {
    let folder = Folder::new().with("old", "kept");
    let long_name = format!("--key-out {}", "x".repeat(300));
    for (flags, status, cause) in [
        ("--key-out old", 1, "add --force"),
        ("--key-out k --transcript old", 1, "add --force"),
        ("--key-out missing/k", 1, "cannot write missing/k"),
        ("--key-out missing/", 1, "no such folder"),
        (&long_name, 1, "cannot write"),
        ("--key-out .", 2, "is a folder"),
        ("--key-out k --transcript ./k", 2, "a file of its own"),
        ("--key-out k --neural-only --code tiger", 2, "cannot be used with"),
        ("--key-out k --connect 127.0.0.1:1", 2, "cannot be used with"),
        ("--key-out k --code=", 2, "a code has 1 to 256 bytes"),
        ("--key-out k -R 20 --package 8", 2, "packages need R = 0"),
        ("--key-out k -N 2e6", 2, "out of range"),
        ("--key-out k --max-steps 0", 2, "at least one step"),
    ] {
        let arguments = format!("exchange --listen 127.0.0.1:0 --timeout 5 {flags}");
        fails(&mut folder.neurokey(&arguments), status, cause);
    }
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    for (flags, status, cause) in [
        ("", 2, "--listen"),
        ("--listen 7400", 2, "HOST:PORT"),
        ("--connect 127.0.0.1:1", 2, "add --code"),
        ("--listen 127.0.0.1:0 --timeout 0", 2, "above 0"),
        ("--listen 127.0.0.1:0 --timeout 1e300", 2, "at most"),
        (&format!("--listen {}", taken.local_addr().unwrap()), 1, "cannot listen on"),
    ] {
        fails(&mut folder.neurokey(&format!("exchange --key-out k {flags}")), status, cause);
    }
    assert_eq!((folder.names(), folder.read("old")), (vec!["old".into()], b"kept".into()));
}

#[test]
fn both_sides_hear_that_a_tiny_machine_makes_a_weak_key() {
    for (model, is_weak) in [("-K 1 -N 20 -L 1 -R 0", true), ("-L 1", false)] {
        let sides = Folder::new().pair(
            &format!("exchange --key-out a.key --neural-only {model}"),
            "exchange --key-out b.key --neural-only",
        );
        all_succeeded(&sides);
        for side in sides {
            assert_eq!(text(&side.stderr).contains("at most 31.7 bits"), is_weak, "{side:?}");
        }
    }
}

#[test]
fn a_slip_outside_three_groups_is_sent_with_a_warning_where_nobody_can_be_asked() {
    let [a, b] = [A, B].map(|line| line.replace("tiger", "2x26-cvj2fen"));
    let sides = Folder::new().pair(&a, &b);
    all_succeeded(&sides);
    assert!(text(&sides[1].stderr).contains("looks mistyped, but is sent"));
}
