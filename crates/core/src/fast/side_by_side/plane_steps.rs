//! The parts of a step for inputs of ±1, with both partners in one sum.

use fearless_simd::prelude::*;

use super::{
    monitor::Monitor,
    run::Run,
    slots::Slots,
    turns::{Engine, State, Steps, Turns},
};
use crate::{
    exchange::public::InputSource,
    fast::{
        kernel::{
            block::Vector,
            instruction_set::unrolled,
            planes::{self, FieldSum, Top, all_if, splat},
            sfc,
            shape::Shape,
            step,
        },
        weights::{Weights, learn},
    },
    parameters::rule::Rule,
    sign::{Sign, Signs},
};

pub(super) struct PlaneTurns<S: Simd, const P: usize>(S);

impl<S: Simd, const P: usize> PlaneTurns<S, P> {
    pub(super) fn boxed(simd: S, monitor: &Monitor) -> Box<dyn Slots> {
        Turns::boxed(Self(simd), monitor)
    }
}

impl<S: Simd, const P: usize> Engine for PlaneTurns<S, P> {
    fn advance(&self, state: &mut State, active: u64, max_steps: u64) -> u64 {
        let (simd, shape, params) = (self.0, state.monitor.form.shape, state.monitor.plan.params);
        let (rule, r, tie) = (params.rule(), params.r() as u64, params.ties().sign());
        let form = &state.monitor.form.clone();
        let frozen = state.monitor.frozen_start() / P;
        let offset = (shape.field_offset() - tie.least_plus_field()) as u64;
        let sign_offsets = ((1 << 31) - 1 - offset) * ((1 << 32) + 1);
        macro_rules! advance {
            ($feedback:literal) => {
                unrolled!(simd, shape, [{ k: 3, blocks: 2 } if P <= 6], {
                    let steps = Planes::<S, P, $feedback> {
                        simd,
                        shape,
                        form,
                        rule,
                        r,
                        tie,
                        frozen,
                        sign_offsets,
                    };
                    state.step_until(&steps, active, max_steps)
                })
            };
        }
        if r > 0 { advance!(true) } else { advance!(false) }
    }
}

struct Planes<'a, S: Simd, const P: usize, const FEEDBACK: bool> {
    simd: S,
    shape: &'a Shape,
    form: &'a Weights,
    rule: Rule,
    r: u64,
    tie: Sign,
    /// Where the weights that give the fields begin, in sets of P planes.
    frozen: usize,
    /// Less a sum, this has the highest bit of each half set where σ = −1.
    sign_offsets: u64,
}

/// Lane i has the sum of all lanes of `units[i]`, for as many as there are lanes.
#[inline(always)]
fn sum_each<S: Simd>(simd: S, [a, b, c, d]: [Vector<S>; 4]) -> Vector<S> {
    let [odd, upper] = [0b1010_1010, 0b1100].map(
        #[inline(always)]
        |lanes| S::mask64s::from_bitmask(simd, lanes),
    );
    // Neighbours are added first, since moves that leave their 128 bits are slow.
    let low = a.slide_within_blocks::<1>(b) + odd.select(b, a);
    let high = c.slide_within_blocks::<1>(d) + odd.select(d, c);
    match Vector::<S>::LEN {
        2 => low,
        4 => low.slide::<2>(high) + upper.select(high, low),
        _ => {
            let (low, high) = (low + low.slide::<4>(low), high + high.slide::<4>(high));
            low.slide::<6>(high) + upper.select(high, low)
        }
    }
}

