//! The commands that use the scheme: key exchange, transfer and encryption.

pub mod demo;
pub mod exchange;
pub mod key_file;
pub mod keygen;
mod net;
pub mod sealing;
pub mod source_and_sink;
pub mod transfer;
