//! Vectors of any width, and the blocks in which they are stored.

use fearless_simd::prelude::*;

/// The widest vector of 64-bit words that the instruction set `S` has.
pub(crate) type Vector<S> = <S as Simd>::u64s;

/// The words in a [`Block`].
pub(crate) const BLOCK_WORDS: usize = 8;

/// 512 bits: the unit of storage for every kernel, so that a machine's layout never depends on the
/// CPU. A narrower instruction set takes a block in several *parts*.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Block(pub(crate) [u64; BLOCK_WORDS]);

impl zeroize::DefaultIsZeroes for Block {}

impl Block {
    pub(crate) const FULL: Self = Self([!0; BLOCK_WORDS]);

    #[inline(always)]
    pub(crate) fn parts<S: Simd>() -> std::ops::Range<usize> {
        0..BLOCK_WORDS / Vector::<S>::LEN
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, part: usize) -> Vector<S> {
        Vector::<S>::from_slice(simd, &self.0[part * Vector::<S>::LEN..][..Vector::<S>::LEN])
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, part: usize, vector: Vector<S>) {
        vector.store_slice(&mut self.0[part * Vector::<S>::LEN..][..Vector::<S>::LEN]);
    }
}

/// Compares from block `witness` on, and leaves that at the first difference.
#[inline(always)]
pub(crate) fn identical(first: &[Block], second: &[Block], witness: &mut usize) -> bool {
    let mut at = *witness;
    for _ in 0..first.len() {
        if first[at].0.iter().zip(&second[at].0).fold(0, |bits, (u, v)| bits | (u ^ v)) != 0 {
            *witness = at;
            return false;
        }
        at = if at + 1 == first.len() { 0 } else { at + 1 };
    }
    true
}
