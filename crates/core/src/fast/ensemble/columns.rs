//! Networks with short units, which lie side by side for [`short_units`].

use std::{array::from_fn, ops::Range};

use zeroize::Zeroize;

use super::{
    sign_bits,
    store::{Store, resize_exactly},
};
use crate::{
    exchange::public::PublicInputs,
    fast::kernel::{
        block::{Block, identical},
        instruction_set::{Kernel, dispatch},
        shape::Shape,
        short_units::{self, Column, GROUP, PIECE, pieces},
    },
    inputs::Inputs,
    parameters::{params::Params, rule::Rule},
    sign::{Sign, Signs},
};

/// Up to this N, and from this many units on, columns are faster than rows. A field must fit 16 bits.
const MAX_N: usize = 256;
const FEWEST_UNITS: usize = 24;

/// Unit k of network m has the number m·K + k, which is also the place of its field.
#[derive(Clone)]
pub(super) struct Columns {
    shape: Shape,
    kernel: Kernel,
    rule: Rule,
    has_feedback: bool,
    /// By group, piece and plane.
    weights: Vec<Column>,
    /// By group and piece; empty without feedback.
    registers: Vec<Column>,
    /// The unit within its network that each lane holds, for the groups until that repeats.
    units: Vec<Column>,
    /// The last fresh inputs, as they came and as those groups take them.
    rows: Vec<Block>,
    shared: Vec<Column>,
    /// A word for each group with a bit for each σ = −1, and a spare word.
    minus: Vec<u32>,
}

impl Columns {
    pub(super) fn suit(params: &Params, networks: usize) -> bool {
        !params.has_wide_inputs() && params.n() <= MAX_N && networks * params.k() >= FEWEST_UNITS
    }

    /// Networks that are still to be set.
    pub(super) fn blank(params: &Params, networks: usize, kernel: Kernel) -> Self {
        let (shape, k) = (Shape::new(params), params.k());
        let period = k >> k.trailing_zeros().min(GROUP.ilog2());
        let units = |group| Column(from_fn(|lane| ((group * GROUP + lane) % k) as u16));
        let mut columns = Self {
            shape,
            kernel,
            rule: params.rule(),
            has_feedback: params.r() > 0,
            weights: Vec::new(),
            registers: Vec::new(),
            units: (0..period).map(units).collect(),
            rows: vec![Block::default(); k],
            shared: vec![Column::default(); period * pieces(&shape)],
            minus: Vec::new(),
        };
        columns.resize(networks);
        columns
    }

    fn share(&mut self, inputs: &Inputs) {
        let Self { shape, kernel, units, rows, shared, .. } = self;
        dispatch!(kernel, |simd| {
            // Learning takes the inputs that were just evaluated.
            if !identical(rows, &inputs.bits, &mut 0) {
                rows.copy_from_slice(&inputs.bits);
                short_units::spread(simd, shape, rows, units, shared);
            }
        });
    }

    /// Without feedback, lays out this step's inputs.
    fn prepare(&mut self, public: PublicInputs<'_>) {
        if !self.has_feedback {
            self.share(public.resolve(None, &self.shape));
        }
    }

    /// The columns of one unit, of which each group has `length`, and its lane in them.
    fn place(&self, length: usize, network: usize, unit: usize) -> (Range<usize>, usize) {
        let number = network * self.shape.k + unit;
        (number / GROUP * length..(number / GROUP + 1) * length, number % GROUP)
    }

    /// The columns that each group has in the weights and in the registers.
    fn lengths(&self) -> [usize; 2] {
        [self.shape.planes, usize::from(self.has_feedback)].map(|rows| rows * pieces(&self.shape))
    }

    /// Copies the weights of one unit to their place among a single network's.
    fn read_unit(&self, network: usize, unit: usize, blocks: &mut [Block]) {
        let (planes, (columns, lane)) =
            (self.shape.planes, self.place(self.lengths()[0], network, unit));
        let blocks = &mut blocks[unit * planes..][..planes];
        blocks.fill(Block::default());
        for (piece, columns) in self.weights[columns].chunks_exact(planes).enumerate() {
            for (column, block) in columns.iter().zip(&mut *blocks) {
                block.0[piece / 4] |= u64::from(column.0[lane]) << (PIECE * (piece % 4));
            }
        }
    }
}

