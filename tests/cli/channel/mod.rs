//! Key exchange, transfer and encryption.

mod demo;
mod exchange;
mod faults;
mod generator;
mod proxy;
mod sealing;
mod support;
mod transfer;
