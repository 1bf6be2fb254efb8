//! Whatever parses must replay to its stated length.
#![no_main]

use std::ops::ControlFlow;

use libfuzzer_sys::fuzz_target;
use neurokey_channel::Transcript;
use neurokey_core::{Machine, Partner};
use sha2::{Digest, Sha256};

const HEADER_BYTES: usize = 21;

fuzz_target!(|data: &[u8]| {
    // The checksum is mended, or no changed file would get past it.
    let mut file = data.to_vec();
    if let Some((body, checksum)) =
        file.get_mut(HEADER_BYTES..).and_then(<[u8]>::split_last_chunk_mut)
    {
        *checksum = <[u8; 32]>::from(Sha256::digest(body));
    }
    let Ok(transcript) = Transcript::parse(file) else { return };
    let params = transcript.params();
    // Larger machines are allowed, but would only slow the search.
    if params.weight_count() * params.package() > 20_000 {
        return;
    }
    let machine = Machine::from_weights(params, &vec![0; params.weight_count()]).unwrap();
    let (mut follower, mut steps) = (Partner::new(machine), 0);
    let flow = transcript.replay(|round| {
        follower.take_inputs(round[0].inputs);
        for (step, public) in round.iter().enumerate() {
            follower.output(step, public.inputs);
            follower.learn(step, public);
        }
        steps += round.len() as u64;
        ControlFlow::<()>::Continue(())
    });
    assert!(flow.is_continue() && steps == transcript.steps());
    assert!(transcript.key_from(follower.machine()).is_none() || transcript.is_neural_only());
});