impl Store for Columns {
    fn take_inputs(&mut self, public: PublicInputs<'_>, hidden: &mut [Signs]) {
        if !self.has_feedback {
            return;
        }
        match public {
            PublicInputs::Fresh(inputs) => {
                self.share(inputs.fitting(&self.shape));
                for registers in self.registers.chunks_mut(self.shared.len()) {
                    registers.copy_from_slice(&self.shared[..registers.len()]);
                }
                return;
            }
            PublicInputs::Inserted(signs) => hidden.fill(signs),
            PublicInputs::FedBack => {}
        }
        let Self { shape, kernel, registers, minus, .. } = self;
        dispatch!(kernel, |simd| {
            sign_bits::pack(shape.k, hidden, minus);
            short_units::shift(simd, shape, registers, minus);
        });
    }

    fn evaluate(
        &mut self,
        public: PublicInputs<'_>,
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    ) {
        self.prepare(public);
        let Self { shape, kernel, weights, minus, .. } = self;
        let inputs = if self.has_feedback { &self.registers } else { &self.shared };
        dispatch!(kernel, shape.planes, |simd, P| short_units::evaluate::<_, P>(
            simd,
            shape,
            [weights, inputs],
            tie,
            fields,
            minus
        ));
        dispatch!(kernel, |_simd| sign_bits::unpack(shape.k, minus, hidden));
    }

    fn learn(&mut self, public: PublicInputs<'_>, hidden: &[Signs], tau: Sign) {
        self.prepare(public);
        let Self { shape, kernel, weights, minus, .. } = self;
        let inputs = if self.has_feedback { &self.registers } else { &self.shared };
        let update = [tau, self.rule.direction(tau)];
        dispatch!(kernel, |_simd| sign_bits::pack(shape.k, hidden, minus));
        dispatch!(kernel, shape.planes, |simd, P| short_units::learn::<_, P>(
            simd, shape, weights, inputs, minus, update
        ));
    }

    fn resize(&mut self, networks: usize) {
        let (groups, [weights, registers]) =
            ((networks * self.shape.k).div_ceil(GROUP), self.lengths());
        resize_exactly(&mut self.weights, groups * weights);
        resize_exactly(&mut self.registers, groups * registers);
        resize_exactly(&mut self.minus, groups + 1);
    }

    fn network<'a>(&'a self, network: usize, spare: &'a mut Vec<Block>) -> &'a [Block] {
        spare.resize(self.shape.network_blocks(), Block::default());
        (0..self.shape.k).for_each(|unit| self.read_unit(network, unit, spare));
        spare
    }

    fn set_network(&mut self, network: usize, blocks: &[Block]) {
        let planes = self.shape.planes;
        for (unit, blocks) in blocks.chunks_exact(planes).enumerate() {
            let (columns, lane) = self.place(self.lengths()[0], network, unit);
            for (piece, columns) in self.weights[columns].chunks_exact_mut(planes).enumerate() {
                for (column, block) in columns.iter_mut().zip(blocks) {
                    column.0[lane] = (block.0[piece / 4] >> (PIECE * (piece % 4))) as u16;
                }
            }
        }
    }

    fn assemble(&self, choice: &[usize], blocks: &mut [Block]) {
        choice
            .iter()
            .enumerate()
            .for_each(|(unit, &network)| self.read_unit(network, unit, blocks));
    }

    fn copy_network(&mut self, from: usize, to: usize) {
        (0..self.shape.k).for_each(|unit| self.copy_unit(unit, from, to));
    }

    fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        let places = self
            .lengths()
            .map(|length| [from, to].map(|network| self.place(length, network, unit)));
        for (columns, [(from, from_lane), (to, to_lane)]) in
            [&mut self.weights, &mut self.registers].into_iter().zip(places)
        {
            for (from, to) in from.zip(to) {
                columns[to].0[to_lane] = columns[from].0[from_lane];
            }
        }
    }

    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        [&self.weights, &self.registers].into_iter().zip(self.lengths()).all(|(columns, length)| {
            let [a, b] = [a, b].map(|network| {
                let (range, lane) = self.place(length, network, unit);
                columns[range].iter().map(move |column| column.0[lane])
            });
            a.eq(b)
        })
    }
}

impl Drop for Columns {
    fn drop(&mut self) {
        self.weights.iter_mut().chain(&mut self.registers).for_each(Zeroize::zeroize);
        self.minus.zeroize();
    }
}
