//! `neurokey keygen`

use std::path::PathBuf;

use neurokey_channel::Key;

use super::key_file;
use crate::failure::Failure;

/// Make a random key for encrypt, without a partner
///
/// It comes from the system's randomness, and has nothing to do with the neural scheme.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey keygen -o my.key")]
pub struct Args {
    /// Where to write the key, readable by you alone; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(Args { output, force }: Args) -> Result<(), Failure> {
    let key = Key::random().map_err(|error| Failure::Failed(error.to_string()))?;
    key_file::write(&output, &key, force)
}