impl<S: Simd, const P: usize, const FEEDBACK: bool> Planes<'_, S, P, FEEDBACK> {
    /// The blocks of one network's inputs.
    #[inline(always)]
    fn rows(&self) -> usize {
        self.shape.k * self.shape.blocks
    }

    /// Where a network's inputs begin.
    #[inline(always)]
    fn inputs_of(&self, network: usize) -> usize {
        if FEEDBACK { network * self.rows() } else { 0 }
    }

    /// Computes the partners' σ, and returns whether all their fields are equal. With `DRAW`, it draws
    /// each input just before it is used: alone, the generator would mostly wait for itself.
    #[inline(always)]
    fn evaluate<const DRAW: bool>(&self, run: &mut Run) -> bool {
        let (simd, shape, rows, of_b) = (self.simd, self.shape, self.rows(), self.inputs_of(1));
        let (k, blocks, stride) = (shape.k, shape.blocks, FieldSum::<S, P>::STRIDE);
        let frozen = if FEEDBACK { 0 } else { self.frozen * P };
        let (all_a, all_b) =
            run.weights[frozen..][..2 * rows * P].as_chunks::<P>().0.split_at(rows);
        let (inputs, own_inputs) = run.inputs[..rows + of_b].split_at_mut(rows);
        let mut generators = planes::load(simd, &run.source.generators, 0);
        // Several units share one sum across the lanes, each with A's field in the low half of its
        // 64 bits and B's in the high half.
        let group = Vector::<S>::LEN.min(4);
        let (mut minus, mut unequal) = ([0; 2], 0);
        for first in (0..k).step_by(group) {
            let (mut units, count) = ([splat(simd, 0); 4], group.min(k - first));
            for (unit, halves) in (first..).zip(&mut units[..count]) {
                let row = unit * blocks..(unit + 1) * blocks;
                let (a, b, x) =
                    (&all_a[row.clone()], &all_b[row.clone()], &mut inputs[row.clone()]);
                let y = if FEEDBACK { Some(&own_inputs[row]) } else { None };
                let mut sums = [FieldSum::<S, P>::new(simd); 2];
                for block in (0..blocks / stride).map(|index| index * stride) {
                    if DRAW {
                        let valid = shape.valid_part(simd, block + 1 == blocks, 0);
                        x[block].store::<S>(0, sfc::next::<S, _>(&mut generators) & valid);
                    }
                    sums[0].add_stride(&a[block..], &x[block..]);
                    sums[1].add_stride(&b[block..], &y.unwrap_or(x)[block..]);
                }
                if const { FieldSum::<S, P>::STRIDE == 2 } && blocks % 2 == 1 {
                    sums[0].add_odd_block(&a[blocks - 1], &x[blocks - 1]);
                    sums[1].add_odd_block(&b[blocks - 1], &y.unwrap_or(x)[blocks - 1]);
                }
                *halves = sums[0].total(shape) + (sums[1].total(shape) << 32);
            }
            let sums = splat(simd, self.sign_offsets) - sum_each(simd, units);
            let (swapped, lanes) = ((sums << 32) | (sums >> 32), (1 << count) - 1);
            minus[0] |= (swapped.cast_signed().simd_lt(0).to_bitmask() & lanes) << first;
            minus[1] |= (sums.cast_signed().simd_lt(0).to_bitmask() & lanes) << first;
            unequal |= !sums.simd_eq(swapped).to_bitmask() & lanes;
        }
        if DRAW {
            planes::store::<S, 4>(&mut run.source.generators, 0, generators);
        }
        [run.hidden[0].minus[0], run.hidden[1].minus[0]] = minus;
        unequal == 0
    }

    /// The rule of [`InputSchedule`](crate::InputSchedule) for R > 0.
    #[inline(always)]
    fn feed_back(&self, run: &mut Run, agreed: bool, mut attacker: [Signs; 1]) {
        let (simd, shape, rows) = (self.simd, self.shape, self.rows());
        if !agreed {
            run.disagreements += 1;
            if run.disagreements == self.r {
                sfc::draw_inputs(simd, shape, &mut run.source.generators, &mut run.inputs);
                return hand_out_inputs(run, rows);
            }
            let public = Signs::from_bits(run.source.bits(), shape.k);
            (run.hidden, attacker) = ([public; 2], [public]);
        }
        let (partners, overheard) = run.inputs.split_at_mut(2 * rows);
        step::shift(simd, shape, partners, &run.hidden);
        if !overheard.is_empty() {
            step::shift(simd, shape, overheard, &attacker);
        }
    }
}

/// Gives every network the fresh `rows` that A has.
fn hand_out_inputs(run: &mut Run, rows: usize) {
    let (fresh, others) = run.inputs.split_at_mut(rows);
    others.chunks_exact_mut(rows).for_each(|inputs| inputs.copy_from_slice(fresh));
    run.disagreements = 0;
}

