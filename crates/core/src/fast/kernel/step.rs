//! A step of one or more networks, with the vector's lanes along each unit's weights.

use fearless_simd::prelude::*;

use super::{
    block::{Block, Vector},
    instruction_set::compiled_once,
    planes::{self, FieldSum, Top, all_if, splat},
    shape::Shape,
};
use crate::sign::{Sign, Signs};

/// One unit's weights: the planes of each block of its row.
pub(crate) type Unit<const P: usize> = [[Block; P]];

/// The lanes of the result add up to the unit's field w·x, less L·N.
#[inline(always)]
pub(crate) fn field_in_lanes<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    weights: &Unit<P>,
    inputs: &[Block],
) -> Vector<S> {
    let mut sum = FieldSum::<S, P>::new(simd);
    let stride = FieldSum::<S, P>::STRIDE;
    for (u, x) in weights.chunks_exact(stride).zip(inputs.chunks_exact(stride)) {
        sum.add_stride(u, x);
    }
    if const { FieldSum::<S, P>::STRIDE == 2 }
        && let ([u], [x]) = (weights.as_chunks::<2>().1, inputs.as_chunks::<2>().1)
    {
        sum.add_odd_block(u, x);
    }
    sum.total(shape)
}

/// [`field_in_lanes`] of the unit that the `rows` of weights and inputs begin with, which it takes off.
#[inline(always)]
fn next_field<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    rows: &mut (&Unit<P>, &[Block]),
) -> Vector<S> {
    let ((u, weights), (x, inputs)) =
        (rows.0.split_at(shape.blocks), rows.1.split_at(shape.blocks));
    *rows = (weights, inputs);
    field_in_lanes(simd, shape, u, x)
}

/// Each network's K rows of `inputs`, which holds either that many for each or K for them all.
#[inline(always)]
fn rows_of<'a>(shape: &Shape, inputs: &'a [Block], network: usize) -> &'a [Block] {
    let length = shape.k * shape.blocks;
    &inputs[if inputs.len() == length { 0 } else { network * length }..][..length]
}

/// Computes every unit's local field h = w·x and every network's σ (equation 1), with `tie` at h = 0.
#[inline(always)]
pub(crate) fn evaluate<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    weights: &[Block],
    inputs: &[Block],
    tie: Sign,
    fields: &mut [i32],
    hidden: &mut [Signs],
) {
    let (k, blocks, least_plus) = (shape.k, shape.blocks, tie.least_plus_field());
    for (network, hidden) in hidden.iter_mut().enumerate() {
        let weights = &weights.as_chunks::<P>().0[network * k * blocks..][..k * blocks];
        let (inputs, fields) = (rows_of(shape, inputs, network), &mut fields[network * k..][..k]);
        let (mut rows, mut word) = ((weights, inputs), 0);
        *hidden = Signs::default();
        // Two units share one sum across the lanes, each in half of its 64 bits.
        let (pairs, last) = fields.as_chunks_mut::<2>();
        for (pair, fields) in pairs.iter_mut().enumerate() {
            let halves =
                next_field(simd, shape, &mut rows) + (next_field(simd, shape, &mut rows) << 32);
            let both =
                halves.reduce_sum().wrapping_add(shape.field_offset() as u64 * ((1 << 32) + 1));
            *fields = [both as i32, (both.wrapping_add(1 << 31) >> 32) as i32];
            let minus = u64::from(fields[0] < least_plus) | u64::from(fields[1] < least_plus) << 1;
            word |= minus << (2 * (pair % 32));
            if k >= 64 && pair % 32 == 31 {
                hidden.minus[pair / 32 % 4] = std::mem::take(&mut word);
            }
        }
        if let [field] = last {
            *field = next_field(simd, shape, &mut rows).reduce_sum() as i32 + shape.field_offset();
            word |= u64::from(*field < least_plus) << ((k - 1) % 64);
        }
        if !k.is_multiple_of(64) {
            hidden.minus[k / 64 % 4] = word;
        }
    }
}

