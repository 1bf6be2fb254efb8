//! Eight SFC64 generators (Doty-Humphrey), one for each word of a block. Of the generators that pass
//! the large test suites, it takes the fewest operations on vectors that cannot rotate.

use fearless_simd::{prelude::*, u64x8};

use super::{
    block::Block,
    planes::{self, Top, choose},
    shape::Shape,
};

/// The four state words of the eight generators.
pub(crate) type State = [Block; 4];

#[inline(always)]
pub(crate) fn next<S: Simd, V: SimdInt<S, Element = u64>>(state: &mut [V; 4]) -> V {
    let [a, b, c, counter] = *state;
    let output = a + b + counter;
    let shifted = c << 3;
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    let shifted = match c.token().level().as_wasm_simd128() {
        Some(token) => super::wasm::opaque::<S, V>(token, shifted),
        None => shifted,
    };
    *state = [b ^ (b >> 11), c + shifted, ((c << 24) | (c >> 40)) + output, counter + 1];
    output
}

/// Fills K rows of inputs, one draw a block.
#[inline(always)]
pub(crate) fn draw_inputs<S: Simd>(simd: S, shape: &Shape, state: &mut State, rows: &mut [Block]) {
    let rows = &mut rows[..shape.k * shape.blocks];
    for part in Block::parts::<S>() {
        let mut generators = planes::load(simd, state, part);
        for unit in 0..shape.k {
            let row = &mut rows[unit * shape.blocks..][..shape.blocks];
            let Some((last, full)) = row.split_last_mut() else { return };
            for block in full {
                block.store::<S>(part, next::<S, _>(&mut generators));
            }
            last.store::<S>(part, next::<S, _>(&mut generators) & shape.tail.load(simd, part));
        }
        planes::store::<S, 4>(state, part, generators);
    }
}

/// Draws uniform weights: P random bits each, drawn again while they exceed 2L.
#[inline(always)]
pub(crate) fn draw_weights<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    state: &mut State,
    weights: &mut [Block],
) {
    let top = Top::<S, P>::new(simd, shape);
    for unit in weights.as_chunks_mut::<P>().0.chunks_exact_mut(shape.blocks) {
        for (index, blocks) in unit.iter_mut().enumerate() {
            let mut missing = if index + 1 == shape.blocks { shape.tail } else { Block::FULL };
            // All eight generators draw in every round, so that the vector width changes nothing.
            while missing != Block::default() {
                for part in Block::parts::<S>() {
                    let mut generators = planes::load(simd, state, part);
                    let mut u = planes::load(simd, blocks, part);
                    for plane in &mut u {
                        let bits = next::<S, _>(&mut generators);
                        *plane = choose::<S>(missing.load(simd, part), bits, *plane);
                    }
                    missing.store::<S>(part, top.exceeded_by(&u));
                    planes::store::<S, P>(blocks, part, u);
                    planes::store::<S, 4>(state, part, generators);
                }
            }
        }
    }
}

/// Draws stored weights from `first` to `first` + `span`: enough random bits for the span, drawn again
/// while they exceed it, and then added to `first`.
#[inline(always)]
pub(crate) fn draw_weights_within<S: Simd>(
    simd: S,
    shape: &Shape,
    [first, span]: [u32; 2],
    state: &mut State,
    weights: &mut [Block],
) {
    let (zero, bits) = (u64x8::splat(simd, 0), (u32::BITS - span.leading_zeros()) as usize);
    let mut generators = [zero; 4];
    for (vector, block) in generators.iter_mut().zip(&*state) {
        *vector = u64x8::load_array_ref(simd, &block.0);
    }
    for (index, planes) in weights.chunks_exact_mut(shape.planes).enumerate() {
        let valid = if (index + 1) % shape.blocks == 0 { shape.tail } else { Block::FULL };
        let (valid, mut drawn) = (u64x8::load_array_ref(simd, &valid.0), [zero; 8]);
        let mut missing = valid;
        while !missing.simd_eq(0).all_true() {
            let mut exceeds = zero;
            for (p, plane) in drawn[..bits].iter_mut().enumerate() {
                *plane ^= (*plane ^ next::<S, _>(&mut generators)) & missing;
                exceeds = if span >> p & 1 == 1 { exceeds & *plane } else { exceeds | *plane };
            }
            missing = exceeds;
        }
        let mut carry = zero;
        for (p, (block, plane)) in planes.iter_mut().zip(drawn).enumerate() {
            let added = if first >> p & 1 == 1 { valid } else { zero };
            (plane ^ added ^ carry).store_array(&mut block.0);
            carry = (plane & added) | (carry & (plane ^ added));
        }
    }
    for (vector, block) in generators.into_iter().zip(state) {
        vector.store_array(&mut block.0);
    }
}
