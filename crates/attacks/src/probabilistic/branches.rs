//! The σ that the networks of a beam may take at an update, and the likeliest of them.

use std::hint::select_unpredictable;

use neurokey_core::{Signs, flipped_where};

use crate::population::Child;

/// A network's likelihood; those of a generation add up to about 1.
pub(super) type Likelihood = f32;

/// Only this many units of a network, the least certain, are tried both ways.
const BRANCHING_UNITS: usize = 3;
/// For each branch of a network whose output is right, and of one whose output is wrong: a bit for
/// each of those units that it inverts. With fewer units, only the first branches exist.
const FLIPS: [[u8; 4]; 2] = [[0b000, 0b011, 0b101, 0b110], [0b001, 0b010, 0b100, 0b111]];

struct Fork {
    /// The least certain first.
    units: [usize; BRANCHING_UNITS],
    is_wrong: bool,
}

/// Most branches die at once, so until then each is only a sort key.
#[derive(Default)]
pub(super) struct Branches {
    /// One for each network.
    forks: Vec<Fork>,
    /// The inverted bits of a branch's likelihood, and below them its number: four times its
    /// network's, and its place in [`FLIPS`]. The least key is the best, whatever a library's sort
    /// does with ties.
    keys: Vec<u64>,
    spare: Vec<u64>,
}

impl Branches {
    /// Adds the next network's branches, from the [`Chances`](super::chances::Chances) of its units.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        likelihood: Likelihood,
        is_wrong: bool,
        [keep, _, odds]: [&[f32]; 3],
    ) {
        // Each entry is a unit, and the factor by which inverting its σ changes the likelihood.
        let mut uncertain = [(0, 0); BRANCHING_UNITS];
        let mut unchanged = 1.0f32;
        for (unit, (keep, odds)) in keep.iter().zip(odds).enumerate() {
            unchanged = (unchanged * keep).max(1e-12);
            // Positive floats are ordered like their bits.
            let mut entry = (unit, odds.to_bits());
            for place in &mut uncertain {
                (*place, entry) =
                    select_unpredictable(entry.1 > place.1, (entry, *place), (*place, entry));
            }
        }
        let own = likelihood * unchanged;
        let [a, b, c] = uncertain.map(|(_, factor)| f32::from_bits(factor));
        let likelihoods = [
            [own, own * a * b, own * a * c, own * b * c],
            [own * a, own * b, own * c, own * a * b * c],
        ];
        let keys: [u64; 4] = std::array::from_fn(|branch| {
            u64::from(!likelihoods[usize::from(is_wrong)][branch].to_bits()) << 32
                | (4 * self.forks.len() + branch) as u64
        });
        self.keys.extend(keys);
        self.keys.truncate(self.keys.len() - 4 + (1 << (keep.len().min(BRANCHING_UNITS) - 1)));
        self.forks.push(Fork { units: uncertain.map(|(unit, _)| unit), is_wrong });
    }

    /// Makes `children` of the `width` likeliest, in their order, and forgets all branches.
    #[inline(always)]
    pub(super) fn take_likeliest(
        &mut self,
        width: usize,
        hidden: &[Signs],
        children: &mut Vec<Child<Likelihood>>,
    ) {
        if self.keys.len() > width {
            self.spare.clone_from(&self.keys);
            let threshold = *self.spare.select_nth_unstable(width).1;
            let mut kept = 0;
            for index in 0..self.keys.len() {
                let key = self.keys[index];
                self.keys[kept] = key;
                kept += usize::from(key < threshold);
            }
            self.keys.truncate(kept);
        }
        for key in self.keys.drain(..) {
            let (parent, branch) = (key as u32 as usize / 4, key as usize % 4);
            let fork = &self.forks[parent];
            let hidden = hidden[parent];
            let flips = FLIPS[usize::from(fork.is_wrong)][branch];
            let hidden = flipped_where(hidden, &fork.units, flips);
            children.push(Child { parent, hidden, record: f32::from_bits(!(key >> 32) as u32) });
        }
        self.forks.clear();
    }
}
