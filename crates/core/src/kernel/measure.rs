//! Comparisons and statistics of weights, straight from their planes.

use fearless_simd::prelude::*;

use super::{
    block::Block,
    planes::{self, all_if, splat},
    shape::Shape,
};

/// The scalar product of two units' weights.
#[inline(always)]
pub(crate) fn dot<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    first: &[Block],
    second: &[Block],
) -> i64 {
    // Σ (u − L)(v − L) = Σ uv − L Σ (u + v) + N L², with each sum gathered by powers of two.
    let mut products = [splat(simd, 0); 16];
    let mut sums = [splat(simd, 0); P];
    for (u, v) in first.as_chunks::<P>().0.iter().zip(second.as_chunks::<P>().0) {
        for part in Block::parts::<S>() {
            let (u, v) = (planes::load(simd, u, part), planes::load(simd, v, part));
            for p in 0..P {
                sums[p] += u[p].count_ones() + v[p].count_ones();
                for q in 0..P {
                    products[p + q] += (u[p] & v[q]).count_ones();
                }
            }
        }
    }
    let (mut product, mut sum) = (splat(simd, 0), splat(simd, 0));
    for (p, &count) in products[..2 * P - 1].iter().enumerate() {
        product += count << p as u32;
    }
    for (p, &count) in sums.iter().enumerate() {
        sum += count << p as u32;
    }
    let (l, n) = (shape.l as i64, shape.n as i64);
    product.reduce_sum() as i64 - l * sum.reduce_sum() as i64 + n * l * l
}

/// The number of places at which two networks' weights differ.
#[inline(always)]
pub(crate) fn differences<S: Simd, const P: usize>(
    simd: S,
    first: &[Block],
    second: &[Block],
) -> usize {
    let mut count = splat(simd, 0);
    for (u, v) in first.as_chunks::<P>().0.iter().zip(second.as_chunks::<P>().0) {
        for part in Block::parts::<S>() {
            let mut differs = splat(simd, 0);
            for p in 0..P {
                differs |= u[p].load(simd, part) ^ v[p].load(simd, part);
            }
            count += differs.count_ones();
        }
    }
    count.reduce_sum() as usize
}

/// How many of a network's weights have each value from −L to L.
#[inline(always)]
pub(crate) fn histogram<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    weights: &[Block],
    counts: &mut [u32],
) {
    // The padding looks like −L, so that value is counted as what the others leave.
    counts[0] = (shape.k * shape.n) as u32;
    for value in 1..counts.len() {
        let mut count = splat(simd, 0);
        for u in weights.as_chunks::<P>().0 {
            for part in Block::parts::<S>() {
                let mut equal = splat(simd, !0);
                for (p, plane) in u.iter().enumerate() {
                    equal &= plane.load(simd, part) ^ all_if(simd, value >> p & 1 == 0);
                }
                count += equal.count_ones();
            }
        }
        counts[value] = count.reduce_sum() as u32;
        counts[0] -= counts[value];
    }
}
