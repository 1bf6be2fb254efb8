//! The σ of many networks as one row of bits, K for each network and set for −1.

use crate::sign::Signs;

/// Reads each network's σ. `bits` needs a spare word at its end.
#[inline(always)]
pub(super) fn unpack(k: usize, bits: &[u32], hidden: &mut [Signs]) {
    // The paper's K gets a copy with its loops unrolled.
    if k == 3 { unpack_each(3, bits, hidden) } else { unpack_each(k, bits, hidden) }
}

/// The inverse of [`unpack`].
#[inline(always)]
pub(super) fn pack(k: usize, hidden: &[Signs], bits: &mut [u32]) {
    if k == 3 { pack_each(3, hidden, bits) } else { pack_each(k, hidden, bits) }
}

#[inline(always)]
fn unpack_each(k: usize, bits: &[u32], hidden: &mut [Signs]) {
    let from = |first: usize| {
        let pair = &bits[first / 32..][..2];
        ((u64::from(pair[1]) << 32 | u64::from(pair[0])) >> (first % 32)) as u32
    };
    if k > 32 {
        for (signs, first) in hidden.iter_mut().zip((0..).step_by(k)) {
            let mut words = (first..).step_by(32);
            *signs = Signs::from_words(k, || words.next().map_or(0, |first| !from(first)));
        }
        return;
    }
    for (several, first) in hidden.chunks_mut(32 / k).zip((0..).step_by(32 / k * k)) {
        let mut minus = u64::from(from(first));
        for signs in several {
            (signs.minus, minus) = ([minus & ((1 << k) - 1), 0, 0, 0], minus >> k);
        }
    }
}

#[inline(always)]
fn pack_each(k: usize, hidden: &[Signs], bits: &mut [u32]) {
    let (mut waiting, mut written) = (0u64, 0);
    let mut append = |minus: u64, count: usize| {
        waiting |= (minus & ((1 << count) - 1)) << (written % 32);
        bits[written / 32] = waiting as u32;
        waiting >>= (written % 32 + count) & 32;
        written += count;
    };
    if k <= 32 {
        // Several networks at a time shorten the chain of dependent shifts.
        for several in hidden.chunks(32 / k) {
            let join = |all, signs: &Signs| all << k | signs.minus[0] & ((1 << k) - 1);
            append(several.iter().rev().fold(0, join), k * several.len());
        }
    } else {
        for signs in hidden {
            for first in (0..k).step_by(32) {
                append(signs.minus[first / 64] >> (first % 64), (k - first).min(32));
            }
        }
    }
    bits[written / 32] = waiting as u32;
}
