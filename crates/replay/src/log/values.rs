//! The numbers of a log, stored in a byte each if a machine can have them.

use std::ops::Range;

/// The byte of a value that is no whole number from −127 to 127.
pub(super) const OTHER: i8 = i8::MIN;
/// An empty cell, `null` or `NaN`.
pub(super) const MISSING: f32 = f32::NAN;
/// A clock, a hash or a word in the place of a number.
pub(super) const TEXT: f32 = f32::INFINITY;
/// The `...` that NumPy prints for the middle of a long list.
pub(super) const ELIDED: f32 = f32::MIN;
const BLOCK: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Values {
    bytes: Vec<i8>,
    /// What each [`OTHER`] stands for.
    others: Vec<f32>,
    /// How many of those come before each block of bytes, up to the last block that has one.
    ranks: Vec<u32>,
}

impl Values {
    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    /// The memory that they take.
    pub(super) fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.others[..])
    }

    pub(super) fn bytes(&self) -> &[i8] {
        &self.bytes
    }

    pub(super) fn has_elided(&self) -> bool {
        self.others.contains(&ELIDED)
    }

    pub(super) fn get(&self, at: usize) -> f32 {
        if self.bytes[at] != OTHER {
            return self.bytes[at].into();
        }
        let before = self.bytes[at - at % BLOCK..at].iter().filter(|&&byte| byte == OTHER);
        self.others[self.ranks[at / BLOCK] as usize + before.count()]
    }

    #[inline]
    pub(super) fn push(&mut self, value: f32) {
        let byte = if f32::from(value as i8) == value { value as i8 } else { OTHER };
        if byte == OTHER {
            self.ranks.resize(self.bytes.len() / BLOCK + 1, self.others.len() as u32);
            self.others.push(value);
        }
        self.bytes.push(byte);
    }

    /// None of them may be [`OTHER`].
    pub(super) fn push_bytes(&mut self, bytes: &[i8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn copy(&mut self, from: &Self, range: Range<usize>) {
        if from.bytes[range.clone()].contains(&OTHER) {
            range.for_each(|at| self.push(from.get(at)));
        } else {
            self.push_bytes(&from.bytes[range]);
        }
    }
}

/// A byte's place in a histogram.
pub(super) fn bin(byte: i8) -> usize {
    byte.cast_unsigned().into()
}

/// Whether values are about as far from those `lag` places before them as from any others.
pub(super) fn is_uncorrelated(values: &[f32], lag: usize) -> bool {
    let count = values.len() as f32;
    let mean = values.iter().sum::<f32>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / count;
    let changes = values.iter().zip(values.iter().skip(lag)).map(|(a, b)| (a - b).powi(2));
    // Independent values give twice the variance.
    changes.sum::<f32>() / (count - lag as f32) > 0.9 * variance
}

/// The most frequent item, and of several the least.
pub(crate) fn mode<T: Ord + Copy>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_unstable();
    items.chunk_by(T::eq).rev().max_by_key(|equal| equal.len()).map(|equal| equal[0])
}
