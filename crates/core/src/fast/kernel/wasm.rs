//! What WebAssembly does in a way of its own. Its vectors count the bits of bytes alone, and a browser
//! takes seven instructions to multiply 64-bit words.

use std::arch::wasm32::*;

use fearless_simd::{WasmSimd128, prelude::*, u64x2};

use super::block::Vector;

/// Eight numbers of this many bits add up to less than 256.
const PLANES_IN_A_BYTE: usize = 5;

/// Weighs the planes while their counts are still bytes, and so widens them once and not for each.
#[inline(always)]
pub(super) fn sum_in_lanes<S: Simd>(simd: S, wasm: WasmSimd128, planes: &[Vector<S>]) -> Vector<S> {
    let mut pairs = u16x8_splat(0);
    for (chunk, planes) in planes.chunks(PLANES_IN_A_BYTE).enumerate() {
        let mut bytes = u8x16_splat(0);
        for plane in planes.iter().rev() {
            let ones = u8x16_popcnt(u64x2::from_slice(wasm, plane.as_slice()).into());
            // Nothing saturates. A plain sum would become a shift of bytes, which x86 lacks.
            bytes = u8x16_add_sat(u8x16_add_sat(bytes, bytes), ones);
        }
        let widened = u16x8_extadd_pairwise_u8x16(bytes);
        pairs = u16x8_add(pairs, u16x8_shl(widened, (chunk * PLANES_IN_A_BYTE) as u32));
    }
    let halves = u64x2::simd_from(wasm, i32x4_extadd_pairwise_i16x8(pairs));
    Vector::<S>::from_slice(simd, halves.as_slice())
}

/// The same words, through an average that the compiler does not see through. It would otherwise make
/// a multiplication of a shift and a sum.
#[inline(always)]
pub(super) fn opaque<S: Simd, V: SimdInt<S, Element = u64>>(wasm: WasmSimd128, mut words: V) -> V {
    for pair in words.as_mut_slice().as_chunks_mut::<2>().0 {
        let bytes = u64x2::from_slice(wasm, pair).into();
        u64x2::simd_from(wasm, u8x16_avgr(bytes, bytes)).store_slice(pair);
    }
    words
}
