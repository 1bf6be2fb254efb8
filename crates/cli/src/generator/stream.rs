//! `neurokey generator stream`

use std::path::PathBuf;

use neurokey_core::Generator;
use neurokey_lab::typed::whole;

use crate::{
    channel::{key_file, source_and_sink::Sink},
    failure::Failure,
    flags::model::{GeneratorSize, ModelArgs},
    output_file::Access,
    paths::refuse_as_stdout,
    wildcards::one_file,
};

/// Write the generator's raw bytes to standard output
///
/// The first bit is the highest of its byte, and an output of +1 is a 1. The stream can be told from
/// random, so do not draw secrets from it.
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("origin").required(true),
    after_help = "Example:\n  neurokey generator stream --seed 1 --bytes 1e6 > stream.bin"
)]
pub struct Args {
    /// Start from this number
    #[arg(long, value_name = "S", group = "origin", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Start from a key file
    #[arg(long, value_name = "FILE", group = "origin", value_parser = one_file())]
    key: Option<PathBuf>,
    /// Stop after this many bytes [default: when the reader does]
    #[arg(long, value_name = "COUNT", value_parser = whole::<u64>)]
    bytes: Option<u64>,
    #[command(flatten)]
    size: ModelArgs<GeneratorSize>,
}

pub fn run(Args { seed, key, mut bytes, size }: Args) -> Result<(), Failure> {
    let params = size.params()?;
    key.as_deref().map_or(Ok(()), refuse_as_stdout)?;
    let mut generator = match key {
        Some(path) => Generator::from_key(&params, key_file::read(&path)?.as_bytes()),
        None => Generator::from_seed(&params, seed.expect("one of the two flags is required")),
    };
    let mut sink = Sink::open(None, false, Access::Usual)?
        .refusing_terminal("redirect it to a file, or pipe it to a program such as xxd")?;
    // A large machine is slow, so it writes in small pieces.
    let mut buffer = vec![0; ((1 << 25) / params.weight_count()).clamp(1, 1 << 16)];
    while bytes != Some(0) {
        let count = bytes.unwrap_or(u64::MAX).min(buffer.len() as u64);
        let piece = &mut buffer[..count as usize];
        generator.fill(piece);
        sink.put(piece)?;
        bytes = bytes.map(|left| left - count);
    }
    sink.commit()
}
