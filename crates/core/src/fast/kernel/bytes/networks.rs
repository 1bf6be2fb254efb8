//! A step of one or more networks that share their inputs.

use fearless_simd::{i8x64, i32x16, mask8x64, mask32x16, prelude::*};

use super::{
    arithmetic::{add_products, are_products_raised, load, store},
    layout::{LANES, Layout},
};
use crate::{
    fast::kernel::{
        block::{Block, Vector},
        instruction_set::{Kernel, dispatch},
    },
    sign::{Sign, Signs},
};

/// The scalar products in each lane of one group, for `COUNT` networks with the same `inputs`.
#[inline(always)]
pub(super) fn lane_sums<S: Simd, const COUNT: usize>(
    simd: S,
    weights: [&[Block]; COUNT],
    inputs: &[Block],
) -> [i32x16<S>; COUNT] {
    // A single sum would spend most of its time waiting for itself.
    let [mut even, mut odd] = [[i32x16::splat(simd, 0); COUNT]; 2];
    let (zeros, mut excess) = (i8x64::splat(simd, 0), [i32x16::splat(simd, 0); 2]);
    let (pairs, last) = inputs.as_chunks::<2>();
    let mut rows = [&[][..]; COUNT];
    for i in 0..COUNT {
        rows[i] = &weights[i].as_chunks::<2>().0[..pairs.len()];
    }
    for (at, [x, y]) in pairs.iter().enumerate() {
        for i in 0..COUNT {
            even[i] = add_products(simd, even[i], load(simd, &rows[i][at][0]), load(simd, x));
            odd[i] = add_products(simd, odd[i], load(simd, &rows[i][at][1]), load(simd, y));
        }
        if const { are_products_raised::<S>() } {
            excess[0] = add_products(simd, excess[0], zeros, load(simd, x));
            excess[1] = add_products(simd, excess[1], zeros, load(simd, y));
        }
    }
    if const { are_products_raised::<S>() }
        && let [x] = last
    {
        excess[0] = add_products(simd, excess[0], zeros, load(simd, x));
    }
    for i in 0..COUNT {
        if let [x] = last {
            odd[i] = add_products(
                simd,
                odd[i],
                load(simd, &weights[i][inputs.len() - 1]),
                load(simd, x),
            );
        }
        even[i] += odd[i] - (excess[0] + excess[1]);
    }
    even
}

/// Gives each lane the sum of all the lanes of its unit.
#[inline(always)]
fn unit_sums<S: Simd>(simd: S, layout: &Layout, mut sums: i32x16<S>) -> i32x16<S> {
    const SAFE_N: usize = i32::MAX as usize / (127 * 127);
    if layout.n > SAFE_N {
        // Only inputs that are chosen to match the weights get this far. The sign stays right.
        let field: i64 = sums.as_slice().iter().map(|&sum| i64::from(sum)).sum();
        return i32x16::splat(simd, field.clamp(-i64::from(i32::MAX), i32::MAX.into()) as i32);
    }
    if layout.units <= 8 {
        sums += sums.slide::<8>(sums);
    }
    if layout.units <= 4 {
        sums += sums.slide::<4>(sums);
    }
    if layout.units <= 2 {
        sums += sums.slide_within_blocks::<2>(sums);
    }
    if layout.units == 1 {
        sums += sums.slide_within_blocks::<1>(sums);
    }
    sums
}

/// Computes every unit's local field and every network's σ. `fields` needs 2 [`LANES`] spare places.
#[inline(never)]
pub(crate) fn evaluate_on(
    kernel: Kernel,
    layout: &Layout,
    weights: &[Block],
    inputs: &[Block],
    tie: Sign,
    fields: &mut [i32],
    hidden: &mut [Signs],
) {
    dispatch!(kernel, |simd| evaluate(simd, layout, weights, inputs, tie, fields, hidden));
}

#[inline(always)]
fn evaluate<S: Simd>(
    simd: S,
    layout: &Layout,
    weights: &[Block],
    inputs: &[Block],
    tie: Sign,
    fields: &mut [i32],
    hidden: &mut [Signs],
) {
    // Two networks at a time share the work on the inputs.
    let (pairs, last) = hidden.as_chunks_mut::<2>();
    let (blocks, mut network) = (layout.blocks(), 0);
    for hidden in pairs {
        let weights = &weights[network * blocks..][..2 * blocks];
        evaluate_together(
            simd,
            layout,
            weights,
            inputs,
            tie,
            Some(&mut fields[network * layout.k..]),
            hidden,
        );
        network += 2;
    }
    if let [hidden] = last {
        let (weights, hidden) =
            (&weights[network * blocks..][..blocks], std::array::from_mut(hidden));
        evaluate_together(
            simd,
            layout,
            weights,
            inputs,
            tie,
            Some(&mut fields[network * layout.k..]),
            hidden,
        );
    }
}

