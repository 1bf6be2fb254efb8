//! The exchange, the generator and encryption.

pub fn run() {}
