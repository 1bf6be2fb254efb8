//! The key schedule: everything that is derived from the secrets and the transcript.

use chacha20::ChaCha20Rng;
use neurokey_core::{Inputs, Machine, Partner};
use rand::SeedableRng;
use zeroize::Zeroizing;

use super::{agreement::Agreed, side::Side};
use crate::{
    key::Key,
    secrets::{Authenticator, Derivation, Secret, same},
};

/// SHA-256 of the transcript up to some point.
pub(super) type Digest = [u8; 32];

/// The length of a proof and of a confirmation.
pub(super) const PROOF_BYTES: usize = 32;
/// In the neural-only mode anybody can test guesses against a check, so it is kept short.
pub(super) const CHECK_BYTES: usize = 2;

/// The stream behind the public inputs. It depends on both nonces and on no secret.
pub(super) fn public_stream(greetings: &Digest) -> ChaCha20Rng {
    ChaCha20Rng::from_seed(*Derivation::new(greetings, &[]).secret("inputs"))
}

/// The keys that follow from the hello and the offer.
pub(super) struct HandshakeKeys {
    agreed: Agreed,
    keys: Derivation,
}

impl HandshakeKeys {
    pub(super) fn new(greetings: &Digest, agreed: Agreed) -> Self {
        Self { keys: Derivation::new(greetings, &[&agreed]), agreed }
    }

    /// Shows that `side` knows the code and saw the same greetings.
    pub(super) fn proof(&self, side: Side) -> Secret {
        self.keys.secret(side.choose("proof A", "proof B"))
    }

    pub(super) fn frame_tags(&self, side: Side) -> Authenticator {
        self.keys.authenticator(side.choose("frames A", "frames B"))
    }

    /// A fingerprint of a partner's whole state. Both sides use one function, so they reach one
    /// verdict even when two states collide, and equal checks tell no more than one.
    pub(super) fn check(&self, transcript: &Digest, partner: &Partner) -> [u8; CHECK_BYTES] {
        let registers =
            Zeroizing::new(partner.registers().map(Inputs::to_bytes).unwrap_or_default());
        let state = [&transcript[..], &weight_bytes(partner.machine()), &registers];
        self.keys.authenticator("check").tag(&state)
    }

    pub(super) fn conclude(&self, transcript: &Digest, machine: &Machine) -> FinalKeys {
        FinalKeys::new(transcript, &self.agreed, machine)
    }
}

/// The keys that follow from the final weights.
pub(super) struct FinalKeys(Derivation);

impl FinalKeys {
    pub(super) fn new(transcript: &Digest, agreed: &[u8], machine: &Machine) -> Self {
        Self(Derivation::new(transcript, &[agreed, &weight_bytes(machine)]))
    }

    pub(super) fn confirmation(&self, side: Side) -> Secret {
        self.0.secret(side.choose("confirm A", "confirm B"))
    }

    /// The key, if `side`'s confirmation shows that it has the same one.
    pub(super) fn key_confirmed_by(&self, side: Side, confirmation: &[u8]) -> Option<Key> {
        same(confirmation, &*self.confirmation(side)).then(|| Key::new(self.0.secret("key")))
    }
}

/// The key of a simulated exchange, which has no transcript: it follows from all the weights alone.
pub fn key_of_weights(machine: &Machine) -> Key {
    Key::new(FinalKeys::new(&Digest::default(), &[], machine).0.secret("key"))
}

fn weight_bytes(machine: &Machine) -> Zeroizing<Vec<u8>> {
    let weights = Zeroizing::new(machine.weights());
    Zeroizing::new(weights.iter().map(|weight| weight.cast_unsigned()).collect())
}
