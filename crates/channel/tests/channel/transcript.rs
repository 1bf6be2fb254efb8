//! Transcripts show the exchange as it was, and give the key to the right guess alone.

use std::ops::ControlFlow;

use chacha20::ChaCha20Rng;
use neurokey_channel::{ExchangeOptions, Transcript, TranscriptError};
use neurokey_core::{Machine, Partner, PublicInputs};
use rand::{Rng, SeedableRng};

use crate::common::{Talk, models, vector, with_code};

/// A's final machine, from its first secrets and the transcript's steps, which it must reproduce.
fn retrace(transcript: &Transcript, seed: u64, bytes_before_weights: usize) -> Machine {
    let mut rng = ChaCha20Rng::seed_from_u64(2 * seed);
    rng.fill_bytes(&mut vec![0; bytes_before_weights]);
    let mut a = Partner::new(Machine::random(transcript.params(), &mut rng));
    let mut steps = 0;
    let flow = transcript.replay(|round| {
        a.take_inputs(round[0].inputs);
        for (step, public) in round.iter().enumerate() {
            assert_eq!(a.output(step, public.inputs), public.tau_a.value());
        }
        round.iter().enumerate().for_each(|(step, public)| a.learn(step, public));
        steps += round.len() as u64;
        ControlFlow::<()>::Continue(())
    });
    assert!(flow.is_continue() && steps == transcript.steps());
    a.machine().clone()
}

fn recorded(talk: &Talk) -> Transcript {
    assert_eq!(talk.sides[0].transcript(), talk.sides[1].transcript());
    Transcript::parse(talk.sides[0].transcript().unwrap().to_vec()).unwrap()
}

#[test]
fn the_final_weights_give_the_key_and_one_wrong_weight_does_not() {
    let options = ExchangeOptions::neural_only().with_transcript();
    for (params, seed) in models().iter().zip(0..) {
        let talk = Talk::new([&options; 2], params, seed).run();
        let transcript = recorded(&talk);
        assert_eq!((transcript.params(), transcript.steps()), (params, talk.sides[0].steps()));
        let machine = retrace(&transcript, seed, 32);
        assert_eq!(transcript.key_from(&machine).as_ref(), Some(talk.key()));
        for index in 0..params.weight_count() {
            let mut weights = machine.weights();
            weights[index] = i8::from(weights[index] == 0);
            assert_eq!(
                transcript.key_from(&Machine::from_weights(params, &weights).unwrap()),
                None
            );
        }
    }
}

#[test]
fn with_a_code_even_the_right_weights_give_no_key() {
    let talk = Talk::new([&with_code("tiger").with_transcript(); 2], &models()[1], 1).run();
    let transcript = recorded(&talk);
    assert!(!transcript.is_neural_only());
    assert_eq!(transcript.key_from(&retrace(&transcript, 1, 32 + 64 + 32)), None);
}

#[test]
fn a_transcript_holds_only_frames_that_were_sent() {
    let talk = Talk::new([&with_code("tiger").with_transcript(); 2], &models()[3], 1).run();
    let file = talk.sides[0].transcript().unwrap();
    let mut frames = &file[30..file.len() - 32];
    while let [_, a, b, c, d, ..] = *frames {
        let frame = frames.split_off(..5 + u32::from_be_bytes([a, b, c, d]) as usize).unwrap();
        assert!(talk.sent.iter().any(|sent| sent.windows(frame.len()).any(|bytes| bytes == frame)));
    }
    assert!(frames.is_empty());
}

#[test]
fn a_replay_can_stop_early() {
    let transcript = Transcript::parse(vector("v1-feedback.transcript")).unwrap();
    let mut rounds = 0;
    let flow = transcript.replay(|round| {
        rounds += 1;
        ControlFlow::Break(matches!(round[0].inputs, PublicInputs::Fresh(_)))
    });
    assert_eq!((flow, rounds), (ControlFlow::Break(true), 1));
}

#[test]
fn any_damage_is_refused() {
    let file = vector("v1-packages.transcript");
    for offset in 0..file.len() {
        let mut changed = file.clone();
        changed[offset] ^= 1 << (offset % 8);
        assert!(Transcript::parse(changed).is_err(), "{offset}");
        assert!(Transcript::parse(file[..offset].to_vec()).is_err(), "{offset}");
    }
    let error = |change: fn(&mut Vec<u8>)| {
        let mut changed = file.clone();
        change(&mut changed);
        Transcript::parse(changed).unwrap_err()
    };
    assert_eq!(error(|file| file.push(0)), TranscriptError::Damaged);
    assert_eq!(error(|file| file[0] = b'N'), TranscriptError::NotTranscript);
    assert_eq!(error(|file| file[20] = 2), TranscriptError::Version(2));
    assert!(error(|file| file[112..116].fill(0xff)).to_string().contains("N = 4294967295"));
}
