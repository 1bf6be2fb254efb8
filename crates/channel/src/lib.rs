//! Using the scheme: the key exchange, its transcripts, and encryption.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod chunks;
mod code;
mod exchange;
mod fields;
mod key;
mod sealed;
mod secrets;
pub mod transfer;

pub use code::{Code, CodeError};
pub use exchange::{
    Exchange, ExchangeError, ExchangeOptions, MAX_TRANSCRIPT_BYTES, Purpose, Transcript,
    TranscriptError, USUAL_FEEDBACK, exchange_with_rng, is_abort, key_of_weights,
    small_machine_warning,
};
pub use key::{Key, KeyError};
pub use sealed::{
    Cipher, SealError, decrypt, decrypt_watched, encrypt, encrypt_watched, encrypt_with_salt,
};
pub use secrets::RandomnessError;
