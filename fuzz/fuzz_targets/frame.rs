//! An honest exchange runs for a while, and then one side gets the fuzzer's bytes, laid over the
//! genuine ones by XOR so that the fuzzer starts from frames that parse.
#![no_main]

use chacha20::ChaCha20Rng;
use libfuzzer_sys::fuzz_target;
use neurokey_channel::{ExchangeError, ExchangeOptions, exchange_with_rng};
use neurokey_core::Params;
use rand::SeedableRng;

fuzz_target!(|data: &[u8]| {
    let [model, mode, honest_turns, piece, noise @ ..] = data else { return };
    let small = Params::new(3, 16, 1).unwrap();
    let params = match model % 4 {
        0 => Ok(small),
        1 => small.with_feedback(3),
        2 => small.with_package(11),
        _ => small.with_query_field(0.6),
    };
    // SPAKE2 is slow, so it gets few of the runs.
    let options = match mode % 16 {
        0 => ExchangeOptions::new("code".parse().unwrap()),
        _ => ExchangeOptions::neural_only(),
    };
    let options = options.with_max_steps(500).with_transcript();
    let start = |params, seed| exchange_with_rng(&options, params, ChaCha20Rng::from_seed(seed));
    let params = params.unwrap();
    let (mut hearer, mut speaker) = (start(Some(&params), [*model; 32]), start(None, [!model; 32]));
    let mut turn = 0;
    while turn < 1100 {
        let mut bytes = speaker.take_outgoing();
        if turn == usize::from(*honest_turns) {
            bytes.resize(bytes.len().max(noise.len()), 0);
            bytes.iter_mut().zip(noise).for_each(|(byte, mask)| *byte ^= mask);
        } else if bytes.is_empty() && turn > usize::from(*honest_turns) {
            break;
        }
        if bytes.chunks(usize::from(*piece) + 1).any(|piece| hearer.receive(piece).is_err()) {
            assert!(hearer.key().is_none() && hearer.transcript().is_none());
            assert!(matches!(hearer.receive(&[0]), Err(ExchangeError::AlreadyFailed)));
            return;
        }
        std::mem::swap(&mut hearer, &mut speaker);
        turn += 1;
    }
    if let (Some(first), Some(second)) = (hearer.key(), speaker.key()) {
        assert_eq!(first, second);
        assert_eq!(hearer.transcript(), speaker.transcript());
    }
});
