//! The state machine, on a good network and on a bad one.

use std::{collections::HashSet, io};

use neurokey_channel::{
    Cipher, Code, Exchange, ExchangeError, ExchangeOptions, Key, Purpose, Transcript,
};
use neurokey_core::Params;

use crate::common::{Talk, models, small, with_code};

fn both_modes() -> [ExchangeOptions; 2] {
    [with_code("tiger"), ExchangeOptions::neural_only()]
}

#[test]
fn every_model_gives_equal_keys_and_no_key_twice() {
    let mut keys = HashSet::new();
    for (options, runs) in both_modes().iter().zip([5, 100]) {
        for (params, seed) in
            models().iter().flat_map(|params| (0..runs).map(move |seed| (params, seed)))
        {
            let talk = Talk::new([options; 2], params, seed).run();
            assert!(keys.insert(*talk.key().as_bytes()));
            assert_eq!(talk.sides[1].params(), Some(params));
            assert_eq!(talk.sides[0].steps(), talk.sides[1].steps());
        }
    }
}

#[test]
fn odd_sizes_work() {
    let options = ExchangeOptions::neural_only();
    for (k, n, l, package) in [(1, 7, 3, 1), (2, 65, 1, 4096), (4, 513, 1, 7), (1, 500, 9, 1)] {
        let params = Params::new(k, n, l).unwrap().with_package(package).unwrap();
        Talk::new([&options; 2], &params, 1).run().key();
    }
}

#[test]
fn secrets_come_from_the_system() {
    for options in both_modes() {
        let keys = [(); 2].map(|()| {
            let mut talk = Talk::new([&options; 2], &small(), 0);
            talk.sides = [options.listen(&small()).unwrap(), options.connect().unwrap()];
            talk.run().key().clone()
        });
        assert_ne!(keys[0], keys[1]);
    }
}

#[test]
fn a_round_costs_one_trip_and_a_step_sends_no_vector() {
    let options = ExchangeOptions::neural_only();
    for params in models() {
        let talk = Talk::new([&options; 2], &params, 3).run();
        let rounds = talk.sides[0].steps() / params.package() as u64;
        // Hello, offer, proof, and the confirmation.
        assert!((rounds..=rounds + 5).contains(&talk.trips), "{params}: {} trips", talk.trips);
    }
    let talk = Talk::new([&options; 2], &Params::default().with_feedback(20).unwrap(), 3).run();
    assert!(talk.sent[0].len() < 200 + 15 * talk.sides[0].steps() as usize);
}

#[test]
fn bytes_may_arrive_one_by_one_and_what_follows_is_left() {
    let options = with_code("tiger");
    let whole = Talk::new([&options; 2], &models()[3], 4).run();
    let [mut a, mut b] = Talk::new([&options; 2], &models()[3], 4).sides;
    for byte in &whole.sent[1] {
        assert_eq!(a.receive(&[*byte]).unwrap(), 1);
    }
    assert_eq!(a.key(), Some(whole.key()));

    let stream = [&whole.sent[0][..], b"next"].concat();
    let (mut input, mut output) = (&stream[..], Vec::new());
    assert_eq!(&b.run(&mut input, &mut output).unwrap(), whole.key());
    assert_eq!((input, output), (&b"next"[..], whole.sent[1].clone()));
}

#[test]
fn a_wrong_code_fails_before_any_step() {
    let talk = Talk::new([&with_code("tiger"), &with_code("Tiger")], &small(), 0).run();
    assert_eq!(talk.failures(), ["WrongCode"; 2]);
    assert_eq!((talk.trips, talk.sides[0].steps(), talk.sides[1].params()), (3, 0, None));
    Talk::new([&with_code("tiger"), &with_code(" tiger\r\n")], &small(), 0).run().key();
}

#[test]
fn modes_and_purposes_must_fit() {
    let [strong, weak] = both_modes();
    for options in [[&strong, &weak], [&weak, &strong]] {
        assert_eq!(Talk::new(options, &small(), 0).run().failures(), ["ModeMismatch"; 2]);
    }
    let [key, send, receive] = [Purpose::Key, Purpose::Send, Purpose::Receive]
        .map(|purpose| purpose.applied_to(weak.clone()));
    for options in [[&send, &send], [&receive, &receive], [&key, &send], [&receive, &key]] {
        assert_eq!(Talk::new(options, &small(), 0).run().failures(), ["PurposeMismatch"; 2]);
    }
    Talk::new([&receive, &send], &small(), 0).run().key();
}

#[test]
fn a_neural_only_offer_does_not_downgrade_the_connecting_side() {
    let [strong, weak] = both_modes();
    let recorded = Talk::new([&weak; 2], &small(), 0).run();
    let error = strong.connect().unwrap().receive(&recorded.sent[0]).unwrap_err();
    assert!(matches!(error, ExchangeError::ModeMismatch), "{error}");
}

#[test]
fn the_connecting_side_can_refuse_the_parameters() {
    let options = with_code("tiger");
    let picky = options.clone().with_params_check(|params| params.l() == 9);
    let failures = Talk::new([&options, &picky], &small(), 0).run().failures();
    assert_eq!(failures, ["ParamsRefused", "UnwantedParams"]);
}

#[test]
fn parameters_past_the_limits_are_refused() {
    let options = ExchangeOptions::neural_only();
    // The offsets of K, N, L, R, the package size and the query field.
    for offset in [48, 52, 56, 60, 64, 69] {
        let talk = Talk::new([&options; 2], &small(), 0).run_through(|from, start, bytes| {
            if (from, start) == (0, 0) && !bytes.is_empty() {
                bytes[offset..offset + 4].fill(0xff);
            }
        });
        assert_eq!(talk.failures(), ["ParamsRefused", "BadParams"]);
    }
}

