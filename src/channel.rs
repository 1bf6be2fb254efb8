//! Key exchange and encryption.
//!
//! By default a key rests on SPAKE2, ML-KEM-768 and the neural weights together, because **the
//! neural scheme alone can be broken**. Nothing here has been audited; `SECURITY.md` says what each
//! mode protects against.
//!
//! ```
//! use neurokey::Params;
//! use neurokey::channel::{Cipher, ExchangeOptions, decrypt, encrypt};
//!
//! let options = ExchangeOptions::new("purple-tiger-41".parse()?);
//! let mut a = options.listen(&Params::default().with_feedback(20)?)?;
//! let mut b = options.connect()?;
//! while a.key().is_none() || b.key().is_none() {
//!     a.receive(&b.take_outgoing())?;
//!     b.receive(&a.take_outgoing())?;
//! }
//!
//! let (mut sealed, mut opened) = (Vec::new(), Vec::new());
//! encrypt(a.key().unwrap(), Cipher::default(), &b"meet at noon"[..], &mut sealed)?;
//! decrypt(b.key().unwrap(), &sealed[..], &mut opened)?;
//! assert_eq!(opened, b"meet at noon");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `examples/exchange.rs` does the same over TCP.

pub use neurokey_channel::{
    Cipher, Code, CodeError, Exchange, ExchangeError, ExchangeOptions, Key, KeyError,
    RandomnessError, SealError, decrypt, encrypt,
};
