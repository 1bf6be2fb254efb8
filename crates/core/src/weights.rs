//! The weights of one or more networks: the storage behind machines and ensembles.

use std::borrow::Cow;

use zeroize::{Zeroize, Zeroizing};

use crate::{
    inputs::Inputs,
    kernel::{
        block::{BLOCK_WORDS, Block},
        bytes::{
            comparisons,
            layout::LANES,
            networks,
            uniform::{self, ValueRange},
        },
        instruction_set::{Kernel, dispatch, unrolled},
        measure, sfc,
        shape::Shape,
        step,
    },
    params::Params,
    random::SimulationRng,
    sign::{Sign, Signs},
};

#[derive(Clone)]
pub(crate) struct Weights {
    pub(crate) shape: Shape,
    pub(crate) params: Params,
    pub(crate) kernel: Kernel,
    /// By network; then by unit, block of a row and plane, or in the layout of bytes.
    pub(crate) blocks: Vec<Block>,
}

impl Weights {
    /// Weights that are still to be set.
    pub(crate) fn blank(params: &Params, networks: usize, kernel: Kernel) -> Self {
        let shape = Shape::new(params);
        let blocks = vec![Block::default(); networks * shape.network_blocks()];
        Self { shape, params: *params, kernel, blocks }
    }

    /// Uniform weights for a simulation. The first networks do not depend on how many follow.
    pub(crate) fn simulated(
        params: &Params,
        networks: usize,
        kernel: Kernel,
        rng: &mut SimulationRng,
    ) -> Self {
        let (mut weights, mut state) = (Self::blank(params, networks, kernel), rng.widen());
        let Self { shape, blocks, .. } = &mut weights;
        match &shape.bytes {
            None => dispatch!(kernel, shape.planes, |simd, P| {
                sfc::draw_weights::<_, P>(simd, shape, &mut state, blocks)
            }),
            Some(layout) => {
                let range = ValueRange::new(shape.l, true);
                dispatch!(kernel, |simd| uniform::draw(simd, layout, range, &mut state, blocks))
            }
        }
        weights
    }

    pub(crate) fn network(&self, network: usize) -> &[Block] {
        &self.blocks[network * self.shape.network_blocks()..][..self.shape.network_blocks()]
    }

    /// One network as weights of its own.
    pub(crate) fn single(&self, network: usize) -> Self {
        Self { blocks: self.network(network).to_vec(), ..*self }
    }

    /// The planes that hold weights 64 · `word` and up of a unit. Units are counted through all
    /// networks.
    pub(crate) fn planes(&self, unit: usize, word: usize) -> impl Iterator<Item = u64> {
        let first = unit * self.shape.unit_blocks() + word / BLOCK_WORDS * self.shape.planes;
        self.blocks[first..][..self.shape.planes]
            .iter()
            .map(move |block| block.0[word % BLOCK_WORDS])
    }

    pub(crate) fn planes_mut(
        &mut self,
        unit: usize,
        word: usize,
    ) -> impl Iterator<Item = &mut u64> {
        let first = unit * self.shape.unit_blocks() + word / BLOCK_WORDS * self.shape.planes;
        let blocks = &mut self.blocks[first..][..self.shape.planes];
        blocks.iter_mut().map(move |block| &mut block.0[word % BLOCK_WORDS])
    }

    /// Stores the K · N `values`, all within −L..L, as the first network.
    pub(crate) fn set_values(&mut self, values: &[i8]) {
        if let Some(layout) = &self.shape.bytes {
            return layout.write(values, &mut self.blocks);
        }
        let l = self.shape.l as i8;
        for (unit, row) in values.chunks_exact(self.shape.n).enumerate() {
            for (word, values) in row.chunks(64).enumerate() {
                for (p, plane) in self.planes_mut(unit, word).enumerate() {
                    let bits = values.iter().map(|w| u64::from(w.wrapping_add(l) as u8 >> p & 1));
                    *plane = bits.enumerate().map(|(place, bit)| bit << place).sum();
                }
            }
        }
    }

    /// The K · N values of the first network.
    pub(crate) fn values(&self) -> Vec<i8> {
        if let Some(layout) = &self.shape.bytes {
            return layout.read(&self.blocks);
        }
        let mut values = vec![-(self.shape.l as i8); self.params.weight_count()];
        for (unit, row) in values.chunks_exact_mut(self.shape.n).enumerate() {
            for (word, values) in row.chunks_mut(64).enumerate() {
                for (p, plane) in self.planes(unit, word).enumerate() {
                    for (place, w) in values.iter_mut().enumerate() {
                        *w = w.wrapping_add(((plane >> place & 1) << p) as i8);
                    }
                }
            }
        }
        values
    }

    /// The length of `fields` for [`evaluate`](Self::evaluate), which on bytes writes whole vectors.
    pub(crate) fn field_places(&self, networks: usize) -> usize {
        networks * self.shape.k + if self.shape.bytes.is_some() { 2 * LANES } else { 0 }
    }

