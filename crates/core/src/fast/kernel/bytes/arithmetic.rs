//! Arithmetic on the bytes of one block. The portable forms lack two instructions that x86 has.

use fearless_simd::{i8x64, i16x32, i32x16, prelude::*, u16x32, u64x8};

use crate::fast::kernel::block::{Block, Vector};

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, block: &Block) -> i8x64<S> {
    u64x8::load_array_ref(simd, &block.0).bitcast()
}

#[inline(always)]
pub(crate) fn store<S: Simd>(block: &mut Block, bytes: i8x64<S>) {
    bytes.bitcast::<u64x8<S>>().store_array(&mut block.0);
}

/// Whether [`add_products`] takes each w for w + 128, so that the sums of weights of 0 must be taken off.
#[inline(always)]
pub(crate) const fn are_products_raised<S: Simd>() -> bool {
    cfg!(target_arch = "x86_64") && Vector::<S>::LEN == 8
}

/// Adds the four products w·x of each lane to its sum. No byte may be −128.
#[inline(always)]
pub(crate) fn add_products<S: Simd>(
    simd: S,
    sums: i32x16<S>,
    w: i8x64<S>,
    x: i8x64<S>,
) -> i32x16<S> {
    #[cfg(target_arch = "x86_64")]
    if const { Vector::<S>::LEN > 2 }
        && let Some(sums) = x86::add_products(simd.level(), sums.into(), w.into(), x.into())
    {
        return sums.simd_into(simd);
    }
    let _ = simd;
    let (w, x): (i16x32<S>, i16x32<S>) = (w.bitcast(), x.bitcast());
    sums + (w >> 8).pairwise_dot_product(x >> 8)
        + ((w << 8) >> 8).pairwise_dot_product((x << 8) >> 8)
}

/// The high half of each product.
#[inline(always)]
pub(crate) fn high_products<S: Simd>(simd: S, words: u16x32<S>, factors: u16x32<S>) -> u16x32<S> {
    #[cfg(target_arch = "x86_64")]
    if const { Vector::<S>::LEN > 2 }
        && let Some(high) = x86::high_products(simd.level(), words.into(), factors.into())
    {
        return high.simd_into(simd);
    }
    u16x32::from_fn(
        simd,
        #[inline(always)]
        |lane| ((u32::from(words[lane]) * u32::from(factors[lane])) >> 16) as u16,
    )
}

/// The arrays here only carry vectors from one type of token to another; they stay in registers.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::{
        Avx2, Avx512, Level, i8x64, i32x8, i32x16, kernel, prelude::*, u16x16, u16x32,
    };

    #[inline(always)]
    pub(super) fn add_products(
        level: Level,
        sums: [i32; 16],
        w: [i8; 64],
        x: [i8; 64],
    ) -> Option<[i32; 16]> {
        // Both multiply an unsigned byte by a signed one. Raised weights would overflow the pairs of
        // AVX2, so there x hands its sign to w.
        kernel!(
            #[inline(always)]
            fn whole(_simd: Avx512, sums: __m512i, w: __m512i, x: __m512i) -> __m512i {
                _mm512_dpbusd_epi32(sums, _mm512_xor_si512(w, _mm512_set1_epi8(i8::MIN)), x)
            }
        );
        kernel!(
            #[inline(always)]
            fn half(simd: Avx2, w: __m256i, x: __m256i) -> i32x8<Avx2> {
                let pairs = _mm256_maddubs_epi16(_mm256_abs_epi8(x), _mm256_sign_epi8(w, x));
                _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)).simd_into(simd)
            }
        );
        if let Some(simd) = level.as_avx512() {
            let (w, x) = (i8x64::simd_from(simd, w), i8x64::simd_from(simd, x));
            let sums = whole(simd, i32x16::simd_from(simd, sums).into(), w.into(), x.into());
            return Some(i32x16::simd_from(simd, sums).into());
        }
        let simd = level.as_avx2()?;
        let (w, x) = (i8x64::simd_from(simd, w).split(), i8x64::simd_from(simd, x).split());
        let products =
            half(simd, w.0.into(), x.0.into()).combine(half(simd, w.1.into(), x.1.into()));
        Some((products + i32x16::simd_from(simd, sums)).into())
    }

    #[inline(always)]
    pub(super) fn high_products(
        level: Level,
        words: [u16; 32],
        factors: [u16; 32],
    ) -> Option<[u16; 32]> {
        kernel!(
            #[inline(always)]
            fn whole(simd: Avx512, words: __m512i, factors: __m512i) -> u16x32<Avx512> {
                _mm512_mulhi_epu16(words, factors).simd_into(simd)
            }
        );
        kernel!(
            #[inline(always)]
            fn half(simd: Avx2, words: __m256i, factors: __m256i) -> u16x16<Avx2> {
                _mm256_mulhi_epu16(words, factors).simd_into(simd)
            }
        );
        if let Some(simd) = level.as_avx512() {
            let (words, factors) =
                (u16x32::simd_from(simd, words), u16x32::simd_from(simd, factors));
            return Some(whole(simd, words.into(), factors.into()).into());
        }
        let simd = level.as_avx2()?;
        let (u, v) =
            (u16x32::simd_from(simd, words).split(), u16x32::simd_from(simd, factors).split());
        Some(half(simd, u.0.into(), v.0.into()).combine(half(simd, u.1.into(), v.1.into())).into())
    }
}
