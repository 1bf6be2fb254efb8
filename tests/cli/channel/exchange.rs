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
        (A, "exchange --key-out b.key --neural-only", "only one side has --neural-only"),
        ("exchange --key-out a.key --neural-only", B, "only one side has --neural-only"),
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
