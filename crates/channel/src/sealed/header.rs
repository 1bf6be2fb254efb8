//! The choice of cipher, and the header that records it.

use std::io::Read;

use neurokey_core::{ModelError, Params, paper_params};

use super::{error::SealError, reading::read_up_to};
use crate::{
    chunks::Chunks,
    fields::{Fields, number},
    key::Key,
    secrets::{Derivation, same},
};

const MAGIC: &[u8] = b"neurokey sealed\n";
const VERSION: u8 = 1;
/// What follows the version: the cipher, K, N, L, the salt and the key check.
const REST_BYTES: usize = 1 + 3 * 4 + 32 + 32;

/// How a file is sealed. The default is ChaCha20-Poly1305.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cipher {
    generator: Option<Params>,
}

impl Cipher {
    /// The paper's key stream from an anti-Hebbian generator, authenticated with HMAC-SHA-256.
    ///
    /// **That stream can be told from random.** K must be at least 3 and N at least 100, since
    /// smaller machines show their patterns within megabytes.
    pub fn tpm(k: usize, n: usize, l: usize) -> Result<Self, ModelError> {
        let params = paper_params(k, n, l)?;
        let reason = match (k, n) {
            (..3, _) => {
                "the tpm cipher needs K = 3 or more: with fewer units, its stream shows plain patterns"
            }
            (_, ..100) => {
                "the tpm cipher needs N = 100 or more: with fewer inputs, its stream shows plain patterns"
            }
            _ => return Ok(Self { generator: Some(params) }),
        };
        Err(ModelError::Incompatible(reason))
    }

    /// The generator's size, if this is the paper's cipher.
    pub fn generator(&self) -> Option<&Params> {
        self.generator.as_ref()
    }

    fn chunks(&self, keys: &Derivation) -> Chunks {
        match &self.generator {
            Some(params) => Chunks::tpm(params, keys),
            None => Chunks::standard(&keys.secret("chunks")),
        }
    }
}

/// The header up to its key check, and the keys of the file that starts so.
fn begin(key: &Key, cipher: Cipher, salt: &[u8; 32]) -> (Vec<u8>, Derivation) {
    let (id, size) = cipher.generator.map_or((1, [0; 3]), |tpm| (2, [tpm.k(), tpm.n(), tpm.l()]));
    let header = [MAGIC, &[VERSION, id], size.map(number).as_flattened(), salt].concat();
    let keys = Derivation::new(&header, &[key.as_bytes()]);
    (header, keys)
}

pub(super) fn make(key: &Key, cipher: Cipher, salt: &[u8; 32]) -> (Vec<u8>, Chunks) {
    let (mut header, keys) = begin(key, cipher, salt);
    header.extend(*keys.secret("key check"));
    (header, cipher.chunks(&keys))
}

pub(super) fn read(key: &Key, sealed: &mut impl Read) -> Result<(Cipher, Chunks), SealError> {
    let mut bytes = Vec::new();
    read_up_to(sealed, MAGIC.len() + 1, &mut bytes)?;
    match bytes.strip_prefix(MAGIC) {
        Some([VERSION]) => {}
        Some(&[version]) => return Err(SealError::Version(version)),
        _ if !bytes.is_empty() && MAGIC.starts_with(&bytes) => return Err(SealError::Truncated),
        _ => return Err(SealError::NotSealed),
    }
    read_up_to(sealed, REST_BYTES, &mut bytes)?;
    let mut fields = Fields(&bytes);
    let mut parse = || {
        let (id, size) = (fields.byte()?, [fields.number()?, fields.number()?, fields.number()?]);
        Some((id, size, fields.array()?, fields.bytes(32)?))
    };
    let (id, size, salt, key_check) = parse().ok_or(SealError::Truncated)?;
    let cipher = match (id, size) {
        (1, [0, 0, 0]) => Cipher::default(),
        (2, [k, n, l]) => Cipher::tpm(k, n, l).map_err(|_| {
            SealError::Header(format!("K = {k}, N = {n}, L = {l} is past the limits"))
        })?,
        _ => return Err(SealError::Header("no such cipher".into())),
    };
    let (_, keys) = begin(key, cipher, &salt);
    // No generator is built until the header is known to come from a holder of the key.
    if !same(key_check, &*keys.secret("key check")) {
        return Err(SealError::WrongKey);
    }
    Ok((cipher, cipher.chunks(&keys)))
}
