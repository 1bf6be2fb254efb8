//! A sequence of authenticated chunks, each bound to its place: the STREAM construction of Hoang,
//! Reyhanitabar, Rogaway and Vizár.

use aead_stream::{NewStream, StreamBE32, StreamPrimitive};
use chacha20poly1305::ChaCha20Poly1305;
use neurokey_core::{Generator, Params};
use zeroize::Zeroizing;

use crate::secrets::{Authenticator, Derivation, Secret, same};

/// The most plain bytes in a chunk.
pub const CHUNK_BYTES: usize = 64 * 1024;
pub(crate) const TAG_BYTES: usize = 16;

enum Sealer {
    Standard(StreamBE32<ChaCha20Poly1305>),
    /// Encrypts with the generator's stream, and then authenticates.
    Tpm(Box<(Generator, Authenticator)>),
}

pub(crate) struct Chunks {
    sealer: Sealer,
    /// `None` once all 2³² places are used.
    place: Option<u32>,
}

impl Chunks {
    /// `key` must serve this sequence alone.
    pub(crate) fn standard(key: &Secret) -> Self {
        let stream = StreamBE32::new((&**key).into(), &Default::default());
        Self { sealer: Sealer::Standard(stream), place: Some(0) }
    }

    pub(crate) fn tpm(params: &Params, keys: &Derivation) -> Self {
        let generator = Generator::from_key(params, &keys.secret("generator"));
        let sealer = Sealer::Tpm(Box::new((generator, keys.authenticator("chunk tags"))));
        Self { sealer, place: Some(0) }
    }

    fn next_place(&mut self) -> Option<u32> {
        let place = self.place?;
        self.place = place.checked_add(1);
        Some(place)
    }

    /// Encrypts `chunk` and appends its tag. Fails only when the sequence is full. A large generator
    /// takes a minute for a chunk, and calls `pulse` meanwhile with the bytes that it has done.
    pub(crate) fn seal(
        &mut self,
        chunk: &mut Vec<u8>,
        last: bool,
        pulse: &mut dyn FnMut(usize),
    ) -> Option<()> {
        let place = self.next_place()?;
        match &mut self.sealer {
            Sealer::Standard(stream) => stream.encrypt_in_place(place, last, &[], chunk).ok(),
            Sealer::Tpm(tpm) => {
                add_stream(&mut tpm.0, chunk, pulse);
                chunk.extend(tpm_tag(&tpm.1, place, last, chunk));
                Some(())
            }
        }
    }

    /// Undoes [`seal`](Self::seal), if the chunk is genuine and in its place.
    pub(crate) fn open(
        &mut self,
        chunk: &mut Vec<u8>,
        last: bool,
        pulse: &mut dyn FnMut(usize),
    ) -> Option<()> {
        let place = self.next_place()?;
        match &mut self.sealer {
            Sealer::Standard(stream) => stream.decrypt_in_place(place, last, &[], chunk).ok(),
            Sealer::Tpm(tpm) => {
                let (body, tag) = chunk.split_last_chunk::<TAG_BYTES>()?;
                same(tag, &tpm_tag(&tpm.1, place, last, body)).then_some(())?;
                chunk.truncate(body.len());
                add_stream(&mut tpm.0, chunk, pulse);
                Some(())
            }
        }
    }
}

fn tpm_tag(tags: &Authenticator, place: u32, last: bool, body: &[u8]) -> [u8; TAG_BYTES] {
    tags.tag(&[&place.to_be_bytes(), &[u8::from(last)], body])
}

fn add_stream(generator: &mut Generator, chunk: &mut [u8], pulse: &mut dyn FnMut(usize)) {
    let mut stream = Zeroizing::new(vec![0; chunk.len()]);
    let size = generator.bytes_per_moment();
    for (index, piece) in stream.chunks_mut(size).enumerate() {
        pulse(index * size);
        generator.fill(piece);
    }
    chunk.iter_mut().zip(&*stream).for_each(|(byte, mask)| *byte ^= mask);
}
