//! The weights of one or more networks: the storage behind machines and ensembles.

use std::borrow::Cow;

use fearless_simd::Simd;
use zeroize::{Zeroize, Zeroizing};

use crate::{
    fast::kernel::{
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
    inputs::Inputs,
    parameters::{params::Params, rule::Rule},
    random::SimulationRng,
    sign::{Sign, Signs, lowest_bits},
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

    /// One network with uniform weights, for a simulation.
    pub(crate) fn simulated(params: &Params, kernel: Kernel, rng: &mut SimulationRng) -> Self {
        let mut weights = Self::blank(params, 1, kernel);
        weights.draw(&mut rng.widen());
        weights
    }

    pub(crate) fn draw(&mut self, state: &mut sfc::State) {
        draw(&self.shape, &self.params, self.kernel, state, &mut self.blocks);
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
                let mut stored = Zeroizing::new([0; 64]);
                stored.iter_mut().zip(values).for_each(|(u, w)| *u = w.wrapping_add(l) as u8);
                for (p, plane) in self.planes_mut(unit, word).enumerate() {
                    let eights =
                        stored.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight));
                    *plane = eights.rfold(0, |bits, eight| bits << 8 | lowest_bits(eight >> p));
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
    #[inline]
    pub(crate) fn evaluate(
        &self,
        inputs: &Inputs,
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    ) {
        self.evaluate_on(&self.blocks, &inputs.bits, tie, fields, hidden);
    }

    /// The same for other `blocks` of this form.
    pub(crate) fn evaluate_on(
        &self,
        blocks: &[Block],
        inputs: &[Block],
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    ) {
        if let Some(layout) = &self.shape.bytes {
            return networks::evaluate_on(self.kernel, layout, blocks, inputs, tie, fields, hidden);
        }
        dispatch!(self.kernel, self.shape.planes, |simd, P| {
            with_usual_sizes::<_, P>(
                simd,
                &self.shape,
                #[inline(always)]
                |shape| step::evaluate::<_, P>(simd, shape, blocks, inputs, tie, fields, hidden),
            )
        });
    }

    #[inline]
    pub(crate) fn learn(&mut self, inputs: &Inputs, hidden: &[Signs], tau: Sign) {
        let Self { shape, params, kernel, blocks } = self;
        learn(shape, params.rule(), *kernel, blocks, &inputs.bits, hidden, tau);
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

    /// How many weights of this single network equal those of the network `v`.
    pub(crate) fn matches(&self, v: &[Block]) -> usize {
        let u = &self.blocks;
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

    /// ρ of one unit, between two networks of this form (equation 6).
    pub(crate) fn unit_overlap(&self, unit: usize, u: &[Block], v: &[Block]) -> f64 {
        let (shape, length) = (&self.shape, self.shape.unit_blocks());
        let products = match &shape.bytes {
            None => {
                let (u, v) = (&u[unit * length..][..length], &v[unit * length..][..length]);
                dispatch!(self.kernel, shape.planes, |simd, P| measure::products::<_, P>(
                    simd, shape, u, v
                ))
            }
            Some(layout) => [(u, v), (u, u), (v, v)].map(|(u, v)| {
                dispatch!(self.kernel, |simd| comparisons::dot(simd, layout, unit, u, v))
            }),
        };
        match products.map(|product| product as f64) {
            // A zero vector has no direction; it only agrees with another zero vector.
            [_, 0.0, 0.0] => 1.0,
            [_, 0.0, _] | [_, _, 0.0] => 0.0,
            [mixed, first, second] => mixed / (first * second).sqrt(),
        }
    }

    /// ρ between this single network and the network `v`, averaged over the units.
    pub(crate) fn overlap(&self, v: &[Block]) -> f64 {
        self.overlap_between(&self.blocks, v)
    }

    /// The same between two networks of this form.
    pub(crate) fn overlap_between(&self, u: &[Block], v: &[Block]) -> f64 {
        (0..self.shape.k).map(|unit| self.unit_overlap(unit, u, v)).sum::<f64>()
            / self.shape.k as f64
    }

    /// Whether [`overlap`](Self::overlap) is at least `least`. One unit mostly rules that out, so
    /// this begins with the `worst_unit`, and leaves that at the worst unit it has seen.
    pub(crate) fn overlap_reaches(&self, v: &[Block], least: f64, worst_unit: &mut usize) -> bool {
        let (k, first, mut worst) = (self.shape.k, *worst_unit, 1.0);
        // The margin leaves any close call to the sum in its usual order.
        let mut slack = (1.0 - least + 1e-9) * k as f64;
        let is_possible = (first..k).chain(0..first).all(|unit| {
            let overlap = self.unit_overlap(unit, &self.blocks, v);
            if overlap < worst {
                (worst, *worst_unit) = (overlap, unit);
            }
            slack -= 1.0 - overlap;
            slack >= 0.0
        });
        is_possible && self.overlap(v) >= least
    }

    /// How many weights of the first network have each value from −L to L.
    pub(crate) fn histogram(&self) -> Vec<u32> {
        let mut counts = vec![0; 2 * self.shape.l + 1];
        match &self.shape.bytes {
            None => dispatch!(self.kernel, self.shape.planes, |simd, P| {
                measure::histogram::<_, P>(simd, &self.shape, &self.blocks, &mut counts)
            }),
            Some(layout) => dispatch!(self.kernel, |simd| {
                comparisons::histogram(simd, layout, &self.blocks, &mut counts)
            }),
        }
        counts
    }
}

/// Makes the weights in `blocks` uniformly random within the start's range.
pub(crate) fn draw(
    shape: &Shape,
    params: &Params,
    kernel: Kernel,
    state: &mut sfc::State,
    blocks: &mut [Block],
) {
    let (low, high) = params.first_weights().into_inner();
    match &shape.bytes {
        None if params.has_full_start() => dispatch!(kernel, shape.planes, |simd, P| {
            sfc::draw_weights::<_, P>(simd, shape, state, blocks)
        }),
        None => {
            let stored = [low.abs_diff(-(shape.l as i8)), high.abs_diff(low)].map(u32::from);
            dispatch!(kernel, |simd| sfc::draw_weights_within(simd, shape, stored, state, blocks))
        }
        Some(layout) => {
            let range = ValueRange::between(low, high, true);
            uniform::draw_on(kernel, layout, range, state, blocks)
        }
    }
}

/// Trains the units in `blocks` whose σ equals `tau`.
pub(crate) fn learn(
    shape: &Shape,
    rule: Rule,
    kernel: Kernel,
    blocks: &mut [Block],
    inputs: &[Block],
    hidden: &[Signs],
    tau: Sign,
) {
    let (l, direction) = (shape.l as i8, rule.direction(tau));
    if let Some(layout) = &shape.bytes {
        return networks::learn_on(kernel, layout, l, blocks, inputs, hidden, [tau, direction]);
    }
    dispatch!(kernel, shape.planes, |simd, P| {
        with_usual_sizes::<_, P>(
            simd,
            shape,
            #[inline(always)]
            |shape| step::learn::<_, P>(simd, shape, blocks, inputs, hidden, tau, direction),
        )
    });
}

/// Runs `work` in a copy of its own for each of the usual sizes, where its loops vanish.
#[inline(always)]
fn with_usual_sizes<S: Simd, const P: usize>(simd: S, shape: &Shape, work: impl FnOnce(&Shape)) {
    unrolled!(
        simd,
        shape,
        [{ k: 3, blocks: 1 } if P <= 5, { k: 3, blocks: 2 } if P <= 5, { blocks: 1 } if true],
        work(shape)
    );
}

impl Drop for Weights {
    fn drop(&mut self) {
        self.blocks.iter_mut().zeroize();
    }
}
