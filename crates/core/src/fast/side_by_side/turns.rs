//! Whole runs that take turns, one [`step`] step each.
//!
//! A step ends in a sum across lanes and then branches on the result. While that sum is under way,
//! the CPU works on another run, and a mispredicted branch is found before it stalls anything.

use fearless_simd::prelude::*;

use super::slots::{Slots, slots_for};
use crate::{
    exchange::{lesson::flip_weakest, pair::Pair, public::InputSource, streak::Streak},
    fast::{
        kernel::{
            block::{Block, Vector},
            instruction_set::unrolled,
            planes::{self, FieldSum, Top, all_if, splat},
            sfc,
            shape::Shape,
            step,
        },
        weights::Weights,
    },
    parameters::{
        params::{PAPER_MAX_K, Params},
        rule::Rule,
    },
    random::SimulationSource,
    sign::{Sign, Signs},
};

/// A's bits in [`Run::minus`].
const A_BITS: u64 = 0x5555_5555_5555_5555;

/// The partners' units are numbered 2k for A's unit k and 2k + 1 for B's.
#[derive(Clone)]
struct Run<const P: usize> {
    partners: Vec<[Block; P]>,
    /// Without feedback, K rows. With it, a row for each of the partners' units.
    inputs: Vec<Block>,
    /// A bit for each of the partners' units, set where σ = −1.
    minus: u64,
    stopped: bool,
    /// Empty without an attack.
    attacker: Vec<Block>,
    /// The attacker's own rows, with feedback.
    attacker_inputs: Vec<Block>,
    attacker_fields: [i32; PAPER_MAX_K],
    source: SimulationSource,
    disagreements: usize,
    agreeing_steps: u64,
    streak: Streak,
    tie: Sign,
    /// Added to the two halves of a sum, this sets the highest bit of each where σ = +1.
    sign_offsets: u64,
}

pub(crate) struct Turns<S: Simd, const P: usize> {
    simd: S,
    shape: Shape,
    params: Params,
    geometric: bool,
    runs: Vec<Run<P>>,
}

/// The sums of neighbouring lanes: those of `low`, then those of `high`.
#[inline(always)]
fn fold<S: Simd>(low: Vector<S>, high: Vector<S>) -> Vector<S> {
    low.unzip_low(high) + low.unzip_high(high)
}

/// Lane i has the sum of all lanes of `units[i]`, for as many as there are lanes.
#[inline(always)]
fn sum_each<S: Simd>(simd: S, [a, b, c, d]: [Vector<S>; 4]) -> Vector<S> {
    match Vector::<S>::LEN {
        2 => fold::<S>(a, b),
        4 => {
            // With AVX2, only the last of these moves crosses the halves of a vector, which is slow.
            let [odd, upper] = [0b1010, 0b1100].map(
                #[inline(always)]
                |lanes| S::mask64s::from_bitmask(simd, lanes),
            );
            let low = a.slide_within_blocks::<1>(b) + odd.select(b, a);
            let high = c.slide_within_blocks::<1>(d) + odd.select(d, c);
            low.slide::<2>(high) + upper.select(high, low)
        }
        _ => {
            let pairs = fold::<S>(fold::<S>(a, b), fold::<S>(c, d));
            fold::<S>(pairs, pairs)
        }
    }
}

/// Adds `count` blocks to A's and B's field. `inputs` holds the row that they share, or one for each.
#[inline(always)]
fn add_both<S: Simd, const P: usize>(
    sums: &mut [FieldSum<S, P>; 2],
    [a, b]: [&[[Block; P]]; 2],
    inputs: &[Block],
    first: usize,
    count: usize,
) {
    sums[0].add_blocks(&a[first..][..count], &inputs[first..][..count]);
    sums[1].add_blocks(&b[first..][..count], &inputs[inputs.len() - b.len() + first..][..count]);
}

