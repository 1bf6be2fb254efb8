//! Networks that each lie in blocks of their own, as a machine does.

use std::ops::Range;

use super::store::{Store, resize_exactly};
use crate::{
    exchange::public::PublicInputs,
    fast::{
        kernel::{
            block::{BLOCK_WORDS, Block},
            shape::Shape,
        },
        weights::Weights,
    },
    inputs::Inputs,
    sign::{Sign, Signs},
};

#[derive(Clone)]
pub(super) struct Rows {
    weights: Weights,
    /// Each network's inputs, with feedback.
    registers: Option<Inputs>,
}

impl Rows {
    pub(super) fn new(weights: Weights, networks: usize) -> Self {
        let Weights { params, kernel, .. } = weights;
        Self {
            registers: (params.r() > 0).then(|| Inputs::blank(&params, networks, kernel)),
            weights,
        }
    }
}

impl Store for Rows {
    fn take_inputs(&mut self, public: PublicInputs<'_>, hidden: &mut [Signs]) {
        if let Some(registers) = &mut self.registers {
            registers.advance(public, hidden);
        }
    }

    fn evaluate(
        &mut self,
        public: PublicInputs<'_>,
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    ) {
        let inputs = public.resolve(self.registers.as_ref(), &self.weights.shape);
        self.weights.evaluate(inputs, tie, fields, hidden);
    }

    fn learn(&mut self, public: PublicInputs<'_>, hidden: &[Signs], tau: Sign) {
        let inputs = public.resolve(self.registers.as_ref(), &self.weights.shape);
        self.weights.learn(inputs, hidden, tau);
    }

    fn resize(&mut self, networks: usize) {
        let shape = &self.weights.shape;
        resize_exactly(&mut self.weights.blocks, networks * shape.network_blocks());
        if let Some(registers) = &mut self.registers {
            resize_exactly(&mut registers.bits, networks * shape.input_blocks());
        }
    }

    fn network<'a>(&'a self, network: usize, _: &'a mut Vec<Block>) -> &'a [Block] {
        let length = self.weights.shape.network_blocks();
        &self.weights.blocks[network * length..][..length]
    }

    fn set_network(&mut self, network: usize, blocks: &[Block]) {
        self.weights.blocks[network * blocks.len()..][..blocks.len()].copy_from_slice(blocks);
    }

    fn assemble(&self, choice: &[usize], blocks: &mut [Block]) {
        for (unit, &network) in choice.iter().enumerate() {
            let place = Place::of_weights(&self.weights.shape, unit);
            place.copy(&self.weights.blocks[place.range(network)], &mut blocks[place.range(0)]);
        }
    }

    fn copy_network(&mut self, from: usize, to: usize) {
        let shape = &self.weights.shape;
        let copy = |blocks: &mut [Block], length| {
            blocks.copy_within(from * length..(from + 1) * length, to * length)
        };
        copy(&mut self.weights.blocks, shape.network_blocks());
        if let Some(registers) = &mut self.registers {
            copy(&mut registers.bits, shape.input_blocks());
        }
    }

    fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        let shape = &self.weights.shape;
        Place::of_weights(shape, unit).copy_within(&mut self.weights.blocks, from, to);
        if let Some(registers) = &mut self.registers {
            Place::of_rows(shape, unit, shape.blocks).copy_within(&mut registers.bits, from, to);
        }
    }

    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        let shape = &self.weights.shape;
        let same_row =
            |rows: &Inputs| Place::of_rows(shape, unit, shape.blocks).is_same(&rows.bits, a, b);
        Place::of_weights(shape, unit).is_same(&self.weights.blocks, a, b)
            && self.registers.as_ref().is_none_or(same_row)
    }
}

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
