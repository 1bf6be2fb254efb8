//! `exchange` with a bad network, a bad peer, or strangers at the port.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    process::Output,
    thread,
};

use neurokey::{Params, channel::ExchangeOptions};

use super::{
    proxy::{self, Fault, Towards},
    support::{Folder, all_succeeded, binary, failed},
};

const A: &str = "exchange --key-out a.key --transcript a.bin --code tiger";
const B: &str = "exchange --key-out b.key --code tiger";
/// Within the greetings, within the proofs, and some steps in, whatever the direction.
const OFFSETS: [usize; 3] = [600, 1230, 2000];

fn options() -> ExchangeOptions {
    ExchangeOptions::new("tiger".parse().unwrap())
}

/// Both sides must fail with one of `causes`, and leave no file. The cases run side by side.
fn suffer(fault: Fault, offsets: &[usize], timeout: u32, causes: &str) {
    let case = |towards, offset| {
        let folder = Folder::new();
        let listener = folder.listen(&format!("{A} --timeout {timeout}"));
        let address = proxy::start(listener.address, towards, fault, offset).address;
        failed(
            &folder.connect(&format!("{B} --timeout {timeout}"), address).output().unwrap(),
            causes,
        );
        failed(&listener.finish(), causes);
        assert!(folder.names().is_empty(), "{towards:?}, {offset}");
    };
    thread::scope(|scope| {
        for &offset in offsets {
            for towards in [Towards::Listener, Towards::Connector] {
                scope.spawn(move || case(towards, offset));
            }
        }
    });
}

#[test]
fn a_flipped_byte() {
    suffer(Fault::Flip, &OFFSETS, 20, "damaged|the code is wrong");
}

#[test]
fn a_flipped_byte_in_the_very_last_message() {
    suffer(Fault::FlipConfirmation, &[0], 20, "damaged|the other side stopped");
}

#[test]
fn a_cut_connection() {
    suffer(Fault::Truncate, &OFFSETS, 2, "the other side stopped|no partner arrived");
}

#[test]
fn a_replayed_message() {
    suffer(Fault::Replay, &OFFSETS, 20, "damaged|the other side stopped");
}

#[test]
fn a_reflection() {
    suffer(Fault::Reflect, &[0, 2000], 2, "damaged|the other side stopped|timed out");
}

#[test]
fn a_stall() {
    suffer(Fault::Stall, &OFFSETS, 1, "timed out|the other side stopped");
}

#[test]
fn a_drip_that_never_lets_one_read_time_out() {
    suffer(Fault::Drip, &OFFSETS, 1, "timed out|the other side stopped");
}

#[test]
fn a_peer_that_is_killed() {
    for survivor in [0, 1] {
        let folder = Folder::new();
        // These machines would need far more steps than they get.
        let mut listener = folder.listen(&format!("{A} -L 100 -R 1000"));
        let proxy = proxy::start(listener.address, Towards::Listener, Fault::None, 2000);
        let mut connector = folder.connect(B, proxy.address).spawn().unwrap();
        proxy.reached.recv().unwrap();
        [listener.child(), &mut connector][1 - survivor].kill().unwrap();
        let outputs = [listener.finish(), connector.wait_with_output().unwrap()];
        failed(&outputs[survivor], "the other side stopped");
        assert!(folder.names().is_empty());
    }
}

/// Runs the connecting side against a listener that answers its hello with `reply`, and hangs up.
fn connect_to_mock(reply: impl FnOnce(&[u8]) -> Vec<u8>) -> Output {
    let (folder, socket) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let child = folder.connect(B, socket.local_addr().unwrap()).spawn().unwrap();
    let (mut stream, mut hello) = (socket.accept().unwrap().0, [0; 9 + 5 + 1251]);
    stream.read_exact(&mut hello).unwrap();
    stream.write_all(&reply(&hello)).unwrap();
    drop(stream);
    let output = child.wait_with_output().unwrap();
    assert!(folder.names().is_empty());
    output
}

fn offer_for(hello: &[u8]) -> Vec<u8> {
    let mut listener = options().listen(&Params::default()).unwrap();
    listener.receive(hello).unwrap();
    listener.take_outgoing()
}

#[test]
fn a_listener_that_sends_garbage_or_dies() {
    failed(
        &connect_to_mock(|_| b"HTTP/1.1 400 Bad Request\r\n".into()),
        "does not speak the neurokey protocol",
    );
    failed(&connect_to_mock(|_| b"neurokey\x07".into()), "protocol version 7");
    failed(&connect_to_mock(|_| b"neurokey\x01\x02\xff\xff\xff\xff".into()), "damaged");
    failed(&connect_to_mock(|hello| [offer_for(hello), binary(500)].concat()), "damaged");
    failed(&connect_to_mock(offer_for), "the other side stopped");
}

#[test]
fn a_listener_that_asks_for_huge_parameters() {
    let huge = |hello: &[u8]| {
        let mut offer = offer_for(hello);
        offer[52..56].copy_from_slice(&4_000_000_000_u32.to_be_bytes());
        offer
    };
    failed(&connect_to_mock(huge), "past the limits: N = 4000000000");
}