/// The same for a few networks, whose fields may be left out.
#[inline(always)]
pub(crate) fn evaluate_together<S: Simd, const COUNT: usize>(
    simd: S,
    layout: &Layout,
    weights: &[Block],
    inputs: &[Block],
    tie: Sign,
    mut fields: Option<&mut [i32]>,
    hidden: &mut [Signs; COUNT],
) {
    let Layout { k, units, groups, depth, .. } = *layout;
    let mut words = [0; COUNT];
    *hidden = [Signs::default(); COUNT];
    for group in 0..groups {
        let (first, mut rows) = (group * units, [inputs; COUNT]);
        for (i, row) in rows.iter_mut().enumerate() {
            *row = &weights[(i * groups + group) * depth..][..depth];
        }
        let sums = lane_sums(simd, rows, &inputs[group * depth..][..depth]);
        let real_units = (1 << units.min(k - first)) - 1;
        for i in 0..COUNT {
            let sums = unit_sums(simd, layout, sums[i]);
            // A whole vector is stored, so a second network waits among the spare places until the
            // first one's last group has passed.
            let start = if groups == 1 { i * k } else { i * (k + LANES) };
            if let Some(fields) = &mut fields {
                sums.store_slice(&mut fields[start + first..][..LANES]);
            }
            let minus = sums.simd_lt(tie.least_plus_field()).to_bitmask() & real_units;
            words[i] = if first % 64 == 0 { minus } else { words[i] | minus << (first % 64) };
            hidden[i].minus[first / 64 % 4] = words[i];
        }
    }
    if let Some(fields) = fields.filter(|_| COUNT == 2 && groups > 1) {
        fields.copy_within(k + LANES..2 * k + LANES, k);
    }
}

/// [`learn`] on any kernel.
#[inline(never)]
pub(crate) fn learn_on(
    kernel: Kernel,
    layout: &Layout,
    l: i8,
    weights: &mut [Block],
    inputs: &[Block],
    hidden: &[Signs],
    update: [Sign; 2],
) {
    dispatch!(kernel, |simd| learn(simd, layout, l, weights, inputs, hidden, update));
}

/// Moves the units whose σ equals `tau` by `direction` · x, within −`l`..`l`.
#[inline(always)]
pub(crate) fn learn<S: Simd>(
    simd: S,
    layout: &Layout,
    l: i8,
    weights: &mut [Block],
    inputs: &[Block],
    hidden: &[Signs],
    [tau, direction]: [Sign; 2],
) {
    let Layout { k, units, depth, .. } = *layout;
    let negate = mask8x64::splat(simd, !direction.is_plus());
    for (network, hidden) in hidden.iter().enumerate() {
        for group in 0..layout.groups {
            let first = group * units;
            let moving = hidden.units_with(tau, k, first / 64) >> (first % 64) & ((1 << units) - 1);
            // Skipping a short group is not worth a mispredicted branch.
            if depth > 4 && moving == 0 {
                continue;
            }
            let lanes = mask32x16::from_bitmask(simd, moving * layout.first_unit);
            let moving: i8x64<S> = lanes.to_vector().bitcast();
            let weights = &mut weights[(network * layout.groups + group) * depth..][..depth];
            let rows = weights.iter_mut().zip(&inputs[group * depth..]);
            // A long unit by itself needs no mask, and is worth a branch on the direction.
            match (units == 1 && depth > 4).then_some(direction) {
                Some(Sign::Plus) if const { Vector::<S>::LEN > 2 } => {
                    for (w, x) in rows {
                        store(w, load(simd, w).saturating_add(load(simd, x)).max(-l).min(l));
                    }
                }
                Some(Sign::Minus) if const { Vector::<S>::LEN > 2 } => {
                    for (w, x) in rows {
                        store(w, load(simd, w).saturating_sub(load(simd, x)).max(-l).min(l));
                    }
                }
                _ => {
                    for (w, x) in rows {
                        // Without vectors, this spares the compiler ten seconds of comparing bytes.
                        if const { Vector::<S>::LEN == 2 } {
                            std::hint::black_box(());
                        }
                        let x = load(simd, x) & moving;
                        store(w, load(simd, w).saturating_add(negate.select(-x, x)).max(-l).min(l));
                    }
                }
            }
        }
    }
}
