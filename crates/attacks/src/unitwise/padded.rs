//! Arithmetic that vectorises, and gives the same bits at any vector width.

/// The attack's arrays are padded to a multiple of this, so that no loop has a scalar tail.
pub(super) const LANES: usize = 16;

/// Adds up padded `values`: each lane by itself, and then the lanes.
#[inline(always)]
pub(super) fn sum(values: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for values in values.as_chunks::<LANES>().0 {
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += value;
        }
    }
    sums.iter().sum()
}

/// One instruction, unlike `f32::min`, which has to look after NaN.
#[inline(always)]
pub(super) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// One instruction, unlike `f32::max`.
#[inline(always)]
pub(super) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The indices of the 1s among padded `marks` of 0 and 1, in order. It is quick when they are few.
#[inline(always)]
pub(super) fn marked(marks: &[u8]) -> impl Iterator<Item = usize> {
    let mut chunks = marks.as_chunks::<LANES>().0.iter();
    let mut end = 0;
    let mut pending = 0;
    std::iter::from_fn(move || {
        while pending == 0 {
            pending = u128::from_le_bytes(*chunks.next()?);
            end += LANES;
        }
        let lane = pending.trailing_zeros() as usize / 8;
        pending &= pending - 1;
        Some(end - LANES + lane)
    })
}
