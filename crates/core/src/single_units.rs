//! An ensemble's hidden units, taken one by one.

use std::ops::Range;

use crate::{
    ensemble::Ensemble,
    inputs::Inputs,
    kernel::{
        block::{BLOCK_WORDS, Block},
        shape::Shape,
    },
    lesson::Lesson,
    public::PublicInputs,
    sign::Signs,
    weights::Weights,
};

/// Where one unit lies in the weights or the registers of each network.
struct Place {
    network_blocks: usize,
    blocks: Range<usize>,
    /// The unit's own bits in each of those blocks.
    mask: Block,
}

impl Place {
    #[inline]
    fn of_weights(shape: &Shape, unit: usize) -> Self {
        match &shape.bytes {
            None => Self::of_rows(shape, unit, shape.unit_blocks()),
            Some(layout) => {
                let first = (unit >> layout.units.ilog2()) * layout.depth;
                Self {
                    network_blocks: layout.blocks(),
                    blocks: first..first + layout.depth,
                    mask: layout.bytes_of(unit),
                }
            }
        }
    }

    #[inline]
    fn of_rows(shape: &Shape, unit: usize, length: usize) -> Self {
        Self {
            network_blocks: shape.k * length,
            blocks: unit * length..(unit + 1) * length,
            mask: Block::FULL,
        }
    }

    #[inline]
    fn range(&self, network: usize) -> Range<usize> {
        let start = network * self.network_blocks;
        start + self.blocks.start..start + self.blocks.end
    }

    #[inline]
    fn copy(&self, from: &[Block], to: &mut [Block]) {
        for (source, target) in from.iter().zip(to) {
            for ((old, new), mask) in target.0.iter_mut().zip(source.0).zip(self.mask.0) {
                *old ^= (*old ^ new) & mask;
            }
        }
    }

    #[inline]
    fn copy_within(&self, blocks: &mut [Block], from: usize, to: usize) {
        if let Ok([from, to]) = blocks.get_disjoint_mut([self.range(from), self.range(to)]) {
            self.copy(from, to);
        }
    }

    #[inline]
    fn is_same(&self, blocks: &[Block], a: usize, b: usize) -> bool {
        blocks[self.range(a)].iter().zip(&blocks[self.range(b)]).all(|(u, v)| {
            (0..BLOCK_WORDS)
                .fold(0, |bits, word| bits | (u.0[word] ^ v.0[word]) & self.mask.0[word])
                == 0
        })
    }
}

/// For an attack that treats M networks as M candidates for each unit. A unit's shift register is a
/// part of it. Not supported outside this workspace.
#[doc(hidden)]
impl Ensemble {
    /// Overwrites one unit of network `to` with that of network `from`.
    #[inline]
    pub fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        let shape = &self.weights.shape;
        Place::of_weights(shape, unit).copy_within(&mut self.weights.blocks, from, to);
        if let Some(registers) = &mut self.registers {
            Place::of_rows(shape, unit, shape.blocks).copy_within(&mut registers.bits, from, to);
        }
    }

    /// Whether two networks are equal in one unit.
    #[inline]
    pub fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        let shape = &self.weights.shape;
        let same_row =
            |rows: &Inputs| Place::of_rows(shape, unit, shape.blocks).is_same(&rows.bits, a, b);
        Place::of_weights(shape, unit).is_same(&self.weights.blocks, a, b)
            && self.registers.as_ref().is_none_or(same_row)
    }

    /// New networks, each of which takes its unit k from network `choice[k]` of these.
    pub fn assemble(&self, choices: &[Vec<usize>]) -> Self {
        let mut weights = Weights::blank(self.params(), choices.len(), self.weights.kernel);
        for (network, choice) in choices.iter().enumerate() {
            for (unit, &source) in choice.iter().enumerate() {
                let place = Place::of_weights(&self.weights.shape, unit);
                place.copy(
                    &self.weights.blocks[place.range(source)],
                    &mut weights.blocks[place.range(network)],
                );
            }
        }
        Self::new(weights)
    }

    /// Trains the units whose entry in `sigma`, which is laid out like the fields, equals `tau`.
    /// With feedback, those σ are fed back.
    #[inline]
    pub fn train(&mut self, public: PublicInputs<'_>, sigma: &[i8], tau: i8) {
        let Some(lesson) = Lesson::of_output(self.params(), tau) else { return };
        let k = self.weights.shape.k;
        // A byte is −1, 0 or 1. Its highest bit tells the first from the others, and its lowest the second.
        let [negative, zero] =
            [tau != 0, tau >= 0].map(|counts| if counts { 0x0101_0101_0101_0101 } else { 0 });
        for (network, hidden) in self.hidden.iter_mut().enumerate() {
            *hidden = Signs::default();
            for first in (0..k).step_by(8) {
                let bytes = first_eight(&sigma[network * k + first..]);
                let marked = (bytes >> 7 & negative) | (!bytes & zero);
                let bits = marked.wrapping_mul(0x0102_0408_1020_4080) >> 56;
                hidden.minus[first / 64 % 4] |=
                    (bits & ((1 << (k - first).min(8)) - 1)) << (first % 64);
            }
        }
        self.learn(public, lesson.sign());
    }
}

#[inline]
fn first_eight(values: &[i8]) -> u64 {
    match values.first_chunk::<8>() {
        Some(eight) => u64::from_le_bytes(std::array::from_fn(|i| eight[i].cast_unsigned())),
        None => {
            values.iter().rev().fold(0, |word, value| word << 8 | u64::from(value.cast_unsigned()))
        }
    }
}