/// Whether A and B have the same weights, and the same `rows` of their own inputs.
#[cold]
fn are_twins(run: &mut Run, blocks: usize, rows: usize) -> bool {
    run.has_equal_weights(blocks) && run.inputs[..rows] == run.inputs[rows..2 * rows]
}

impl<S: Simd, const P: usize, const FEEDBACK: bool> Steps for Planes<'_, S, P, FEEDBACK> {
    #[inline(always)]
    fn k(&self) -> usize {
        self.shape.k
    }

    #[inline(always)]
    fn evaluate_attacker(&self, run: &Run, fields: &mut [i32], hidden: &mut [Signs; 1]) {
        let (rows, frozen) = (self.rows(), if FEEDBACK { 0 } else { self.frozen });
        let weights = &run.weights[(frozen + 2 * rows) * P..][..rows * P];
        let inputs = &run.inputs[self.inputs_of(2)..][..rows];
        // Beside the long steps of the narrowest vectors, a call costs little, and it shortens the build.
        if const { Vector::<S>::LEN == 2 } {
            return self.form.evaluate_on(weights, inputs, self.tie, fields, hidden);
        }
        step::evaluate::<S, P>(self.simd, self.shape, weights, inputs, self.tie, fields, hidden);
    }

    #[inline(always)]
    fn teach_partners(&self, run: &mut Run, tau: Sign) {
        let (simd, shape, rows) = (self.simd, self.shape, self.rows());
        let (k, blocks) = (shape.k, shape.blocks);
        let weights = run.weights[..2 * rows * P].as_chunks_mut::<P>().0;
        let inputs = &run.inputs[..rows + self.inputs_of(1)];
        let top = Top::<S, P>::new(simd, shape);
        let invert = all_if(simd, !self.rule.direction(tau).is_plus());
        // One loop for both is mispredicted less often than one for each.
        let moving = run.hidden[0].units_with(tau, k, 0) | run.hidden[1].units_with(tau, k, 0) << k;
        for unit in step::set_bits(moving) {
            // The limit changes nothing, but spares four checks of bounds.
            let unit = unit.min(2 * k - 1);
            let row = if FEEDBACK || unit < k { unit } else { unit - k };
            let (u, x) =
                (&mut weights[unit * blocks..][..blocks], &inputs[row * blocks..][..blocks]);
            step::walk_unit(simd, shape, &top, u, x, invert);
        }
    }

    #[inline(always)]
    fn teach_attacker(&self, run: &mut Run, hidden: &[Signs; 1], tau: Sign) {
        let (rows, direction) = (self.rows(), self.rule.direction(tau));
        let weights = &mut run.weights[2 * rows * P..][..rows * P];
        let inputs = &run.inputs[self.inputs_of(2)..][..rows];
        if const { Vector::<S>::LEN == 2 } {
            return learn(
                &self.form.shape,
                self.rule,
                self.form.kernel,
                weights,
                inputs,
                hidden,
                tau,
            );
        }
        step::learn::<S, P>(self.simd, self.shape, weights, inputs, hidden, tau, direction);
    }

    #[inline(always)]
    fn prepare(
        &self,
        run: &mut Run,
        _: &mut [i32],
        agreed: bool,
        attacker: [Signs; 1],
        compares: bool,
    ) -> bool {
        let (simd, shape) = (self.simd, self.shape);
        let has_equal_fields = if const { !FEEDBACK && Vector::<S>::LEN == 8 } && shape.blocks > 1 {
            self.evaluate::<true>(run)
        } else {
            if FEEDBACK {
                self.feed_back(run, agreed, attacker);
            } else {
                // Short rows are faster this way, and with fewer registers the generators would not fit
                // beside the sums.
                sfc::draw_inputs(simd, shape, &mut run.source.generators, &mut run.inputs);
            }
            self.evaluate::<false>(run)
        };
        // Different fields rule out nearly every step at no cost.
        has_equal_fields && compares && are_twins(run, self.rows() * P, self.inputs_of(1))
    }
}
