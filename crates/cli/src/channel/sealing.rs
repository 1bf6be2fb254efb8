//! `neurokey encrypt` and `neurokey decrypt`

use std::{io::Read, path::PathBuf};

use neurokey_channel as channel;
use neurokey_channel::{Cipher, Key, SealError};

use super::{
    key_file,
    source_and_sink::{Sink, Source},
};
use crate::{
    failure::Failure,
    flags::model::{GeneratorSize, ModelArgs},
    output_file::{Access, cannot_read},
    paths::{leads_to_stdout, refuse_as_stdout, same_file},
    progress, terminal,
    wildcards::one_file,
};

const TPM_WARNING: &str = "the tpm cipher's key stream can be told from random; it is for study, so use chacha20-poly1305 for real secrets";

#[derive(clap::Args)]
struct Files {
    /// The file to read [default: standard input]
    #[arg(value_name = "IN", value_parser = one_file())]
    input: Option<PathBuf>,
    /// A key file, as exchange or keygen writes it: 32 bytes in base64
    #[arg(long, value_name = "FILE", value_parser = one_file())]
    key: PathBuf,
    /// The file to write, which appears only if all went well [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum CipherName {
    /// The standard cipher of RFC 8439
    #[value(name = "chacha20-poly1305")]
    Standard,
    /// The paper's key stream, with HMAC-SHA-256. For study: it can be told from random
    Tpm,
}

/// Seal a file under a key
///
/// The file is encrypted in authenticated chunks, with a fresh salt. -K, -N and -L size the
/// generator of --cipher tpm, which needs K = 3 or more and N = 100 or more.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey encrypt --key shared.key -o notes.sealed notes.txt")]
pub struct EncryptArgs {
    #[command(flatten)]
    files: Files,
    /// How to encrypt; decrypt finds it in the file
    #[arg(long, default_value = "chacha20-poly1305")]
    cipher: CipherName,
    #[command(flatten)]
    size: ModelArgs<GeneratorSize>,
}

/// Open a sealed file
///
/// A file that was changed, cut or extended is refused. With -o, nothing is then written; standard
/// output may by then have had the genuine start of the file.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey decrypt --key shared.key -o notes.txt notes.sealed")]
pub struct DecryptArgs {
    #[command(flatten)]
    files: Files,
}

pub fn encrypt(EncryptArgs { files, cipher, size }: EncryptArgs) -> Result<(), Failure> {
    let cipher = match cipher {
        CipherName::Tpm => {
            size.params().and_then(|size| Ok(Cipher::tpm(size.k(), size.n(), size.l())?))?
        }
        CipherName::Standard if size.given().next().is_some() => {
            return Err(Failure::Usage(
                "-K, -N and -L size the generator; drop them, or add --cipher tpm".into(),
            ));
        }
        CipherName::Standard => Cipher::default(),
    };
    let (key, sink) = files.key_and_sink()?;
    let sink = sink.refusing_terminal("name a file with -o, or redirect it")?;
    files.convert("encrypt", sink, |plain, sealed| {
        warn_of(cipher);
        channel::encrypt(&key, cipher, plain, sealed)
    })
}

pub fn decrypt(DecryptArgs { files }: DecryptArgs) -> Result<(), Failure> {
    let (key, sink) = files.key_and_sink()?;
    files
        .convert("decrypt", sink, |sealed, plain| channel::decrypt(&key, sealed, plain))
        .map(warn_of)
}

fn warn_of(cipher: Cipher) {
    if cipher.generator().is_some() {
        terminal::warn(TPM_WARNING);
    }
}

impl Files {
    fn key_and_sink(&self) -> Result<(Key, Sink), Failure> {
        if self.output.as_ref().is_some_and(|output| same_file(output, &self.key)) {
            return Err(Failure::Usage(
                "the output would replace the key file; give -o another name".into(),
            ));
        }
        if self.output.as_deref().is_none_or(leads_to_stdout) {
            let input = self.input.as_deref().unwrap_or("-".as_ref());
            [input, &self.key].into_iter().try_for_each(refuse_as_stdout)?;
        }
        let key = key_file::read(&self.key)?;
        Ok((key, Sink::open(self.output.as_deref(), self.force, Access::Usual)?))
    }

    fn convert<T>(
        &self,
        verb: &str,
        mut sink: Sink,
        convert: impl FnOnce(&mut dyn Read, &mut Sink) -> Result<T, SealError>,
    ) -> Result<T, Failure> {
        let Source { reader, label, size } =
            Source::open(self.input.as_deref(), &format!("tar cf - FOLDER | neurokey {verb} ..."))?;
        let bar =
            progress::bytes(size, size.is_some() && self.output.is_some() && !sink.is_terminal());
        let converted =
            convert(&mut bar.wrap_read(reader), &mut sink).map_err(|error| match error {
                SealError::Read(error) => cannot_read(&label, &error),
                SealError::Write(error) => sink.failure(error),
                error => Failure::Failed(format!("cannot {verb} {}: {error}", label.display())),
            })?;
        sink.commit().map(|()| converted)
    }
}
