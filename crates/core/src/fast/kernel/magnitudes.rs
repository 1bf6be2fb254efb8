//! The inputs of one unit that meet weights of one magnitude, from which a query picks.

use fearless_simd::{prelude::*, u32x16, u64x8};
use zeroize::Zeroizing;

use super::{
    block::{BLOCK_WORDS, Block},
    shape::Shape,
};

/// The words whose counts share a vector.
const WORDS: usize = 16;

/// Two blocks of a row. Aligned, since a vector that is stored across two cache lines stalls its reader.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Group {
    /// The inputs before any was inverted, so that a sort need not wait for the last inversions.
    inputs: [Block; 2],
    /// The inputs with x = sgn(w), and those with x = −sgn(w).
    sides: [[u64; WORDS]; 2],
    /// For one side, the members up to the end of each word.
    ends: [u32; WORDS],
}

impl zeroize::DefaultIsZeroes for Group {}

/// Room to sort a unit's inputs in. A row of one group needs no allocation.
pub(crate) struct Magnitudes {
    only: Zeroizing<[Group; 1]>,
    many: Zeroizing<Vec<Group>>,
}

/// One side, from which members are taken.
pub(crate) struct Pool<'a> {
    groups: &'a mut [Group],
    side: usize,
    len: u32,
}

impl Magnitudes {
    #[inline(always)]
    pub(crate) fn new(shape: &Shape) -> Self {
        let groups = shape.words.div_ceil(WORDS);
        let many = if groups > 1 { vec![Group::default(); groups] } else { Vec::new() };
        Self { only: Zeroizing::default(), many: many.into() }
    }

    #[inline(always)]
    fn groups(&mut self) -> &mut [Group] {
        if self.many.is_empty() { &mut self.only[..] } else { &mut self.many }
    }

    /// Turns to a unit with these inputs.
    #[inline(always)]
    pub(crate) fn take(&mut self, inputs: &[Block]) {
        let copies = self.groups().iter_mut().flat_map(|group| &mut group.inputs);
        copies.zip(inputs).for_each(|(copy, block)| *copy = *block);
    }

    /// Finds the weights ±`magnitude`, and counts those with x = sgn(w) and the others.
    #[inline(always)]
    pub(crate) fn sort<S: Simd>(
        &mut self,
        simd: S,
        shape: &Shape,
        weights: &[Block],
        magnitude: usize,
    ) -> [u32; 2] {
        let (groups, mut planes) = (self.groups(), weights.iter());
        let mut counts = u64x8::splat(simd, 0);
        for block in 0..shape.blocks {
            let Group { inputs, sides: [aligned, opposed], .. } = &mut groups[block / 2];
            let valid = if block + 1 == shape.blocks { &shape.tail } else { &Block::FULL };
            let [mut plus, mut minus] = [u64x8::load_array_ref(simd, &valid.0); 2];
            for (p, plane) in (0..shape.planes).zip(&mut planes) {
                let plane = u64x8::load_array_ref(simd, &plane.0);
                plus &= plane ^ (((shape.l + magnitude) >> p & 1) as u64).wrapping_sub(1);
                minus &= plane ^ (((shape.l - magnitude) >> p & 1) as u64).wrapping_sub(1);
            }
            let x = u64x8::load_array_ref(simd, &inputs[block % 2].0);
            let (with, against) = ((plus & x) | (minus & !x), (plus & !x) | (minus & x));
            with.store_array(&mut aligned.as_chunks_mut().0[block % 2]);
            against.store_array(&mut opposed.as_chunks_mut().0[block % 2]);
            counts += with.count_ones() + (against.count_ones() << 32);
        }
        let both = counts.reduce_sum();
        [both as u32, (both >> 32) as u32]
    }

    /// The first or the second of the sides that were last sorted.
    #[inline(always)]
    pub(crate) fn pool(&mut self, is_opposed: bool) -> Pool<'_> {
        let (groups, side, mut len) = (self.groups(), usize::from(is_opposed), 0);
        for group in &mut *groups {
            for (end, word) in group.ends.iter_mut().zip(&group.sides[side]) {
                len += word.count_ones();
                *end = len;
            }
        }
        Pool { groups, side, len }
    }
}

impl Pool<'_> {
    #[inline(always)]
    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    /// Takes out member number `rank`, and inverts that one of the `inputs`.
    #[inline(always)]
    pub(crate) fn invert<S: Simd>(&mut self, simd: S, rank: u32, inputs: &mut [Block]) {
        let mut word = 0;
        for group in &mut *self.groups {
            let ends = u32x16::load_array_ref(simd, &group.ends);
            let is_before = ends.simd_le(rank);
            word += is_before.to_bitmask().count_ones() as usize;
            is_before.select(ends, ends - 1).store_array(&mut group.ends);
        }
        let Group { sides, ends, .. } = &mut self.groups[word / WORDS];
        let members = &mut sides[self.side][word % WORDS];
        let first = ends[word % WORDS] + 1 - members.count_ones();
        let bit = set_bit(simd, *members, rank - first);
        *members ^= bit;
        inputs[word / BLOCK_WORDS].0[word % BLOCK_WORDS] ^= bit;
        self.len -= 1;
    }
}

/// Set bit number `rank` of a word, by itself.
#[inline(always)]
fn set_bit<S: Simd>(simd: S, word: u64, rank: u32) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn deposit(_simd: Avx2, bits: u64, places: u64) -> u64 {
                std::arch::x86_64::_pdep_u64(bits, places)
            }
        );
        return deposit(avx2, 1 << rank, word);
    }
    let _ = simd;
    let rest = (0..rank).fold(word, |bits, _| bits & (bits - 1));
    rest & rest.wrapping_neg()
}