/// Moves the units whose σ equals `tau` by `direction` · x (equations 3 to 5).
#[inline(always)]
pub(crate) fn learn<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    weights: &mut [Block],
    inputs: &[Block],
    hidden: &[Signs],
    tau: Sign,
    direction: Sign,
) {
    let (k, blocks) = (shape.k, shape.blocks);
    let (top, invert) = (Top::<S, P>::new(simd, shape), all_if(simd, !direction.is_plus()));
    for (network, hidden) in hidden.iter().enumerate() {
        let weights = &mut weights.as_chunks_mut::<P>().0[network * k * blocks..][..k * blocks];
        let inputs = rows_of(shape, inputs, network);
        for word in 0..k.div_ceil(64) {
            for bit in set_bits(hidden.units_with(tau, k, word)) {
                let first = (64 * word + bit) * blocks;
                walk_unit(
                    simd,
                    shape,
                    &top,
                    &mut weights[first..][..blocks],
                    &inputs[first..][..blocks],
                    invert,
                );
            }
        }
    }
}

/// The places of the set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// Adds x to a unit's weights, or subtracts it if `invert` is set.
#[inline(always)]
pub(crate) fn walk_unit<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    top: &Top<S, P>,
    weights: &mut Unit<P>,
    inputs: &[Block],
    invert: Vector<S>,
) {
    let (Some((last, full)), Some(last_inputs)) = (weights.split_last_mut(), inputs.last()) else {
        return;
    };
    for (u, x) in full.iter_mut().zip(inputs) {
        walk_block(simd, shape, top, u, x, invert, false);
    }
    walk_block(simd, shape, top, last, last_inputs, invert, true);
}

#[inline(always)]
fn walk_block<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    top: &Top<S, P>,
    u: &mut [Block; P],
    x: &Block,
    invert: Vector<S>,
    is_last: bool,
) {
    compiled_once!(simd, {
        for part in Block::parts::<S>() {
            let (up, valid) = (x.load(simd, part) ^ invert, shape.valid_part(simd, is_last, part));
            let moved = top.walk(planes::load(simd, u, part), up, valid);
            planes::store::<S, P>(u, part, moved);
        }
    })
}

/// Feedback: moves every input up by one place, and puts each network's `incoming` signs first.
#[inline(always)]
pub(crate) fn shift<S: Simd>(simd: S, shape: &Shape, inputs: &mut [Block], incoming: &[Signs]) {
    let (k, blocks) = (shape.k, shape.blocks);
    for (network, incoming) in incoming.iter().enumerate() {
        let rows = &mut inputs[network * k * blocks..][..k * blocks];
        let mut plus = splat(simd, 0);
        for unit in 0..k {
            if unit % 64 == 0 {
                plus = splat(simd, !incoming.minus[unit / 64 % 4]);
            }
            let Some((last, full)) = rows[unit * blocks..][..blocks].split_last_mut() else {
                return;
            };
            let mut below = plus << (63 - unit as u32 % 64);
            for block in full {
                shift_block(simd, shape, block, &mut below, false);
            }
            shift_block(simd, shape, last, &mut below, true);
        }
    }
}

/// The bit that enters is the highest of `below`.
#[inline(always)]
fn shift_block<S: Simd>(
    simd: S,
    shape: &Shape,
    block: &mut Block,
    below: &mut Vector<S>,
    is_last: bool,
) {
    compiled_once!(simd, {
        for part in Block::parts::<S>() {
            let words = block.load(simd, part);
            // Each lane's lower neighbour; the first lane's is the last of the vector below.
            let neighbours = match Vector::<S>::LEN {
                2 => below.slide::<1>(words),
                4 => below.slide::<3>(words),
                _ => below.slide::<7>(words),
            };
            let shifted = (words << 1) | (neighbours >> 63);
            block.store::<S>(part, shifted & shape.valid_part(simd, is_last, part));
            *below = words;
        }
    })
}
