//! The bit planes of one or more networks: the storage behind machines and ensembles.

use zeroize::Zeroize;

use crate::{
    inputs::Inputs,
    kernel::{
        block::{BLOCK_WORDS, Block},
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
    /// By network, unit, block of a row and plane.
    pub(crate) blocks: Vec<Block>,
}

impl Weights {
    /// Weights of −L.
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
        dispatch!(kernel, shape.planes, |simd, P| {
            sfc::draw_weights::<_, P>(simd, shape, &mut state, blocks)
        });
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

    pub(crate) fn evaluate(&self, inputs: &Inputs, fields: &mut [i32], hidden: &mut [Signs]) {
        dispatch!(self.kernel, self.shape.planes, |simd, P| {
            let shape = &self.shape;
            unrolled!(
                simd,
                P,
                shape,
                blocks = 2,
                step::evaluate::<_, P>(simd, shape, &self.blocks, &inputs.bits, fields, hidden)
            )
        });
    }

    pub(crate) fn learn(&mut self, inputs: &Inputs, hidden: &[Signs], tau: Sign) {
        let Self { shape, params, kernel, blocks } = self;
        let direction = params.rule().direction(tau);
        dispatch!(kernel, shape.planes, |simd, P| {
            unrolled!(
                simd,
                P,
                shape,
                blocks = 2,
                step::learn::<_, P>(simd, shape, blocks, &inputs.bits, hidden, tau, direction)
            )
        });
    }

    /// Whether the two have the same K, N and L, so that their planes can be compared.
    pub(crate) fn comparable(&self, other: &Self) -> bool {
        let size = |weights: &Self| (weights.shape.k, weights.shape.n, weights.shape.l);
        size(self) == size(other)
    }

    /// How many weights of `network` equal those of `other`'s first network.
    pub(crate) fn matches(&self, network: usize, other: &Self) -> usize {
        let differences = dispatch!(self.kernel, self.shape.planes, |simd, P| {
            measure::differences::<_, P>(simd, self.network(network), other.network(0))
        });
        self.params.weight_count() - differences
    }

    /// ρ between `network` and `other`'s first network, averaged over the units (equation 6).
    pub(crate) fn overlap(&self, network: usize, other: &Self) -> f64 {
        let dot = |u: &[Block], v: &[Block]| {
            dispatch!(self.kernel, self.shape.planes, |simd, P| {
                measure::dot::<_, P>(simd, &self.shape, u, v)
            }) as f64
        };
        let length = self.shape.unit_blocks();
        let units =
            self.network(network).chunks_exact(length).zip(other.blocks.chunks_exact(length));
        let overlaps = units.map(|(u, v)| match dot(u, u) * dot(v, v) {
            // A zero vector has no direction; it only agrees with another zero vector.
            0.0 => f64::from(u8::from(u == v)),
            norms => dot(u, v) / norms.sqrt(),
        });
        overlaps.sum::<f64>() / self.shape.k as f64
    }

    /// How many weights of the first network have each value from −L to L.
    pub(crate) fn histogram(&self) -> Vec<u32> {
        let mut counts = vec![0; 2 * self.shape.l + 1];
        dispatch!(self.kernel, self.shape.planes, |simd, P| {
            measure::histogram::<_, P>(simd, &self.shape, self.network(0), &mut counts)
        });
        counts
    }
}

impl Drop for Weights {
    fn drop(&mut self) {
        self.blocks.iter_mut().zeroize();
    }
}
