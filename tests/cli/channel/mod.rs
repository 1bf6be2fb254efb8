//! Key exchange, transfer and encryption.
