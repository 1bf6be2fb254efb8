//! Cascade (Brassard and Salvail, 1993), on the places where two raw keys differ.
//!
//! Whether two parities differ depends on those places alone, so the keys themselves are not needed.

use neurokey_core::SimulationRng;
use rand::seq::SliceRandom;

const PASSES: usize = 4;
/// The errors that a block of the first pass holds on average.
const ERRORS_IN_A_BLOCK: f64 = 0.73;

/// The memory for each raw bit.
pub(super) const BYTES_PER_BIT: u64 = (2 * PASSES * (size_of::<usize>() + 1) + 1) as u64;

/// What one reconciliation took.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cascade {
    pub(super) disclosed: u64,
    pub(super) round_trips: u64,
    /// Whether errors were left.
    pub(super) has_failed: bool,
}

struct Pass {
    size: usize,
    /// The bits in this pass's order, and the block of each bit.
    order: Vec<usize>,
    blocks: Vec<usize>,
    /// Whether each block holds an odd number of errors.
    is_odd: Vec<bool>,
    /// For each place in the order, whether the parity of the half that ends there has been disclosed.
    is_told: Vec<bool>,
}

fn is_odd(bits: &[usize], errors: &[bool]) -> bool {
    bits.iter().fold(false, |odd, &bit| odd ^ errors[bit])
}

impl Pass {
    fn new(order: Vec<usize>, size: usize, errors: &[bool]) -> Self {
        let mut blocks = vec![0; order.len()];
        for (block, bits) in order.chunks(size).enumerate() {
            bits.iter().for_each(|&bit| blocks[bit] = block);
        }
        let is_odd = order.chunks(size).map(|bits| is_odd(bits, errors)).collect();
        Self { size, is_told: vec![false; order.len()], order, blocks, is_odd }
    }

    /// One error in each odd block, with the parities that had to be asked for to find it.
    fn search(&mut self, errors: &[bool]) -> Vec<(usize, u64)> {
        let halve = |block: usize| {
            let (mut first, mut asked) = (block * self.size, 0);
            let mut end = (first + self.size).min(self.order.len());
            while end - first > 1 {
                let middle = first.midpoint(end);
                asked += u64::from(!std::mem::replace(&mut self.is_told[middle], true));
                let is_in_first_half = is_odd(&self.order[first..middle], errors);
                *(if is_in_first_half { &mut end } else { &mut first }) = middle;
            }
            (self.order[first], asked)
        };
        (0..self.is_odd.len()).filter(|&block| self.is_odd[block]).map(halve).collect()
    }
}

/// Corrects the `errors`, whose expected share is `qber`.
pub(super) fn cascade(mut errors: Vec<bool>, qber: f64, rng: &mut SimulationRng) -> Cascade {
    let (mut spent, mut passes) = (Cascade::default(), Vec::<Pass>::new());
    let first_size = (ERRORS_IN_A_BLOCK / qber).ceil().min(errors.len() as f64) as usize;
    for number in 0..PASSES {
        let mut order: Vec<_> = (0..errors.len()).collect();
        if number > 0 {
            order.shuffle(rng);
        }
        let pass = Pass::new(order, first_size << number, &errors);
        // The first pass has told the parity of the whole key, which implies one of each later pass.
        let parities = (pass.is_odd.len() - usize::from(number > 0)) as u64;
        spent.disclosed += parities;
        spent.round_trips += parities.min(1);
        passes.push(pass);
        // The smallest blocks are the cheapest to search, and those of one pass are halved together.
        while let Some(open) = passes.iter_mut().find(|pass| pass.is_odd.contains(&true)) {
            let found = open.search(&errors);
            spent.round_trips += found.iter().map(|&(_, asked)| asked).max().unwrap_or(0);
            for (bit, asked) in found {
                spent.disclosed += asked;
                errors[bit] = false;
                passes.iter_mut().for_each(|pass| pass.is_odd[pass.blocks[bit]] ^= true);
            }
        }
    }
    Cascade { has_failed: errors.contains(&true), ..spent }
}
