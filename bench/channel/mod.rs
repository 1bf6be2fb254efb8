//! The exchange, the generator and encryption.

mod exchange;
mod large_file;
mod network;
mod streams;

pub fn run() {
    streams::run();
    println!();
    exchange::run();
    println!();
    large_file::run();
}
