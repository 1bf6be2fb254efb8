//! Key exchange and encryption.
