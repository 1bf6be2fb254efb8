//! Exactly uniform random bytes within a range.

use std::{fmt, hint::black_box};

use fearless_simd::{i8x64, prelude::*, u16x32, u64x8};
use rand::Rng;

use super::{
    arithmetic::{high_products, store},
    layout::Layout,
};
use crate::fast::kernel::{
    block::Block,
    instruction_set::{Kernel, dispatch},
    sfc::{self, State},
};

/// The whole numbers from `lowest` to `highest`, with or without 0.
#[derive(Clone, Copy)]
pub(crate) struct ValueRange {
    lowest: i8,
    highest: i8,
    has_zero: bool,
    count: u16,
    /// 2¹⁶ mod `count`²: the 16-bit words that are left over when each pair has its equal share.
    surplus: u16,
}

impl ValueRange {
    /// The inputs from −`largest` to `largest`.
    pub(crate) fn new(largest: usize, has_zero: bool) -> Self {
        Self::between(-(largest as i8), largest as i8, has_zero)
    }

    /// `has_zero` must be set unless 0 lies between the two and is to be left out.
    pub(crate) fn between(lowest: i8, highest: i8, has_zero: bool) -> Self {
        let count = u32::from(highest.abs_diff(lowest)) + u32::from(has_zero);
        let surplus = ((1 << 16) % (count * count)) as u16;
        Self { lowest, highest, has_zero, count: count as u16, surplus }
    }

    pub(crate) fn contains(self, value: i8) -> bool {
        (self.lowest..=self.highest).contains(&value) && (self.has_zero || value != 0)
    }

    /// One value from any generator.
    pub(crate) fn sample(self, rng: &mut (impl Rng + ?Sized)) -> i8 {
        let mask = self.count.next_power_of_two() - 1;
        let rank =
            std::iter::repeat_with(|| rng.next_u32() as u16 & mask).find(|&rank| rank < self.count);
        let value = (rank.unwrap_or(0) as i8).wrapping_add(self.lowest);
        value + i8::from(!self.has_zero && value >= 0)
    }
}

impl fmt::Display for ValueRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.highest, self.has_zero) {
            (1, false) => write!(f, "-1 or 1"),
            (x, false) => write!(f, "from -{x} to {x}, and not 0"),
            (x, true) => write!(f, "from -{x} to {x}"),
        }
    }
}

/// Tells the compiler to lay out the other branch as the straight one.
#[cold]
fn seldom() {}

/// The eight generators, and a range in the form that they need.
struct Dice<S: Simd> {
    generators: [u64x8<S>; 4],
    range: ValueRange,
}

impl<S: Simd> Dice<S> {
    /// Sixty-four values. Each 16-bit word is read as a fraction, whose first two digits in the base
    /// `count` are two values. Lemire's test finds the surplus words, which are drawn again.
    #[inline(always)]
    fn throw<const HAS_ZERO: bool>(&mut self, simd: S, factors: &[u16x32<S>; 2]) -> i8x64<S> {
        let ValueRange { lowest, count, surplus, .. } = self.range;
        let mut words: u16x32<S> = sfc::next::<S, _>(&mut self.generators).bitcast();
        loop {
            let rejected = (words * (count * count)).simd_lt(surplus);
            if rejected.all_false() {
                break;
            }
            seldom();
            words = rejected.select(sfc::next::<S, _>(&mut self.generators).bitcast(), words);
        }
        let second = high_products(simd, words * count, factors[1]) & 0xff00;
        let ranks: i8x64<S> = (high_products(simd, words, factors[0]) | second).bitcast();
        let values = ranks + lowest;
        if HAS_ZERO { values } else { values.simd_lt(0).select(values, values + 1) }
    }

    #[inline(always)]
    fn fill<const HAS_ZERO: bool>(&mut self, simd: S, layout: &Layout, mut blocks: &mut [Block]) {
        let (count, mut groups_left) = (self.range.count, 0);
        let factors = [u16x32::splat(simd, count), u16x32::splat(simd, count << 8)];
        while let Some(group) = blocks.split_off_mut(..layout.depth) {
            groups_left = if groups_left == 0 { layout.groups - 1 } else { groups_left - 1 };
            // If the compiler knows that the factors never change, it widens them ahead of the loop
            // and then misses the instruction for a high product. That takes three times as long.
            let factors = black_box(&factors);
            for block in &mut *group {
                black_box(());
                store(block, self.throw::<HAS_ZERO>(simd, factors));
            }
            if let Some(last) = group.last_mut() {
                keep(simd, last, &layout.below_n);
            }
            if groups_left == 0 && layout.groups * layout.units > layout.k {
                for block in group {
                    keep(simd, block, &layout.below_k);
                }
            }
        }
    }
}

/// Clears the bytes that `mask` does not have.
#[inline(always)]
fn keep<S: Simd>(simd: S, block: &mut Block, mask: &Block) {
    let [words, mask] =
        [u64x8::load_array_ref(simd, &block.0), u64x8::load_array_ref(simd, &mask.0)];
    (words & mask).store_array(&mut block.0);
}

/// [`draw`] on any kernel.
#[inline(never)]
pub(crate) fn draw_on(
    kernel: Kernel,
    layout: &Layout,
    range: ValueRange,
    state: &mut State,
    blocks: &mut [Block],
) {
    dispatch!(kernel, |simd| draw(simd, layout, range, state, blocks));
}

/// Fills the weights of any number of networks, or one network's inputs.
#[inline(always)]
pub(crate) fn draw<S: Simd>(
    simd: S,
    layout: &Layout,
    range: ValueRange,
    state: &mut State,
    blocks: &mut [Block],
) {
    let mut dice = Dice { generators: [u64x8::splat(simd, 0); 4], range };
    for (vector, block) in dice.generators.iter_mut().zip(&*state) {
        *vector = u64x8::load_array_ref(simd, &block.0);
    }
    if range.has_zero {
        dice.fill::<true>(simd, layout, blocks);
    } else {
        dice.fill::<false>(simd, layout, blocks);
    }
    for (vector, block) in dice.generators.into_iter().zip(state) {
        vector.store_array(&mut block.0);
    }
}
