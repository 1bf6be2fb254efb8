//! Comparisons and statistics of weights that are bytes.

use fearless_simd::prelude::*;

use super::{arithmetic::load, layout::Layout, networks::lane_sums};
use crate::fast::kernel::block::Block;

/// The scalar product of one unit's weights in two networks.
#[inline(always)]
pub(crate) fn dot<S: Simd>(
    simd: S,
    layout: &Layout,
    unit: usize,
    first: &[Block],
    second: &[Block],
) -> i64 {
    let start = unit / layout.units * layout.depth;
    let [sums] = lane_sums(simd, [&first[start..]], &second[start..][..layout.depth]);
    sums.as_slice()[unit % layout.units..]
        .iter()
        .step_by(layout.units)
        .map(|&sum| i64::from(sum))
        .sum()
}

/// The number of places at which two networks' weights differ.
#[inline(always)]
pub(crate) fn differences<S: Simd>(simd: S, first: &[Block], second: &[Block]) -> usize {
    let mut count = 0;
    for (u, v) in first.iter().zip(second) {
        count += load(simd, u).simd_eq(load(simd, v)).to_bitmask().count_zeros() as usize;
    }
    count
}

/// How many of a network's weights have each value from −L to L.
#[inline(always)]
pub(crate) fn histogram<S: Simd>(simd: S, layout: &Layout, weights: &[Block], counts: &mut [u32]) {
    let l = counts.len() / 2;
    for (count, value) in counts.iter_mut().zip(-(l as i8)..=l as i8) {
        for block in weights {
            *count += load(simd, block).simd_eq(value).to_bitmask().count_ones();
        }
    }
    // The padding looks like 0.
    counts[l] -= (size_of_val(weights) - layout.k * layout.n) as u32;
}