    /// Computes the fields, and σ with `tie` where a field is 0.
    pub(crate) fn evaluate(
        &self,
        inputs: &Inputs,
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    ) {
        if let Some(layout) = &self.shape.bytes {
            return dispatch!(self.kernel, |simd| {
                networks::evaluate(simd, layout, &self.blocks, &inputs.bits, tie, fields, hidden)
            });
        }
        dispatch!(self.kernel, self.shape.planes, |simd, P| {
            let shape = &self.shape;
            unrolled!(
                simd,
                P,
                shape,
                blocks = 1 | 2,
                shape.with_short_rows(
                    #[inline(always)]
                    |shape| step::evaluate::<_, P>(
                        simd,
                        shape,
                        &self.blocks,
                        &inputs.bits,
                        tie,
                        fields,
                        hidden
                    )
                )
            )
        });
    }

    pub(crate) fn learn(&mut self, inputs: &Inputs, hidden: &[Signs], tau: Sign) {
        let Self { shape, params, kernel, blocks } = self;
        let direction = params.rule().direction(tau);
        if let Some(layout) = &shape.bytes {
            return dispatch!(kernel, |simd| {
                networks::learn(
                    simd,
                    layout,
                    shape.l as i8,
                    blocks,
                    &inputs.bits,
                    hidden,
                    [tau, direction],
                )
            });
        }
        dispatch!(kernel, shape.planes, |simd, P| {
            unrolled!(
                simd,
                P,
                shape,
                blocks = 1 | 2,
                shape.with_short_rows(
                    #[inline(always)]
                    |shape| step::learn::<_, P>(
                        simd,
                        shape,
                        blocks,
                        &inputs.bits,
                        hidden,
                        tau,
                        direction
                    )
                )
            )
        });
    }

    /// The first network in the storage of `other`, if the two have the same K, N and L.
    pub(crate) fn stored_like(&self, other: &Self) -> Option<Cow<'_, Self>> {
        let size = |weights: &Self| (weights.shape.k, weights.shape.n, weights.shape.l);
        if size(self) != size(other) {
            return None;
        } else if self.shape.bytes.is_some() == other.shape.bytes.is_some() {
            return Some(Cow::Borrowed(self));
        }
        let mut converted = Self::blank(&other.params, 1, other.kernel);
        converted.set_values(&Zeroizing::new(self.values()));
        Some(Cow::Owned(converted))
    }

    /// How many weights of `network` equal those of `other`'s first network.
    pub(crate) fn matches(&self, network: usize, other: &Self) -> usize {
        let (u, v) = (self.network(network), other.network(0));
        let differences = match self.shape.bytes {
            None => {
                dispatch!(self.kernel, self.shape.planes, |simd, P| measure::differences::<_, P>(
                    simd, u, v
                ))
            }
            Some(_) => dispatch!(self.kernel, |simd| comparisons::differences(simd, u, v)),
        };
        self.params.weight_count() - differences
    }

    /// The scalar product of one unit's weights in two networks.
    fn dot(&self, unit: usize, u: &[Block], v: &[Block]) -> f64 {
        let (shape, length) = (&self.shape, self.shape.unit_blocks());
        (match &shape.bytes {
            None => {
                let (u, v) = (&u[unit * length..][..length], &v[unit * length..][..length]);
                dispatch!(self.kernel, shape.planes, |simd, P| measure::dot::<_, P>(
                    simd, shape, u, v
                ))
            }
            Some(layout) => {
                dispatch!(self.kernel, |simd| comparisons::dot(simd, layout, unit, u, v))
            }
        }) as f64
    }

    /// ρ between `network` and `other`'s first network, averaged over the units (equation 6).
    pub(crate) fn overlap(&self, network: usize, other: &Self) -> f64 {
        let (u, v) = (self.network(network), other.network(0));
        let overlaps =
            (0..self.shape.k).map(|unit| match (self.dot(unit, u, u), self.dot(unit, v, v)) {
                // A zero vector has no direction; it only agrees with another zero vector.
                (0.0, 0.0) => 1.0,
                (0.0, _) | (_, 0.0) => 0.0,
                (first, second) => self.dot(unit, u, v) / (first * second).sqrt(),
            });
        overlaps.sum::<f64>() / self.shape.k as f64
    }

    /// How many weights of the first network have each value from −L to L.
    pub(crate) fn histogram(&self) -> Vec<u32> {
        let mut counts = vec![0; 2 * self.shape.l + 1];
        match &self.shape.bytes {
            None => dispatch!(self.kernel, self.shape.planes, |simd, P| {
                measure::histogram::<_, P>(simd, &self.shape, self.network(0), &mut counts)
            }),
            Some(layout) => dispatch!(self.kernel, |simd| {
                comparisons::histogram(simd, layout, self.network(0), &mut counts)
            }),
        }
        counts
    }
}

impl Drop for Weights {
    fn drop(&mut self) {
        self.blocks.iter_mut().zeroize();
    }
}