#[test]
fn either_sides_step_limit_ends_both() {
    let options = ExchangeOptions::neural_only();
    let hasty = options.clone().with_max_steps(25);
    for (params, sides) in models().iter().zip([[&options, &hasty], [&hasty, &options]].repeat(2)) {
        let talk = Talk::new(sides, params, 0).run();
        assert_eq!(talk.failures(), ["StepLimit"; 2]);
        assert!(talk.sides.iter().all(|side| side.steps() <= 25));
    }
}

/// Feeds `stream` to a fresh copy of a side, and then ends it.
fn hears(
    options: &ExchangeOptions,
    params: &Params,
    side: usize,
    stream: &[u8],
) -> Result<Key, ExchangeError> {
    Talk::new([options; 2], params, 5).sides[side].run(stream, io::sink())
}

#[test]
fn no_changed_or_missing_byte_goes_unnoticed() {
    let queries = small().with_query_field(0.6).unwrap();
    let [strong, weak] = both_modes();
    for (options, params, stride) in
        [(&weak, small(), 1), (&weak, queries, 3), (&strong, small(), 13)]
    {
        let sent = Talk::new([options; 2], &params, 5).run().sent;
        for (from, stream) in sent.iter().enumerate() {
            assert!(hears(options, &params, 1 - from, stream).is_ok());
            for offset in (0..stream.len()).rev().step_by(stride) {
                let mut changed = stream.clone();
                changed[offset] ^= 1 << (offset % 8);
                assert!(hears(options, &params, 1 - from, &changed).is_err(), "{from}: {offset}");
                let cut = hears(options, &params, 1 - from, &stream[..offset]);
                assert!(matches!(cut, Err(ExchangeError::Closed)), "{from}: {offset}");
            }
        }
    }
}

#[test]
fn a_recorded_exchange_cannot_be_replayed() {
    for (options, failure) in both_modes().iter().zip(["WrongCode", "Damaged"]) {
        let recorded = Talk::new([options; 2], &small(), 0).run();
        for (from, mut side) in
            [options.connect().unwrap(), options.listen(&small()).unwrap()].into_iter().enumerate()
        {
            assert_eq!(format!("{:?}", side.receive(&recorded.sent[from]).unwrap_err()), failure);
            assert!(matches!(side.run(io::empty(), io::sink()), Err(ExchangeError::AlreadyFailed)));
        }
    }
}

#[test]
fn a_side_never_agrees_with_its_own_echo() {
    // Once the machines have synchronised, an echo has the right outputs and the right checks.
    for options in both_modes() {
        let trips = Talk::new([&options; 2], &small(), 6).run().trips;
        for honest_trips in [0, 1, 2, 3, 4, trips - 3, trips - 2] {
            let [mut speaker, mut hearer] = Talk::new([&options; 2], &small(), 6).sides;
            for _ in 0..=honest_trips {
                hearer.receive(&speaker.take_outgoing()).unwrap();
                std::mem::swap(&mut speaker, &mut hearer);
            }
            let echo = speaker.take_outgoing();
            assert!(!echo.is_empty() && speaker.receive(&echo).is_err(), "{honest_trips}");
        }
    }
}

#[test]
fn only_a_whole_greeting_makes_a_partner() {
    let options = with_code("tiger");
    let hello = options.connect().unwrap().take_outgoing();
    let mut listener = options.listen(&small()).unwrap();
    listener.receive(&hello[..hello.len() - 1]).unwrap();
    assert!(!listener.has_partner() && listener.take_outgoing().is_empty());
    listener.receive(&hello[hello.len() - 1..]).unwrap();
    assert!(listener.has_partner());

    let strays: [(&[u8], _); 3] = [
        (b"GET", "NotProtocol"),
        (b"neurokey\x02", "Version(2)"),
        (b"neurokey\x01\x01\xff\xff\xff\xff", "Damaged"),
    ];
    for (bytes, failure) in strays {
        let mut listener = options.listen(&small()).unwrap();
        assert_eq!(format!("{:?}", listener.receive(bytes).unwrap_err()), failure);
        // At most the preamble and an abort, which tell nothing about the code.
        assert!(!listener.has_partner() && listener.take_outgoing().len() <= 15);
    }
}

#[test]
fn the_types_cross_threads_and_show_no_secret() {
    fn shown(value: impl Send + Sync + std::fmt::Debug) -> String {
        format!("{value:?}")
    }
    let talk = Talk::new([&with_code("tiger").with_transcript(); 2], &small(), 0).run();
    let transcript = Transcript::parse(talk.sides[0].transcript().unwrap().to_vec()).unwrap();
    assert_eq!(shown(talk.key()), "Key { .. }");
    assert_eq!(shown(Code::random().unwrap()), "Code { .. }");
    let side: &Exchange = &talk.sides[0];
    for text in
        [shown(side), shown(with_code("tiger")), shown(transcript), shown(Cipher::default())]
    {
        assert!(!text.contains("tiger") && !text.contains('['), "{text}");
    }
}

#[test]
fn a_machine_that_the_wire_cannot_carry_is_refused() {
    let plain = Params::default();
    for params in [
        Params::new(33, 100, 1),
        plain.with_input_max(2),
        plain.with_input_zero(true),
        plain.with_ties(neurokey_core::Ties::Plus),
    ] {
        let error = ExchangeOptions::neural_only().listen(&params.unwrap()).unwrap_err();
        assert!(matches!(error, ExchangeError::BadParams(_)), "{error}");
    }
}
