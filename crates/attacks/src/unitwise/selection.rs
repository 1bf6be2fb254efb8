//! Which branches get a place in a beam, and whose.
//!
//! Sorting would cost more than the rest of a step. So a branch above a *threshold* replaces a candidate
//! below it, and the threshold moves towards the posterior that M candidates and branches exceed.

use super::padded::{LANES, marked, max, min};

/// A less likely candidate or branch is given up. This also keeps the posteriors from becoming subnormal.
pub(super) const LEAST_POSTERIOR: f32 = 1.0 / (1u64 << 32) as f32;
/// What a step does to the threshold if M or more exceed it, and if fewer do. It rises the faster, since
/// a threshold that is too low hands out the places by index and not by posterior.
const RISE: f32 = 1.5;
const FALL: f32 = 0.8;

/// The selection for one beam.
#[derive(Clone)]
pub(super) struct Selection {
    networks: usize,
    threshold: f32,
    is_parent: Vec<u8>,
    is_place: Vec<u8>,
}

impl Selection {
    pub(super) fn new(networks: usize) -> Self {
        let marks = vec![0; networks.next_multiple_of(LANES)];
        Self {
            networks,
            threshold: 1.0 / networks as f32,
            is_parent: marks.clone(),
            is_place: marks,
        }
    }

    /// Returns the parent of each branch that gets a place, with that place. No branch may outweigh
    /// its parent, so that no parent is a place.
    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        posteriors: &[f32],
        branches: &[f32],
    ) -> impl Iterator<Item = (usize, usize)> + use<'_> {
        let threshold = self.threshold;
        let mut above = 0;
        let marks = self.is_parent.iter_mut().zip(&mut self.is_place);
        for ((is_parent, is_place), (&posterior, &branch)) in
            marks.zip(posteriors.iter().zip(branches))
        {
            *is_parent = u8::from(branch > threshold);
            *is_place = u8::from(posterior <= threshold);
            above += u32::from(branch > threshold) + u32::from(posterior > threshold);
        }
        let factor = if above as usize >= self.networks { RISE } else { FALL };
        self.threshold = min(max(threshold * factor, LEAST_POSTERIOR), 1.0);
        let places = marked(&self.is_place).take_while(|&place| place < self.networks);
        marked(&self.is_parent).zip(places)
    }
}
