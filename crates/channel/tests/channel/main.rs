//! The exchange, its transcripts and sealed files, in memory.

mod common;
mod exchange;
mod keys;
mod sealed;
mod transcript;
mod vectors;
