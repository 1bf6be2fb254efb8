//! The commands that use the scheme: key exchange, transfer and encryption.

mod demo;
mod exchange;
pub mod key_file;
mod keygen;
mod net;
mod sealing;
pub mod source_and_sink;
mod transfer;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Exchange(exchange::Args),
    Keygen(keygen::Args),
    Send(transfer::send::Args),
    Receive(transfer::receive::Args),
    Encrypt(sealing::EncryptArgs),
    Decrypt(sealing::DecryptArgs),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Exchange(args) => exchange::run(args),
            Self::Keygen(args) => keygen::run(args),
            Self::Send(args) => transfer::send::run(args),
            Self::Receive(args) => transfer::receive::run(args),
            Self::Encrypt(args) => sealing::encrypt(args),
            Self::Decrypt(args) => sealing::decrypt(args),
        }
    }
}