impl<const P: usize> Run<P> {
    /// Computes the partners' σ, and whether they stop. With `DRAW`, it draws each input
    /// just before it is used: alone, the generator would spend most of its time waiting for itself.
    #[inline(always)]
    fn evaluate<S: Simd, const FEEDBACK: bool, const DRAW: bool>(
        &mut self,
        simd: S,
        shape: &Shape,
        params: &Params,
    ) {
        let (k, blocks, copies) = (shape.k, shape.blocks, 1 + usize::from(FEEDBACK));
        let (weights, inputs) =
            (&self.partners[..2 * k * blocks], &mut self.inputs[..copies * k * blocks]);
        let (stride, mut generators) =
            (FieldSum::<S, P>::STRIDE, planes::load(simd, &self.source.generators, 0));
        // Several units share one sum across the lanes, each with A's field in the low half of its
        // 64 bits and B's in the high half.
        let group = Vector::<S>::LEN.min(4);
        let (mut minus, mut unequal) = (0, 0);
        for first in (0..k).step_by(group) {
            let (mut units, count) = ([splat(simd, 0); 4], group.min(k - first));
            for (unit, halves) in (first..).zip(&mut units[..count]) {
                let (a, b) = weights[2 * unit * blocks..][..2 * blocks].split_at(blocks);
                let x = &mut inputs[copies * unit * blocks..][..copies * blocks];
                let mut sums = [FieldSum::<S, P>::new(simd); 2];
                let last = (blocks - 1) / stride * stride;
                for block in (0..last).step_by(stride) {
                    if DRAW {
                        x[block].store::<S>(0, sfc::next::<S, _>(&mut generators));
                    }
                    add_both(&mut sums, [a, b], x, block, stride);
                }
                if DRAW {
                    x[last].store::<S>(
                        0,
                        sfc::next::<S, _>(&mut generators) & shape.tail.load(simd, 0),
                    );
                }
                if last + stride == blocks {
                    add_both(&mut sums, [a, b], x, last, stride);
                } else {
                    add_both(&mut sums, [a, b], x, last, 1);
                }
                *halves = sums[0].total(shape) + (sums[1].total(shape) << 32);
            }
            let sums = sum_each(simd, units) + self.sign_offsets;
            let halves: S::i32s = sums.bitcast();
            minus |= (!halves.simd_lt(0).to_bitmask() & ((1 << (2 * count)) - 1)) << (2 * first);
            unequal |= !sums.simd_eq((sums << 32) | (sums >> 32)).to_bitmask() & ((1 << count) - 1);
        }
        if DRAW {
            planes::store::<S, 4>(&mut self.source.generators, 0, generators);
        }
        self.minus = minus;
        self.stopped = match self.streak.stops(params) {
            Some(stops) => stops,
            // Different fields rule out nearly every step at no cost.
            None => unequal == 0 && twins(weights, blocks) && (!FEEDBACK || twins(inputs, blocks)),
        };
    }

    /// Learns from the evaluated step, and evaluates the next one.
    #[inline(always)]
    fn step<S: Simd, const FEEDBACK: bool>(
        &mut self,
        simd: S,
        shape: &Shape,
        params: &Params,
        geometric: bool,
    ) {
        let agreed = self.minus.count_ones().is_multiple_of(2);
        let mut attacker_hidden = [Signs::default()];
        self.streak.count_step(agreed);
        if agreed {
            self.agreeing_steps += 1;
            self.learn::<S, FEEDBACK>(simd, shape, params.rule(), geometric, &mut attacker_hidden);
        }
        if FEEDBACK {
            self.feed_back(simd, shape, params.r(), agreed, attacker_hidden);
        } else if Block::parts::<S>().len() == 1 && shape.blocks > 2 {
            return self.evaluate::<S, false, true>(simd, shape, params);
        } else {
            // Short rows are faster this way, and with fewer registers the generators would not fit
            // beside the sums.
            sfc::draw_inputs(simd, shape, &mut self.source.generators, &mut self.inputs);
        }
        self.evaluate::<S, FEEDBACK, false>(simd, shape, params);
    }

