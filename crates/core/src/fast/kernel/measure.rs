//! Comparisons and statistics of weights, straight from their planes.

use fearless_simd::prelude::*;

use super::{
    block::Block,
    counting::moments,
    planes::{self, all_if, splat},
    shape::Shape,
};

/// The scalar products u·v, u·u and v·v of two units' weights.
#[inline(always)]
pub(crate) fn products<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    first: &[Block],
    second: &[Block],
) -> [i64; 3] {
    let mut sums = [splat(simd, 0); 5];
    for (u, v) in first.as_chunks::<P>().0.iter().zip(second.as_chunks::<P>().0) {
        for part in Block::parts::<S>() {
            let more = moments(simd, [planes::load(simd, u, part), planes::load(simd, v, part)]);
            for (sum, more) in sums.iter_mut().zip(more) {
                *sum += more;
            }
        }
    }
    let mut totals = [0; 5];
    for (total, sum) in totals.iter_mut().zip(sums) {
        *total = sum.reduce_sum() as i64;
    }
    // Σ (u − L)(v − L) = Σ uv − L Σ (u + v) + N L²
    let ([uv, uu, vv, u, v], l, n) = (totals, shape.l as i64, shape.n as i64);
    [uv - l * (u + v), uu - 2 * l * u, vv - 2 * l * v].map(|product| product + n * l * l)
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
