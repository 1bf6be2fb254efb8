//! Attacks on an exchange that was recorded.

use neurokey_attacks::Attack;
use neurokey_channel::{Key, Transcript};
use std::ops::ControlFlow;
/// Sets `attack` on a transcript, and returns the exchange's key if it finds every weight.
/// `progress` hears the share of the steps that is done.
pub fn recover_key(
    transcript: &Transcript,
    attack: &mut dyn Attack,
    progress: impl Fn(f64),
) -> Option<Key> {
    let mut heard = 0;
    let _: ControlFlow<()> = transcript.replay(|round| {
        attack.observe(round);
        heard += round.len();
        progress(heard as f64 / transcript.steps() as f64);
        ControlFlow::Continue(())
    });
    attack.finish();
    // The exchange's last message confirms the key, and so confirms a guess too.
    attack.guesses().machines().find_map(|guess| transcript.key_from(&guess))
}
