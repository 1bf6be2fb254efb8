//! `send` and `receive`

use std::{
    io::{BufReader, Write},
    net::TcpStream,
    process::{Child, Output, Stdio},
    thread,
    time::Duration,
};

use neurokey::channel::ExchangeOptions;
use neurokey_channel::{
    Purpose,
    transfer::{Record, Records},
};

use super::{
    proxy::{self, Fault, Towards},
    support::{Folder, Listener, all_succeeded, binary, failed},
};
use crate::common::{fails, succeeds, text};

/// With packages the exchange is short, so an offset of 100,000 is well into the file.
const RECEIVE: &str = "receive --code tiger --package 32";
const SEND: &str = "send out/data --code tiger";

fn with_data(length: usize) -> Folder {
    Folder::new().with("out/data", binary(length))
}

#[test]
fn files_of_any_length_arrive_whichever_side_listens() {
    for length in [0, 1, 65_536, 1_000_000] {
        let folder = with_data(length);
        let sender = folder.listen("send out/data");
        let said = text(&succeeds(&mut folder.neurokey(&sender.their_arguments)).stderr);
        assert!(said.starts_with("received ") && said.ends_with(" as data\n"), "{said}");
        all_succeeded(&[sender.finish()]);
        all_succeeded(&folder.pair(&format!("{RECEIVE} -o copy"), SEND));
        assert_eq!(folder.names(), ["copy", "data", "out"]);
        assert!(folder.read("data") == binary(length) && folder.read("copy") == binary(length));
    }
}

/// A sender whose standard input has had `bytes`, and is still open.
fn piping(folder: &Folder, flags: &str, receiver: &Listener, bytes: &[u8]) -> Child {
    let mut command = folder.connect(&format!("send - --code tiger {flags}"), receiver.address);
    let mut sender = command.stdin(Stdio::piped()).spawn().unwrap();
    sender.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    sender
}

#[test]
fn a_pipe_may_pause_for_longer_than_the_timeout() {
    let folder = Folder::new();
    let receiver = folder.listen(&format!("{RECEIVE} --timeout 2"));
    let mut sender = piping(&folder, "--timeout 2", &receiver, b"before, ");
    thread::sleep(Duration::from_secs(3));
    sender.stdin.take().unwrap().write_all(b"after").unwrap();
    let outputs = [receiver.finish(), sender.wait_with_output().unwrap()];
    all_succeeded(&outputs);
    assert_eq!(text(&outputs[0].stdout), "before, after");
    assert!(folder.names().is_empty());
}

#[test]
fn an_existing_file_needs_force_and_the_sender_is_told() {
    let folder = with_data(100).with("data", "old");
    let [receiver, sender] = folder.pair(RECEIVE, SEND);
    failed(&receiver, "data exists");
    failed(&sender, "already has a file of that name");
    assert_eq!(folder.read("data"), b"old");
    all_succeeded(&folder.pair(&format!("{RECEIVE} --force"), SEND));
    assert_eq!(folder.read("data"), binary(100));
}

#[test]
fn mistakes_are_refused_before_listening() {
    let folder = with_data(1);
    for (arguments, status, cause) in [
        ("send missing", 1, "cannot read missing"),
        ("send out", 2, "is a folder"),
        ("receive -o out/data", 1, "add --force"),
        ("receive -o missing/", 1, "no such folder"),
    ] {
        fails(
            &mut folder.neurokey(&format!("{arguments} --listen 127.0.0.1:0 --timeout 5")),
            status,
            cause,
        );
    }
}

#[test]
fn a_fault_on_the_way_fails_both_sides_and_spares_the_old_file() {
    thread::scope(|scope| {
        for fault in
            [Fault::Flip, Fault::Truncate, Fault::Replay, Fault::Reflect, Fault::Stall, Fault::Drip]
        {
            scope.spawn(move || {
                let folder = with_data(300_000).with("data", "old");
                let receiver = folder.listen(&format!("{RECEIVE} --force --timeout 3"));
                let address =
                    proxy::start(receiver.address, Towards::Listener, fault, 100_000).address;
                let sender = folder.connect(SEND, address).output().unwrap();
                failed(&sender, "could not store|may not have arrived");
                failed(&receiver.finish(), "the file is incomplete");
                assert_eq!((folder.names().len(), folder.read("data")), (2, b"old".into()));
            });
        }
    });
}