    #[inline(always)]
    fn learn<S: Simd, const FEEDBACK: bool>(
        &mut self,
        simd: S,
        shape: &Shape,
        rule: Rule,
        geometric: bool,
        attacker_hidden: &mut [Signs; 1],
    ) {
        let (k, blocks, copies) = (shape.k, shape.blocks, 1 + usize::from(FEEDBACK));
        let tau = Sign::from((self.minus & A_BITS).count_ones().is_multiple_of(2));
        let direction = rule.direction(tau);
        let (weights, inputs) =
            (&mut self.partners[..2 * k * blocks], &self.inputs[..copies * k * blocks]);
        let overheard = if FEEDBACK { &self.attacker_inputs } else { inputs };
        // The partners' learning fills the wait for the attacker's fields.
        if !self.attacker.is_empty() {
            step::evaluate::<S, P>(
                simd,
                shape,
                &self.attacker,
                overheard,
                self.tie,
                &mut self.attacker_fields,
                attacker_hidden,
            );
        }
        let (top, invert) = (Top::<S, P>::new(simd, shape), all_if(simd, !direction.is_plus()));
        let moving = (self.minus ^ u64::from(tau.is_plus()).wrapping_neg()) & (!0 >> (64 - 2 * k));
        for unit in step::set_bits(moving) {
            // This changes nothing, but spares four checks of bounds.
            let unit = unit.min(2 * k - 1);
            let x = &inputs[unit * copies / 2 * blocks..][..blocks];
            step::walk_unit(simd, shape, &top, &mut weights[unit * blocks..][..blocks], x, invert);
        }
        if !self.attacker.is_empty() {
            if geometric {
                flip_weakest(tau, &self.attacker_fields[..k], attacker_hidden);
            }
            step::learn::<S, P>(
                simd,
                shape,
                &mut self.attacker,
                overheard,
                attacker_hidden,
                tau,
                direction,
            );
        }
    }

    /// The rule of [`InputSchedule`](crate::InputSchedule) for R > 0.
    #[inline(always)]
    fn feed_back<S: Simd>(
        &mut self,
        simd: S,
        shape: &Shape,
        r: usize,
        agreed: bool,
        attacker_hidden: [Signs; 1],
    ) {
        let (k, blocks) = (shape.k, shape.blocks);
        self.disagreements += usize::from(!agreed);
        if self.disagreements == r {
            sfc::draw_inputs(simd, shape, &mut self.source.generators, &mut self.inputs);
            return self.hand_out_inputs(shape);
        }
        let public = if agreed { 0 } else { self.source.bits() };
        let (inputs, plus) = (&mut self.inputs[..2 * k * blocks], splat(simd, !self.minus));
        for unit in 0..2 * k {
            let below = if agreed {
                plus << (63 - unit as u32)
            } else {
                splat(simd, public.into()) << (63 - unit as u32 / 2)
            };
            step::shift_row(simd, shape, &mut inputs[unit * blocks..][..blocks], below);
        }
        if !self.attacker.is_empty() {
            let incoming = if agreed { attacker_hidden } else { [Signs::from_bits(public, k)] };
            step::shift(simd, shape, &mut self.attacker_inputs, &incoming);
        }
    }

    /// With feedback, gives every network the K fresh rows that `inputs` begins with.
    fn hand_out_inputs(&mut self, shape: &Shape) {
        let (blocks, length) = (shape.blocks, self.attacker_inputs.len());
        self.attacker_inputs.copy_from_slice(&self.inputs[..length]);
        for unit in (1..2 * shape.k).rev() {
            self.inputs.copy_within(unit / 2 * blocks..(unit / 2 + 1) * blocks, unit * blocks);
        }
        self.disagreements = 0;
    }
}

/// Whether each of A's rows equals B's row that follows it.
#[cold]
fn twins<T: PartialEq>(rows: &[T], length: usize) -> bool {
    rows.chunks_exact(2 * length).all(|pair| pair[..length] == pair[length..])
}

