//! Recovering the key of one of our own exchanges.

use neurokey_channel::{Key, Transcript};
use neurokey_core::Machine;
use neurokey_jobs::StudyError;
use neurokey_lab::trial::eavesdropper;

use crate::{
    parallel::cancelled,
    replay::{Replay, Stage, Watcher},
};

/// What an attack on a transcript found.
#[derive(Debug)]
pub struct RecoveredKey {
    /// The exchange's key.
    pub key: Key,
    /// The partners' last weights.
    pub weights: Machine,
    /// The name of the attack that found them.
    pub attack: String,
}

/// Tries the attacks of `replay` until one finds every weight. `watch` is called after each round.
pub fn recover_key(
    replay: &Replay,
    transcript: &Transcript,
    watch: &mut Watcher<'_>,
) -> Result<Option<RecoveredKey>, StudyError> {
    let attempts = replay.attempts(transcript.params(), transcript.steps())?;
    if !transcript.is_neural_only() {
        let cause = "no key: this exchange used the default mode, whose key also rests on SPAKE2 and ML-KEM-768 secrets that the weights do not give";
        return Err(StudyError::Data(cause.into())
            .advised(|front| format!("record one with {}", front.setting("neural_only"))));
    }
    for (attempt, run) in attempts.iter().zip(0..) {
        let mut attack = eavesdropper(attempt, run)?;
        let mut steps = 0;
        let flow = transcript.replay(|round| {
            attack.observe(round);
            steps += round.len();
            watch(Stage::of(attempt, steps as f64 / transcript.steps() as f64))
        });
        flow.continue_value().ok_or_else(cancelled)?;
        attack.finish();
        // The exchange's last message confirms the key, and so confirms a guess too.
        let confirmed = |weights| Some((transcript.key_from(&weights)?, weights));
        if let Some((key, weights)) = attack.guesses().machines().find_map(confirmed) {
            return Ok(Some(RecoveredKey { key, weights, attack: attempt.attack_name().into() }));
        }
    }
    Ok(None)
}
