//! [`counting`](super::counting) for AVX2, which has no instruction that counts bits.

use std::arch::x86_64::*;

use fearless_simd::{Avx2, i16x16, kernel, prelude::*, u8x32, u64x4};

use super::block::Vector;

/// Four numbers of this many bits add up to less than 256.
pub(super) const PLANES_IN_A_BYTE: usize = 6;

/// For plane p: 2^p times the bits of each number below 16, in both halves of a vector.
const COUNTS: [[u8; 32]; PLANES_IN_A_BYTE] = {
    let (mut tables, mut entry) = ([[0; 32]; PLANES_IN_A_BYTE], 0);
    while entry < 32 * PLANES_IN_A_BYTE {
        tables[entry / 32][entry % 32] = ((entry % 16).count_ones() as u8) << (entry / 32);
        entry += 1;
    }
    tables
};

kernel!(
    #[inline(always)]
    fn add_bytes(simd: Avx2, bytes: __m256i) -> u64x4<Avx2> {
        _mm256_sad_epu8(bytes, _mm256_setzero_si256()).simd_into(simd)
    }
);

kernel!(
    #[inline(always)]
    fn add_neighbouring_products(simd: Avx2, u: __m256i, v: __m256i) -> i16x16<Avx2> {
        _mm256_maddubs_epi16(u, v).simd_into(simd)
    }
);

/// The low and the high half of each byte.
#[inline(always)]
fn halves(words: u64x4<Avx2>) -> [u8x32<Avx2>; 2] {
    [words.to_bytes() & 15, (words >> 4).to_bytes() & 15]
}

/// Looks up each half of a byte, in tables that weigh the planes at no cost.
#[inline(always)]
pub(super) fn sum_in_lanes<S: Simd>(simd: S, avx2: Avx2, planes: &[Vector<S>]) -> Vector<S> {
    let [mut low, mut high] = [u8x32::splat(avx2, 0); 2];
    for (plane, counts) in planes.iter().zip(&COUNTS) {
        let [first, second] = halves(u64x4::from_slice(avx2, plane.as_slice()));
        let counts = u8x32::load_array_ref(avx2, counts);
        low += counts.swizzle_dyn_within_blocks(first);
        high += counts.swizzle_dyn_within_blocks(second);
    }
    let sums = if planes.len() < PLANES_IN_A_BYTE {
        add_bytes(avx2, (low + high).into())
    } else {
        add_bytes(avx2, low.into()) + add_bytes(avx2, high.into())
    };
    Vector::<S>::from_slice(simd, sums.as_slice())
}

/// The numbers of up to four planes, one in each half of a byte: a transposition of 4 × 4 bits.
#[inline(always)]
fn gather<S: Simd>(avx2: Avx2, planes: &[Vector<S>]) -> [u64x4<Avx2>; 4] {
    let mut rows = [u64x4::splat(avx2, 0); 4];
    for (row, plane) in rows.iter_mut().zip(planes) {
        *row = u64x4::from_slice(avx2, plane.as_slice());
    }
    for (low, distance, mask) in [(0, 1, 0x55), (2, 1, 0x55), (0, 2, 0x33), (1, 2, 0x33)] {
        let swapped =
            ((rows[low] >> distance as u32) ^ rows[low + distance]) & u64::from_le_bytes([mask; 8]);
        rows[low] ^= swapped << distance as u32;
        rows[low + distance] ^= swapped;
    }
    rows
}

/// Multiplies bytes, which for four planes takes 40% of the operations of counting bits.
#[inline(always)]
pub(super) fn moments<S: Simd, const P: usize>(
    simd: S,
    avx2: Avx2,
    [u, v]: [[Vector<S>; P]; 2],
) -> [Vector<S>; 5] {
    let (u, v) = (gather::<S>(avx2, &u), gather::<S>(avx2, &v));
    let (mut products, mut sums) = ([i16x16::splat(avx2, 0); 3], [u8x32::splat(avx2, 0); 2]);
    for row in 0..4 {
        let (u, v) = (halves(u[row]), halves(v[row]));
        for half in 0..2 {
            let (u, v) = (u[half], v[half]);
            products[0] += add_neighbouring_products(avx2, u.into(), v.into());
            products[1] += add_neighbouring_products(avx2, u.into(), u.into());
            products[2] += add_neighbouring_products(avx2, v.into(), v.into());
            sums = [sums[0] + u, sums[1] + v];
        }
    }
    let mut moments = [Vector::<S>::splat(simd, 0); 5];
    for (index, moment) in moments.iter_mut().enumerate() {
        let lanes = if index < 3 {
            let pairs: u64x4<Avx2> = products[index].pairwise_dot_product(1).bitcast();
            (pairs + (pairs >> 32)) & 0xffff_ffff
        } else {
            add_bytes(avx2, sums[index - 3].into())
        };
        *moment = Vector::<S>::from_slice(simd, lanes.as_slice());
    }
    moments
}
