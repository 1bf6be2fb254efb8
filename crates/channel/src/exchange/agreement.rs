//! The standard key agreements beside the neural one: SPAKE2 and ML-KEM-768.

use ml_kem::{Decapsulate, Encapsulate, Kem, KeyExport, MlKem768, TryKeyInit, ml_kem_768};
use rand::CryptoRng;
use spake2::{Ed25519Group, Identity, Password, Spake2};
use zeroize::{Zeroize, Zeroizing};

use crate::code::Code;

const SPAKE_BYTES: usize = 33;
/// B's SPAKE2 message and its encapsulation key.
pub(super) const OPENING_BYTES: usize = SPAKE_BYTES + 1184;
/// A's SPAKE2 message and the ciphertext.
pub(super) const ANSWER_BYTES: usize = SPAKE_BYTES + 1088;

/// SPAKE2's secret and then ML-KEM's; empty in the neural-only mode.
pub(super) type Agreed = Zeroizing<Vec<u8>>;

fn spake_inputs(code: &Code) -> (Password, Identity, Identity) {
    let identity = |name: &str| Identity::new(name.as_bytes());
    (Password::new(code.as_str()), identity("neurokey 1 A"), identity("neurokey 1 B"))
}

fn join(spake: Vec<u8>, kem: &mut [u8]) -> Agreed {
    let agreed = [&Zeroizing::new(spake)[..], kem].concat();
    kem.zeroize();
    agreed.into()
}

/// What B keeps between its hello and A's offer.
pub(super) struct Opening {
    spake: Spake2<Ed25519Group>,
    kem: ml_kem_768::DecapsulationKey,
}

impl Opening {
    /// Appends B's shares to `hello`.
    pub(super) fn new(code: &Code, rng: &mut impl CryptoRng, hello: &mut Vec<u8>) -> Self {
        let (password, a, b) = spake_inputs(code);
        let (spake, message) = Spake2::start_b_with_rng(&password, &a, &b, &mut *rng);
        let (kem, public) = MlKem768::generate_keypair_from_rng(rng);
        hello.extend(message);
        hello.extend_from_slice(&public.to_bytes());
        Self { spake, kem }
    }

    /// `None` if A's shares are malformed.
    pub(super) fn finish(self, answer: &[u8]) -> Option<Agreed> {
        let (message, ciphertext) = answer.split_at_checked(SPAKE_BYTES)?;
        let mut kem = self.kem.decapsulate_slice(ciphertext).ok()?;
        Some(join(self.spake.finish(message).ok()?, &mut kem))
    }
}

/// Appends A's shares to `offer`. `None` if B's are malformed.
pub(super) fn answer(
    code: &Code,
    rng: &mut impl CryptoRng,
    opening: &[u8],
    offer: &mut Vec<u8>,
) -> Option<Agreed> {
    let (theirs, public) = opening.split_at_checked(SPAKE_BYTES)?;
    let public = ml_kem_768::EncapsulationKey::new_from_slice(public).ok()?;
    let (password, a, b) = spake_inputs(code);
    let (spake, message) = Spake2::<Ed25519Group>::start_a_with_rng(&password, &a, &b, &mut *rng);
    let spake = spake.finish(theirs).ok()?;
    let (ciphertext, mut kem) = public.encapsulate_with_rng(rng);
    offer.extend(message);
    offer.extend_from_slice(&ciphertext);
    Some(join(spake, &mut kem))
}
