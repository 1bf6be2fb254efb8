//! The sizes of a machine, as the kernels need them.

use fearless_simd::prelude::*;

use super::{
    block::{BLOCK_WORDS, Block, Vector},
    bytes::layout::Layout,
};
use crate::parameters::params::Params;

/// The sizes that the kernels need, worked out once.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The bits of a row's last block that lie below N.
    pub(crate) tail: Block,
    pub(crate) k: usize,
    pub(crate) n: usize,
    pub(crate) l: usize,
    pub(crate) planes: usize,
    /// Blocks in one row: one unit's inputs, or one plane of its weights.
    pub(crate) blocks: usize,
    /// Words of a row that hold bits below N.
    pub(crate) words: usize,
    /// With wide inputs, this takes the place of the rows and planes.
    pub(crate) bytes: Option<Layout>,
}

impl Shape {
    pub(crate) fn new(params: &Params) -> Self {
        let (k, n, l) = (params.k(), params.n(), params.l());
        let blocks = n.div_ceil(64 * BLOCK_WORDS);
        let tail = Block(std::array::from_fn(|word| {
            let bits = n.saturating_sub(64 * ((blocks - 1) * BLOCK_WORDS + word)).min(64);
            if bits == 64 { !0 } else { (1 << bits) - 1 }
        }));
        let bytes = params.has_wide_inputs().then(|| Layout::new(k, n));
        Self {
            bytes,
            tail,
            k,
            n,
            l,
            planes: (2 * l).ilog2() as usize + 1,
            blocks,
            words: n.div_ceil(64),
        }
    }

    /// L·N, the part of a field that `FieldSum` leaves out.
    pub(crate) fn field_offset(&self) -> i32 {
        (self.l * self.n) as i32
    }

    /// The bits below N in one of a row's words.
    #[inline(always)]
    pub(crate) fn valid(&self, word: usize) -> u64 {
        if word + 1 < self.words { !0 } else { self.tail.0[word % BLOCK_WORDS] }
    }

    /// The same in one part of a block. The compiler would not fold a load of [`Block::FULL`].
    #[inline(always)]
    pub(crate) fn valid_part<S: Simd>(&self, simd: S, is_last: bool, part: usize) -> Vector<S> {
        if is_last { self.tail.load(simd, part) } else { Vector::<S>::splat(simd, !0) }
    }

    /// Blocks of one unit's weights: the planes of its first 512 weights, then of the next 512.
    pub(crate) fn unit_blocks(&self) -> usize {
        self.blocks * self.planes
    }

    /// Blocks of one network's weights, unit after unit.
    pub(crate) fn network_blocks(&self) -> usize {
        self.bytes.as_ref().map_or(self.k * self.unit_blocks(), Layout::blocks)
    }

    /// Blocks of one network's inputs.
    pub(crate) fn input_blocks(&self) -> usize {
        self.bytes.as_ref().map_or(self.k * self.blocks, Layout::blocks)
    }
}
