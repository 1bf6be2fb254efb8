//! `encrypt` and `decrypt`

use std::fs::File;

use super::support::{Folder, KEY, binary};
use crate::common::{fails, succeeds, text};

const LENGTH: usize = 150_000;

/// Holds `k`, `plain` and `sealed`.
fn sealed_folder() -> Folder {
    let folder = Folder::new().with("k", KEY).with("plain", binary(LENGTH));
    succeeds(&mut folder.neurokey("encrypt --key k -o sealed plain"));
    folder
}

#[test]
fn files_and_pipes_come_back_and_only_tpm_warns() {
    for (cipher, warns) in
        [("", false), ("--cipher tpm", true), ("--cipher tpm -K 4 -N 100 -L 5", true)]
    {
        for length in [0, 70_000] {
            let folder = Folder::new().with("k", KEY).with("plain", binary(length));
            let input = |name| File::open(folder.path(name)).unwrap();
            let sealing = succeeds(
                folder
                    .neurokey(&format!("encrypt -q --key k -o sealed {cipher}"))
                    .stdin(input("plain")),
            );
            let opening =
                succeeds(folder.neurokey("decrypt --key k -o - -").stdin(input("sealed")));
            succeeds(&mut folder.neurokey("decrypt --key k -o opened sealed"));
            assert!(opening.stdout == binary(length) && folder.read("opened") == binary(length));
            for said in [sealing.stderr, opening.stderr] {
                assert_eq!(
                    (text(&said).contains("can be told from random"), said.is_empty()),
                    (warns, !warns)
                );
            }
        }
    }
}

#[test]
fn a_bad_file_or_a_wrong_key_leaves_no_output_and_harms_none() {
    let folder = sealed_folder().with("other", KEY.replace("AAEC", "BAEC")).with("old", "kept");
    let good = folder.read("sealed");
    let (header, chunks) = good.split_at(94);
    let chunks: Vec<_> = chunks.chunks(65_552).collect();
    let mut changed = good.clone();
    changed[140_000] ^= 1;
    let mut folder = folder;
    for (key, bytes, cause) in [
        ("k", changed, "changed, cut or extended after the first 131072 bytes"),
        ("k", good[..good.len() - 1].into(), "changed, cut or extended"),
        ("k", [header, chunks[0], chunks[1]].concat(), "cut short"),
        ("k", [header, chunks[1], chunks[0], chunks[2]].concat(), "changed, cut or extended"),
        ("k", [&good[..], b"\n"].concat(), "changed, cut or extended"),
        ("k", binary(200), "not a sealed file"),
        ("other", good.clone(), "the key is wrong"),
    ] {
        folder = folder.with("sealed", bytes);
        for output in ["new", "old --force"] {
            fails(
                &mut folder.neurokey(&format!("decrypt --key {key} sealed -o {output}")),
                1,
                cause,
            );
        }
        assert_eq!(folder.names(), ["k", "old", "other", "plain", "sealed"]);
        assert_eq!(folder.read("old"), b"kept");
    }
}

#[test]
fn a_key_file_that_windows_saved_still_works() {
    let mut folder = sealed_folder();
    let saved = format!("\u{feff}{}\r\n", KEY.trim());
    for file in
        [saved.clone().into_bytes(), saved.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        folder = folder.with("k", file);
        assert!(succeeds(&mut folder.neurokey("decrypt --key k sealed")).stdout == binary(LENGTH));
    }
}

#[test]
fn mistakes_are_refused_and_lose_nothing() {
    let folder = sealed_folder().with("short", &KEY[4..]);
    for (arguments, status, cause) in [
        ("encrypt --key k -o sealed plain", 1, "add --force"),
        ("encrypt --key k -o ./k --force plain", 2, "would replace the key file"),
        ("encrypt --key k -o new missing", 1, "cannot read missing"),
        ("encrypt --key k -o new .", 2, "is a folder"),
        ("encrypt --key missing plain", 1, "cannot read missing"),
        ("encrypt --key short plain", 1, "short is not a key file: its line has 40 characters"),
        ("encrypt --key plain k", 1, "far too long"),
        ("encrypt --key k --cipher tpm -K 2 plain", 2, "K = 3 or more"),
        ("encrypt --key k --cipher tpm -N 32 plain", 2, "N = 100 or more"),
        ("encrypt --key k -N 500 plain", 2, "add --cipher tpm"),
        ("encrypt --key k --cipher aes plain", 2, "chacha20-poly1305"),
    ] {
        fails(&mut folder.neurokey(arguments), status, cause);
    }
    assert_eq!(folder.names(), ["k", "plain", "sealed", "short"]);
    assert_eq!(folder.read("k"), KEY.as_bytes());
}

#[test]
fn a_private_file_can_be_sealed_and_opened_in_place() {
    #[cfg(unix)]
    use std::os::unix::fs::PermissionsExt;
    let folder = sealed_folder();
    #[cfg(unix)]
    std::fs::set_permissions(folder.path("plain"), PermissionsExt::from_mode(0o600)).unwrap();
    for (verb, is_plain) in [("encrypt", false), ("decrypt", true)] {
        succeeds(&mut folder.neurokey(&format!("{verb} --key k --force -o plain plain")));
        assert_eq!(folder.read("plain") == binary(LENGTH), is_plain);
    }
    #[cfg(unix)]
    assert_eq!(folder.path("plain").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_full_disk_or_ctrl_c_leaves_no_output_and_harms_none() {
    use std::{io::Write, process::Stdio};
    let folder = sealed_folder().with("old", "kept");
    for (verb, input) in [("encrypt", "plain"), ("decrypt", "sealed")] {
        let arguments = format!("{verb} --key k --force -o old");
        #[cfg(unix)]
        fails(
            &mut folder.neurokey_on_a_full_disk(&format!("{arguments} {input}")),
            1,
            "cannot write old",
        );

        let mut command = crate::common::interruptible(folder.neurokey(&arguments));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut still_open = child.stdin.take().unwrap();
        still_open.write_all(&folder.read(input)[..100_000]).unwrap();
        folder.await_partial_file();
        crate::common::interrupt(&child);
        crate::common::ended_by(&crate::common::last_output(child), 2);
        assert_eq!(folder.names(), ["k", "old", "plain", "sealed"]);
        assert_eq!(folder.read("old"), b"kept");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_text_and_nothing_else() {
    use super::support::terminal;
    let folder = sealed_folder();
    fails(folder.neurokey("encrypt --key k plain").stdout(terminal()), 2, "garble the terminal");
    fails(
        folder.neurokey("generator stream --seed 1").stdout(terminal()),
        2,
        "garble the terminal",
    );
    fails(folder.neurokey("decrypt --key k sealed").stdout(terminal()), 1, "not plain text");
    succeeds(&mut folder.neurokey("encrypt --key k -o line k"));
    succeeds(folder.neurokey("decrypt --key k line").stdout(terminal()));
}