#[test]
fn a_model_that_is_allowed_but_far_too_slow() {
    let folder = Folder::new();
    let listener = format!("{A} --timeout 2 -K 32 -N 1e6 -L 127 --query-field 10");
    for output in folder.pair(&listener, &format!("{B} --timeout 2")) {
        failed(&output, "timed out|the other side stopped");
    }
    assert!(folder.names().is_empty());
}

#[test]
fn stray_connections_neither_end_nor_block_the_listener() {
    let folder = Folder::new();
    let listener = folder.listen(A);
    let hello = options().connect().unwrap().take_outgoing();
    let call = |bytes: &[u8]| {
        let mut stream = TcpStream::connect(listener.address).unwrap();
        stream.write_all(bytes).unwrap();
        stream
    };
    let strays: [&[u8]; 6] = [
        b"",
        b"GET / HTTP/1.1\r\n\r\n",
        b"neuro",
        b"neurokey\x09",
        b"neurokey\x01garbage",
        &hello[..900],
    ];
    strays.iter().for_each(|bytes| drop(call(bytes)));
    // The wrong role, no point of the curve, and no ML-KEM key.
    let no_point = [&[2][..], &[0; 31]].concat();
    for (offset, bytes) in [(48, &b"A"[..]), (49, &no_point), (81, &[0xff; 3])] {
        let mut invalid = hello.clone();
        invalid[offset..][..bytes.len()].copy_from_slice(bytes);
        let mut answer = Vec::new();
        call(&invalid).read_to_end(&mut answer).unwrap();
        assert!(answer.len() <= 15, "no more than an abort");
    }
    // More than the listener keeps at once.
    let _still_open: Vec<_> = strays.into_iter().chain([&b""[..]; 150]).map(call).collect();
    all_succeeded(&[folder.connect(B, listener.address).output().unwrap(), listener.finish()]);
    assert_eq!(folder.read("a.key"), folder.read("b.key"));
}

#[test]
fn whatever_an_unproven_peer_claims_the_advice_is_a_new_code() {
    let check = |output: Output| {
        failed(&output, "new code");
        let said = crate::common::text(&output.stderr);
        assert!(!said.contains("--neural-only") && !said.contains("try again"), "{said}");
    };
    let aborts = (0..8).map(|reason| vec![6, 0, 0, 0, 1, reason]);
    for last_words in aborts.chain([vec![], b"nonsense".into()]) {
        let folder = Folder::new();
        let listener = folder.listen(A);
        let mut stream = TcpStream::connect(listener.address).unwrap();
        let guess = ExchangeOptions::new("lion".parse().unwrap());
        stream.write_all(&guess.connect().unwrap().take_outgoing()).unwrap();
        stream.read_exact(&mut [0; 9 + 5 + 1184 + 5 + 32]).unwrap();
        stream.write_all(&last_words).unwrap();
        drop(stream);
        check(listener.finish());
        check(connect_to_mock(|_| [b"neurokey\x01", &last_words[..]].concat()));
    }
}

#[test]
fn a_slow_link_gets_a_hint_while_it_runs() {
    let (folder, socket) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let child =
        folder.connect(&format!("{B} --timeout 3"), socket.local_addr().unwrap()).spawn().unwrap();
    let (stream, params) = (socket.accept().unwrap().0, Params::new(3, 1000, 9).unwrap());
    let delay = |_: &_| thread::sleep(std::time::Duration::from_millis(20));
    options()
        .listen(&params)
        .unwrap()
        .run_watched(std::io::BufReader::new(&stream), &stream, delay)
        .unwrap_err();
    let output = child.wait_with_output().unwrap();
    failed(&output, "on a slow link");
    assert!(
        crate::common::text(&output.stderr)
            .lines()
            .next()
            .unwrap()
            .contains("--package 32 at the listener")
    );
}

#[test]
fn of_many_guesses_at_once_only_one_is_answered() {
    let folder = Folder::new();
    let listener = folder.listen(A);
    let streams = [(); 8].map(|()| TcpStream::connect(listener.address).unwrap());
    for (guess, mut stream) in streams.iter().enumerate() {
        let options = ExchangeOptions::new(format!("guess {guess}").parse().unwrap());
        stream.write_all(&options.connect().unwrap().take_outgoing()).ok();
    }
    let answered =
        streams.iter().filter(|&(mut stream)| stream.read(&mut [0]).is_ok_and(|count| count > 0));
    assert_eq!(answered.count(), 1);
    drop(streams);
    failed(&listener.finish(), "the other side stopped");
    assert!(folder.names().is_empty());
}

#[test]
fn ctrl_c_while_listening_leaves_nothing() {
    let folder = Folder::new();
    let mut listener = folder.listen_interruptibly(A);
    crate::common::interrupt(listener.child());
    crate::common::ended_by(&listener.finish(), 2);
    assert!(folder.names().is_empty());
}
