//! Finds candidates that have met. They would stay together, so one place is enough for them.

use super::beam::Beam;

/// With this many slots for each candidate, few duplicates are parted by a collision. Those that are
/// meet at a later merge, under other fingerprints.
const SLOTS_PER_CANDIDATE: usize = 4;
/// 2³² divided by the golden ratio, which spreads the fingerprints over the slots.
const SCATTER: u32 = 0x9e37_79b1;

/// A hash table without probing.
pub(super) struct Merger {
    /// One more than the last candidate whose fingerprint led to each slot, so that 0 is free.
    slots: Vec<u32>,
    k: usize,
    /// Laid out like the fields: a digest of the last four, which equal candidates share.
    fingerprints: Vec<u32>,
}

impl Merger {
    pub(super) fn new(k: usize, networks: usize) -> Self {
        Self {
            slots: vec![0; SLOTS_PER_CANDIDATE * networks],
            k,
            fingerprints: vec![0; k * networks],
        }
    }

    #[inline(always)]
    pub(super) fn note(&mut self, fields: &[i32]) {
        for (fingerprint, &field) in self.fingerprints.iter_mut().zip(fields) {
            *fingerprint = (*fingerprint << 8).wrapping_add_signed(field);
        }
    }

    /// Merges the candidates for `unit` that have one fingerprint and are the `same`.
    pub(super) fn merge(
        &mut self,
        unit: usize,
        beam: &mut Beam,
        same: impl Fn(usize, usize) -> bool,
    ) {
        self.slots.fill(0);
        let fingerprint_of = |candidate: usize| self.fingerprints[candidate * self.k + unit];
        for candidate in 0..beam.posteriors().len() {
            if beam.posteriors()[candidate] == 0.0 {
                continue;
            }
            let fingerprint = fingerprint_of(candidate);
            let slot =
                (u64::from(fingerprint.wrapping_mul(SCATTER)) * self.slots.len() as u64) >> 32;
            let slot = &mut self.slots[slot as usize];
            match (*slot as usize).checked_sub(1) {
                Some(other) if fingerprint_of(other) == fingerprint && same(other, candidate) => {
                    beam.absorb(other, candidate);
                }
                _ => *slot = candidate as u32 + 1,
            }
        }
    }
}