#[test]
fn a_killed_sender_leaves_no_file() {
    let folder = Folder::new();
    let receiver = folder.listen(&format!("{RECEIVE} -o data"));
    let mut sender = piping(&folder, "", &receiver, b"the start");
    folder.await_partial_file();
    sender.kill().and_then(|()| sender.wait()).unwrap();
    failed(&receiver.finish(), "the other side stopped");
    assert!(folder.names().is_empty());
}

#[test]
fn ctrl_c_at_the_receiver_leaves_no_file_and_ends_an_idle_sender() {
    let folder = Folder::new();
    let mut receiver = folder.listen_interruptibly(&format!("{RECEIVE} -o data"));
    let mut sender = piping(&folder, "", &receiver, b"the start");
    let _still_open = sender.stdin.take();
    folder.await_partial_file();
    crate::common::interrupt(receiver.child());
    crate::common::ended_by(&receiver.finish(), 2);
    failed(&sender.wait_with_output().unwrap(), "may not have arrived");
    assert!(folder.names().is_empty());
}

#[cfg(unix)]
#[test]
fn a_full_disk_at_the_receiver_fails_the_sender_too() {
    // The first fits the socket's buffers, so only the receiver's word can tell the sender.
    for length in [20_000, 20_000_000] {
        let folder = with_data(length);
        let receiver = Listener::start(&mut folder.neurokey_on_a_full_disk(RECEIVE));
        failed(
            &folder.connect(SEND, receiver.address).output().unwrap(),
            "could not store the file",
        );
        failed(&receiver.finish(), "cannot write data");
        assert_eq!(folder.names(), ["out"]);
    }
}

/// What the receiver does with a file that is offered under `name`.
fn offer(folder: &Folder, flags: &str, name: &[u8]) -> Output {
    let receiver = folder.listen(&format!("{RECEIVE} {flags}"));
    let stream = TcpStream::connect(receiver.address).unwrap();
    stream.set_nodelay(true).unwrap();
    let options = Purpose::Send.applied_to(ExchangeOptions::new("tiger".parse().unwrap()));
    let key = options.connect().unwrap().run(BufReader::new(&stream), &stream).unwrap();
    let mut records = Records::of_sender(&key);
    for record in [Record::Announce { size: Some(1), name }, Record::Data(b"new"), Record::End] {
        records.write(record, &stream).ok();
    }
    stream.shutdown(std::net::Shutdown::Write).ok();
    receiver.finish()
}

#[test]
fn the_senders_name_stays_in_the_folder_and_stays_text() {
    let folder = Folder::new().with("inbox/old", "");
    let absolute = folder.path("absolute").into_os_string().into_encoded_bytes();
    let names: [(&[u8], _); 6] = [
        (b"../up", "up"),
        (br"..\back", "back"),
        (&absolute, "absolute"),
        (b"..", "received"),
        (b".profile", "_profile"),
        (b"a\x1b[2J\r\n\xffb", "a_[2J__\u{fffd}b"),
    ];
    for (offered, name) in names {
        let output = offer(&folder, "-o inbox", offered);
        assert_eq!(folder.read(&format!("inbox/{name}")), b"new");
        assert!(!text(&output.stderr).contains(|c: char| c.is_control() && c != '\n'));
    }
    assert_eq!(folder.names(), ["inbox"]);
}

#[cfg(windows)]
#[test]
fn the_senders_name_is_no_device_drive_or_stream() {
    let folder = Folder::new();
    let names = [
        ("CON", "_CON"),
        ("nul.txt", "_nul.txt"),
        ("a:b", "a_b"),
        (r"..\x", "x"),
        ("y.", "y_"),
        ("z?*", "z__"),
    ];
    for (offered, name) in names {
        offer(&folder, "", offered.as_bytes());
        assert_eq!(folder.read(name), b"new");
    }
    assert_eq!(folder.names(), names.map(|(_, name)| name));
}

#[cfg(unix)]
#[test]
fn the_senders_name_is_not_followed_through_a_link() {
    let folder = Folder::new().with("outside", "old").with("inbox/old", "");
    std::os::unix::fs::symlink("../outside", folder.path("inbox/link")).unwrap();
    failed(&offer(&folder, "-o inbox --force", b"link"), "no ordinary file");
    assert_eq!(folder.read("outside"), b"old");
}
