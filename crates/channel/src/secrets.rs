//! Where secrets come from: the system's randomness, and derivation from other secrets.

use std::ops::{Deref, DerefMut};

use chacha20::ChaCha20Rng;
use hkdf::{Hkdf, HkdfExtract};
use hmac::{Hmac, KeyInit, Mac};
use rand::{SeedableRng, TryRng, rngs::SysRng};
use sha2::Sha256;
use subtle::ConstantTimeEq;
use zeroize::{Zeroize, Zeroizing};

/// It lives on the heap, so that moving it leaves no copy behind.
#[derive(Default)]
pub(crate) struct Secret(Box<Zeroizing<[u8; 32]>>);

impl Deref for Secret {
    type Target = [u8; 32];
    fn deref(&self) -> &[u8; 32] {
        &self.0
    }
}

impl DerefMut for Secret {
    fn deref_mut(&mut self) -> &mut [u8; 32] {
        &mut self.0
    }
}

/// Runs `work`, and then wipes the stack that it used, where hashes leave their blocks.
pub(crate) fn wiping_stack<T>(work: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn below<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    let result = below(work);
    zeroize::zeroize_stack::<16_384>();
    result
}

/// The operating system gave no random bytes.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "the system gave no randomness ({0}); check that getrandom or /dev/urandom is allowed here"
)]
pub struct RandomnessError(String);

pub(crate) fn random_secret() -> Result<Secret, RandomnessError> {
    let mut secret = Secret::default();
    SysRng.try_fill_bytes(&mut *secret).map_err(|error| RandomnessError(error.to_string()))?;
    Ok(secret)
}

/// A private stream, so that millions of weights cost one system call.
pub(crate) fn private_rng() -> Result<ChaCha20Rng, RandomnessError> {
    Ok(ChaCha20Rng::from_seed(*random_secret()?))
}

/// HKDF-SHA-256 after its extraction step.
pub(crate) struct Derivation(Hkdf<Sha256>);

impl Derivation {
    pub(crate) fn new(salt: &[u8], secrets: &[&[u8]]) -> Self {
        wiping_stack(|| {
            let mut extract = HkdfExtract::<Sha256>::new(Some(salt));
            secrets.iter().for_each(|secret| extract.input_ikm(secret));
            let (mut extracted, hkdf) = extract.finalize();
            extracted.zeroize();
            Self(hkdf)
        })
    }

    pub(crate) fn secret(&self, label: &str) -> Secret {
        let mut secret = Secret::default();
        let info = [b"neurokey 1 ", label.as_bytes()];
        wiping_stack(|| self.0.expand_multi_info(&info, &mut *secret))
            .expect("HKDF can give 32 bytes");
        secret
    }

    pub(crate) fn authenticator(&self, label: &str) -> Authenticator {
        Authenticator(Hmac::new_from_slice(&*self.secret(label)).expect("HMAC takes any key"))
    }
}

/// HMAC-SHA-256 under one key.
pub(crate) struct Authenticator(Hmac<Sha256>);

impl Authenticator {
    /// The first `LENGTH` bytes of the code of `parts`, joined.
    pub(crate) fn tag<const LENGTH: usize>(&self, parts: &[&[u8]]) -> [u8; LENGTH] {
        let mut hmac = self.0.clone();
        parts.iter().for_each(|part| hmac.update(part));
        *hmac.finalize().into_bytes().first_chunk().expect("a tag of at most 32 bytes")
    }
}

/// Compares in constant time.
pub(crate) fn same(first: &[u8], second: &[u8]) -> bool {
    first.ct_eq(second).into()
}