impl<S: Simd, const P: usize> Turns<S, P> {
    pub(crate) fn new(simd: S, params: &Params, attackers: usize, geometric: bool) -> Self {
        let (shape, feedback) = (Shape::new(params), usize::from(params.r() > 0));
        let (row_blocks, tie) = (shape.k * shape.blocks, params.ties().sign());
        let offset = (shape.field_offset() - tie.least_plus_field()) as u64;
        let run = Run {
            partners: vec![[Block::default(); P]; 2 * row_blocks],
            inputs: vec![Block::default(); (1 + feedback) * row_blocks],
            minus: 0,
            stopped: false,
            attacker_fields: [0; _],
            attacker: vec![Block::default(); attackers * shape.network_blocks()],
            attacker_inputs: vec![Block::default(); attackers * feedback * row_blocks],
            source: SimulationSource { generators: Default::default(), bit_counter: 0 },
            disagreements: 0,
            agreeing_steps: 0,
            streak: Streak::default(),
            tie,
            sign_offsets: (offset + (1 << 31)) * ((1 << 32) + 1),
        };
        let slots = slots_for(run.partners.len() * P);
        Self { simd, shape, params: *params, geometric, runs: vec![run; slots] }
    }

    #[inline(always)]
    fn step_until<const FEEDBACK: bool>(
        &mut self,
        shape: &Shape,
        active: u64,
        max_steps: u64,
    ) -> (u64, u64) {
        let Self { simd, params, geometric, .. } = *self;
        let mut steps = 0;
        let mut stopped = step::set_bits(active).any(|slot| self.runs[slot].stopped);
        while !stopped && steps < max_steps {
            for slot in step::set_bits(active) {
                let run = &mut self.runs[slot];
                run.step::<S, FEEDBACK>(simd, shape, &params, geometric);
                stopped |= run.stopped;
            }
            steps += 1;
        }
        (steps, step::set_bits(active).map(|slot| u64::from(self.runs[slot].stopped) << slot).sum())
    }
}

impl<S: Simd, const P: usize> Slots for Turns<S, P> {
    fn count(&self) -> usize {
        self.runs.len()
    }

    fn load(&mut self, slot: usize, pair: &Pair, attacker: &Weights) {
        let (run, first) = (&mut self.runs[slot], &pair.schedule.fresh[0].bits);
        let length = self.shape.unit_blocks();
        for (unit, planes) in run.partners.as_flattened_mut().chunks_exact_mut(length).enumerate() {
            planes.copy_from_slice(
                &[pair.a(), pair.b()][unit % 2].0.blocks[unit / 2 * length..][..length],
            );
        }
        run.attacker.copy_from_slice(&attacker.blocks);
        run.inputs[..first.len()].copy_from_slice(first);
        run.source = pair.schedule.source.clone();
        if self.params.r() > 0 {
            run.hand_out_inputs(&self.shape);
        }
        let first_inputs = &pair.schedule.fresh[0];
        let hidden = [pair.a(), pair.b()]
            .map(|partner| partner.hidden(first_inputs).expect("the pair's own inputs"));
        run.minus = (0..2 * self.shape.k)
            .map(|unit| (hidden[unit % 2].minus[0] >> (unit / 2) & 1) << unit)
            .sum();
        (run.stopped, run.agreeing_steps, run.streak) = (pair.has_stopped(), 0, pair.streak());
    }

    fn read(&self, slot: usize, [a, b, attacker]: [&mut Weights; 3]) -> (u64, Streak) {
        let (run, length) = (&self.runs[slot], self.shape.unit_blocks());
        let pairs = run.partners.as_flattened().chunks_exact(2 * length);
        for (first, pair) in (0..).step_by(length).zip(pairs) {
            a.blocks[first..][..length].copy_from_slice(&pair[..length]);
            b.blocks[first..][..length].copy_from_slice(&pair[length..]);
        }
        attacker.blocks.copy_from_slice(&run.attacker);
        (run.agreeing_steps, run.streak)
    }

    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64) {
        let (simd, shape) = (self.simd, self.shape);
        if self.params.r() > 0 {
            unrolled!(simd, P, shape, blocks = 2, self.step_until::<true>(shape, active, max_steps))
        } else {
            unrolled!(
                simd,
                P,
                shape,
                blocks = 2,
                self.step_until::<false>(shape, active, max_steps)
            )
        }
    }
}
