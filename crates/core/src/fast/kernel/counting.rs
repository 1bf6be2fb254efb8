//! Sums of bit-sliced numbers: plane p holds bit p of a number at each of its positions.

use fearless_simd::prelude::*;

use super::block::Vector;
#[cfg(target_arch = "x86_64")]
use super::counting_avx2 as avx2;

/// A number at each bit position. Sums of four weights reach two planes past the eighth.
pub(crate) type Sliced<S> = [Vector<S>; 10];

/// Two bits of equal weight, as the first and their XOR. Adders take fewer operations on this form
/// (Demenkov, Kojevnikov, Kulikov and Yaroslavtsev, 2010).
#[derive(Clone, Copy)]
pub(crate) struct Twins<S: Simd> {
    first: Vector<S>,
    differ: Vector<S>,
}

impl<S: Simd> Twins<S> {
    #[inline(always)]
    pub(crate) fn new(first: Vector<S>, second: Vector<S>) -> Self {
        Self { first, differ: first ^ second }
    }

    /// The sum and the carry of these two and a third.
    #[inline(always)]
    pub(crate) fn add(self, third: Vector<S>) -> [Vector<S>; 2] {
        [self.differ ^ third, self.first ^ (self.differ & (self.first ^ third))]
    }

    /// The sum and the two carries of these two, two others and a fifth.
    #[inline(always)]
    fn add_three(self, others: Self, fifth: Vector<S>) -> (Vector<S>, Self) {
        let (mixed, partial) = ((self.first ^ fifth) | self.differ, self.differ ^ fifth);
        let differ = mixed ^ ((others.first ^ partial) & !others.differ);
        (partial ^ others.differ, Self { first: mixed ^ partial, differ })
    }
}

/// The `bits` + 1 planes of the sum of two numbers, whose bits p are `plane(p)`.
#[inline(always)]
pub(crate) fn add_two<S: Simd>(
    simd: S,
    bits: usize,
    plane: impl Fn(usize) -> Twins<S>,
) -> Sliced<S> {
    let mut sum = [Vector::<S>::splat(simd, 0); 10];
    for p in 0..bits {
        [sum[p], sum[p + 1]] = plane(p).add(sum[p]);
    }
    sum
}

/// Likewise the `bits` + 2 planes of the sum of four.
#[inline(always)]
pub(crate) fn add_four<S: Simd>(
    simd: S,
    bits: usize,
    plane: impl Fn(usize) -> [Twins<S>; 2],
) -> Sliced<S> {
    let zero = Vector::<S>::splat(simd, 0);
    let (mut sum, mut carries) = ([zero; 10], Twins::<S>::new(zero, zero));
    for p in 0..bits {
        let ([first, second], carried) = (plane(p), carries.add(sum[p]));
        (sum[p], carries) = first.add_three(second, carried[0]);
        sum[p + 1] = carried[1];
    }
    [sum[bits], sum[bits + 1]] = carries.add(sum[bits]);
    sum
}

/// The sum of the numbers in each lane.
#[inline(always)]
pub(crate) fn sum_in_lanes<S: Simd>(simd: S, planes: &[Vector<S>]) -> Vector<S> {
    let mut total = Vector::<S>::splat(simd, 0);
    #[cfg(target_arch = "x86_64")]
    if const { Vector::<S>::LEN == 4 }
        && let Some(token) = simd.level().as_avx2()
    {
        for (chunk, planes) in planes.chunks(avx2::PLANES_IN_A_BYTE).enumerate() {
            total +=
                avx2::sum_in_lanes(simd, token, planes) << (chunk * avx2::PLANES_IN_A_BYTE) as u32;
        }
        return total;
    }
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    if let Some(token) = simd.level().as_wasm_simd128() {
        return super::wasm::sum_in_lanes(simd, token, planes);
    }
    for (p, plane) in planes.iter().enumerate() {
        total += plane.count_ones() << p as u32;
    }
    total
}

/// Whether [`sum_in_lanes`] leaves a part of the sum in each half of a lane. In WebAssembly, joining
/// them costs as much as a plane, so that is left to the end.
#[inline(always)]
pub(crate) fn sums_in_halves<S: Simd>(simd: S) -> bool {
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    if simd.level().as_wasm_simd128().is_some() {
        return true;
    }
    let _ = simd;
    false
}

/// Σ 2^p `counts[p]`, where a multiplication and an addition are one instruction.
#[inline(always)]
pub(crate) fn weighted_sum<S: Simd, const P: usize>(
    simd: S,
    counts: &[Vector<S>; P],
) -> Option<Vector<S>> {
    #[cfg(target_arch = "x86_64")]
    if const { Vector::<S>::LEN == 8 }
        && let Some(token) = simd.level().as_avx512()
    {
        use std::arch::x86_64::*;

        use fearless_simd::u64x8;
        fearless_simd::kernel!(
            #[inline(always)]
            fn add_multiple(
                simd: Avx512,
                sum: __m512i,
                count: __m512i,
                factor: i64,
            ) -> u64x8<fearless_simd::Avx512> {
                _mm512_madd52lo_epu64(sum, count, _mm512_set1_epi64(factor)).simd_into(simd)
            }
        );
        let mut sums = [u64x8::splat(token, 0); P];
        for (sum, count) in sums.iter_mut().zip(counts) {
            *sum = u64x8::from_slice(token, count.as_slice());
        }
        // In a tree, fewer of them wait for each other than in a row.
        for width in [1, 2, 4] {
            for p in 0..P {
                if p % (2 * width) == 0 && p + width < P {
                    sums[p] =
                        add_multiple(token, sums[p].into(), sums[p + width].into(), 1 << width);
                }
            }
        }
        return Some(Vector::<S>::from_slice(simd, sums[0].as_slice()));
    }
    let _ = (simd, counts);
    None
}

/// In each lane, the sums of uv, u², v², u and v.
#[inline(always)]
pub(crate) fn moments<S: Simd, const P: usize>(
    simd: S,
    both: [[Vector<S>; P]; 2],
) -> [Vector<S>; 5] {
    #[cfg(target_arch = "x86_64")]
    if const { Vector::<S>::LEN == 4 && P <= 4 }
        && let Some(token) = simd.level().as_avx2()
    {
        return avx2::moments(simd, token, both);
    }
    let mut sums = [Vector::<S>::splat(simd, 0); 5];
    for p in 0..P {
        for q in 0..P {
            sums[0] += (both[0][p] & both[1][q]).count_ones() << (p + q) as u32;
        }
        for (side, planes) in both.iter().enumerate() {
            let ones = planes[p].count_ones();
            sums[3 + side] += ones << p as u32;
            sums[1 + side] += ones << (2 * p) as u32;
            for q in 0..p {
                sums[1 + side] += (planes[p] & planes[q]).count_ones() << (p + q + 1) as u32;
            }
        }
    }
    sums
}
