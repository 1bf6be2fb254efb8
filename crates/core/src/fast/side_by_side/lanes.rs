//! Whole runs side by side, one in each lane of the vector.
//!
//! A small machine fills only part of a vector, and its step is too short to hide a sum across lanes
//! and a mispredicted branch. Here a lane holds one word of one run, so a field needs no such sum,
//! and masks replace the branches.

use fearless_simd::prelude::*;

use super::{plan::SideBySide, run::Run, slots::Slots};
use crate::{
    fast::kernel::{
        block::{BLOCK_WORDS, Block, Vector},
        instruction_set::unrolled,
        planes::{FieldSum, Planes, Top, all_if, choose, splat},
        sfc,
        shape::Shape,
    },
    parameters::params::{PAPER_MAX_K, Params},
    random::{GOLDEN_GAMMA, splitmix},
    sign::Sign,
};

/// Up to this N, a run in each lane is faster than runs that take turns. A row must fit one block.
pub(super) const MAX_N: usize = 320;

/// One network of every run.
#[derive(Clone)]
struct Network<S: Simd, const P: usize> {
    /// By unit and word.
    weights: Vec<Planes<S, P>>,
    /// By unit and word. Without feedback, this is empty and the common inputs are used.
    registers: Vec<Vector<S>>,
    /// By unit: h less the least field with σ = +1, in two's complement. It is negative where σ = −1.
    lowered_fields: [Vector<S>; PAPER_MAX_K],
}

pub(super) struct Lanes<S: Simd, const P: usize> {
    simd: S,
    shape: Shape,
    params: Params,
    geometric: bool,
    /// A, B and perhaps an attacker.
    networks: Vec<Network<S, P>>,
    /// The fresh inputs, by unit and word.
    common: Vec<Vector<S>>,
    /// The generator that draws word w of each row.
    generators: [[Vector<S>; 4]; BLOCK_WORDS],
    bit_counter: Vector<S>,
    disagreements: Vector<S>,
    agreeing_steps: Vector<S>,
    /// The two fields of a [`Streak`](crate::Streak).
    streak: Vector<S>,
    longest_streak: Vector<S>,
}

/// All bits set in the lanes that are negative in two's complement.
#[inline(always)]
fn negative<S: Simd>(value: Vector<S>) -> Vector<S> {
    (value.cast_signed() >> 63).cast_unsigned()
}

/// One bit for each lane that is zero.
#[inline(always)]
fn zero_lanes<S: Simd>(value: Vector<S>) -> u64 {
    value.simd_eq(0).to_bitmask()
}

impl<S: Simd, const P: usize> Network<S, P> {
    /// Computes the fields, and returns all bits set where τ = −1.
    #[inline(always)]
    fn evaluate(
        &mut self,
        simd: S,
        shape: &Shape,
        least_plus: i32,
        common: &[Vector<S>],
    ) -> Vector<S> {
        let (k, words) = (shape.k, shape.words);
        let inputs = &if self.registers.is_empty() { common } else { &self.registers }[..k * words];
        let (weights, mut parity) = (&self.weights[..k * words], splat(simd, 0));
        for (unit, field) in self.lowered_fields[..k].iter_mut().enumerate() {
            let mut sum = FieldSum::<S, P>::new(simd);
            for word in unit * words..(unit + 1) * words {
                sum.add_word(&weights[word], inputs[word]);
            }
            *field = sum.total(shape) + (shape.field_offset() - least_plus) as u64;
            parity ^= *field;
        }
        negative::<S>(parity)
    }

    /// The geometric correction: in the `wrong` lanes, inverts the σ with the smallest |h|.
    #[inline(always)]
    fn flip_weakest(&mut self, simd: S, shape: &Shape, least_plus: i32, wrong: Vector<S>) {
        let fields = &mut self.lowered_fields[..shape.k];
        let mut weakest = splat(simd, i64::MAX as u64).cast_signed();
        // The unit's number in the low bits breaks a tie in favour of the first unit.
        for (unit, &field) in fields.iter().enumerate() {
            weakest =
                weakest.min(((field + least_plus as u64).cast_signed().abs() << 5) | unit as i64);
        }
        for (unit, field) in fields.iter_mut().enumerate() {
            *field ^= wrong & negative::<S>(((weakest.cast_unsigned() & 31) ^ unit as u64) - 1);
        }
    }

    #[inline(always)]
    fn learn(&mut self, shape: &Shape, common: &[Vector<S>], update: &Update<S, P>) {
        let (k, words) = (shape.k, shape.words);
        let inputs = &if self.registers.is_empty() { common } else { &self.registers }[..k * words];
        let weights = &mut self.weights[..k * words];
        for (unit, &field) in self.lowered_fields[..k].iter().enumerate() {
            let moving = update.agreed & !(negative::<S>(field) ^ update.tau_minus);
            for word in 0..words {
                let (at, moving) = (unit * words + word, moving & shape.valid(word));
                weights[at] = update.top.walk(weights[at], inputs[at] ^ update.invert, moving);
            }
        }
    }

    /// Shifts in σ where the partners `agreed`, and bit k of `public_bits` elsewhere.
    #[inline(always)]
    fn shift(&mut self, shape: &Shape, agreed: Vector<S>, public_bits: Vector<S>) {
        let (k, words) = (shape.k, shape.words);
        let registers = &mut self.registers[..k * words];
        for (unit, &field) in self.lowered_fields[..k].iter().enumerate() {
            let mut below = choose::<S>(agreed, !field, public_bits << (63 - unit as u32));
            for (word, x) in registers[unit * words..][..words].iter_mut().enumerate() {
                (*x, below) = (((*x << 1) | (below >> 63)) & shape.valid(word), *x);
            }
        }
    }
}

/// What every network needs to know to learn from a step. Each mask is all bits or none in a lane.
struct Update<S: Simd, const P: usize> {
    top: Top<S, P>,
    agreed: Vector<S>,
    tau_minus: Vector<S>,
    /// Where the weights move against x.
    invert: Vector<S>,
}

impl<S: Simd, const P: usize> Lanes<S, P> {
    pub(super) fn boxed(simd: S, plan: &SideBySide) -> Box<dyn Slots> {
        let SideBySide { ref params, attackers, geometric, .. } = *plan;
        let (shape, zero) = (Shape::new(params), splat(simd, 0));
        let common = vec![zero; shape.k * shape.words];
        let network = Network {
            weights: vec![[zero; P]; common.len()],
            registers: if params.r() > 0 { common.clone() } else { Vec::new() },
            lowered_fields: [zero; _],
        };
        Box::new(Self {
            simd,
            shape,
            params: *params,
            geometric,
            networks: vec![network; 2 + attackers],
            common,
            generators: [[zero; 4]; _],
            bit_counter: zero,
            disagreements: zero,
            agreeing_steps: zero,
            streak: zero,
            longest_streak: zero,
        })
    }

    /// Shows `visit` each word of a run's weights, inputs and generators, with the vector that it goes in.
    #[inline(always)]
    fn pair_up(&mut self, run: &mut Run, visit: impl Fn(&mut Vector<S>, &mut u64)) {
        let Shape { k, words, .. } = self.shape;
        let visit_rows = |vectors: &mut [Vector<S>], rows: &mut [Block]| {
            for (row, block) in vectors.chunks_exact_mut(words).zip(rows) {
                row.iter_mut().zip(&mut block.0).for_each(|(vector, word)| visit(vector, word));
            }
        };
        if self.params.r() == 0 {
            visit_rows(&mut self.common, &mut run.inputs);
        }
        for (network, rows) in self.networks.iter_mut().zip(run.inputs.chunks_exact_mut(k)) {
            visit_rows(&mut network.registers, rows);
        }
        let mut units = run.weights.as_chunks_mut::<P>().0.iter_mut();
        for network in &mut self.networks {
            for (unit, blocks) in network.weights.chunks_exact_mut(words).zip(&mut units) {
                for (planes, word) in unit.iter_mut().zip(0..BLOCK_WORDS) {
                    (0..P).for_each(|p| visit(&mut planes[p], &mut blocks[p].0[word]));
                }
            }
        }
        for (word, state) in self.generators.iter_mut().enumerate().take(words) {
            (0..4).for_each(|i| visit(&mut state[i], &mut run.source.generators[i].0[word]));
        }
        visit(&mut self.bit_counter, &mut run.source.bit_counter);
        visit(&mut self.disagreements, &mut run.disagreements);
        visit(&mut self.agreeing_steps, &mut run.agreeing_steps);
        visit(&mut self.streak, &mut run.streak.now);
        visit(&mut self.longest_streak, &mut run.streak.longest_before);
    }

    /// The lanes among `active` in which A and B have the same weights and inputs.
    #[inline(always)]
    fn synchronised(&self, shape: &Shape, active: u64) -> u64 {
        let [a, b, ..] = &self.networks[..] else { return 0 };
        let mut differs = splat(self.simd, 0);
        for (&g, &h) in a.lowered_fields[..shape.k].iter().zip(&b.lowered_fields) {
            differs |= g ^ h;
        }
        // Different fields rule out nearly every step at no cost.
        if zero_lanes::<S>(differs) & active == 0 {
            return 0;
        }
        let words = shape.k * shape.words;
        let (u, v) = (a.weights[..words].as_flattened(), b.weights[..words].as_flattened());
        for (&u, &v) in u.iter().zip(v) {
            differs |= u ^ v;
        }
        for (&x, &y) in a.registers.iter().zip(&b.registers) {
            differs |= x ^ y;
        }
        zero_lanes::<S>(differs) & active
    }

    /// Draws the common inputs. Only the generators in the lanes of `advancing` move on.
    #[inline(always)]
    fn draw_inputs(&mut self, shape: &Shape, advancing: Vector<S>) {
        let common = &mut self.common[..shape.k * shape.words];
        for (word, generator) in self.generators[..shape.words].iter_mut().enumerate() {
            let mut state = *generator;
            for unit in 0..shape.k {
                common[unit * shape.words + word] =
                    sfc::next::<S, _>(&mut state) & shape.valid(word);
            }
            for (old, new) in generator.iter_mut().zip(state) {
                *old = choose::<S>(advancing, new, *old);
            }
        }
    }

    /// The rule of [`InputSchedule`](crate::InputSchedule) for R > 0.
    #[inline(always)]
    fn feed_back(&mut self, shape: &Shape, agreed: Vector<S>) {
        self.disagreements -= !agreed;
        let reset = !negative::<S>(self.disagreements - self.params.r() as u64);
        self.bit_counter += !agreed & !reset & GOLDEN_GAMMA;
        let public_bits = splitmix!(self.bit_counter, std::ops::Mul::mul);
        for network in &mut self.networks {
            network.shift(shape, agreed, public_bits);
        }
        if zero_lanes::<S>(!reset) != 0 {
            self.disagreements &= !reset;
            self.draw_inputs(shape, reset);
            for network in &mut self.networks {
                for (own, &fresh) in network.registers.iter_mut().zip(&self.common) {
                    *own = choose::<S>(reset, fresh, *own);
                }
            }
        }
    }

    #[inline(always)]
    fn step_until(&mut self, shape: &Shape, active: u64, max_steps: u64) -> (u64, u64) {
        let (simd, rule, stop_after) = (self.simd, self.params.rule(), self.params.stop_after());
        let top = Top::<S, P>::new(simd, shape);
        let invert_if_minus = all_if(simd, !rule.direction(Sign::Minus).is_plus());
        let invert_if_plus = all_if(simd, !rule.direction(Sign::Plus).is_plus());
        let (least_plus, mut steps) = (self.params.ties().sign().least_plus_field(), 0);
        loop {
            let mut taus = [splat(simd, 0); 3];
            for (network, tau_minus) in self.networks.iter_mut().zip(&mut taus) {
                *tau_minus = network.evaluate(simd, shape, least_plus, &self.common);
            }
            let stopped = match stop_after {
                Some(agreements) => zero_lanes::<S>(self.streak ^ agreements as u64) & active,
                None => self.synchronised(shape, active),
            };
            if stopped != 0 || steps == max_steps {
                return (steps, stopped);
            }
            let (tau_minus, agreed) = (taus[0], !(taus[0] ^ taus[1]));
            if let (true, [_, _, attacker]) = (self.geometric, &mut self.networks[..]) {
                attacker.flip_weakest(simd, shape, least_plus, tau_minus ^ taus[2]);
            }
            self.agreeing_steps -= agreed;
            let [longest, streak] = [self.longest_streak.cast_signed(), self.streak.cast_signed()];
            self.longest_streak = longest.max(streak).cast_unsigned();
            self.streak = (self.streak - agreed) & agreed;
            let invert = choose::<S>(tau_minus, invert_if_minus, invert_if_plus);
            let update = Update { top, agreed, tau_minus, invert };
            for network in &mut self.networks {
                network.learn(shape, &self.common, &update);
            }
            if self.params.r() > 0 {
                self.feed_back(shape, agreed);
            } else {
                self.draw_inputs(shape, splat(simd, !0));
            }
            steps += 1;
        }
    }
}

impl<S: Simd, const P: usize> Slots for Lanes<S, P> {
    fn count(&self) -> usize {
        Vector::<S>::LEN
    }

    fn load(&mut self, lane: usize, run: &mut Run) {
        let lane = lane % Vector::<S>::LEN;
        self.pair_up(run, |vector, word| vector.as_mut_slice()[lane] = *word);
    }

    fn store(&mut self, lane: usize, run: &mut Run) {
        let lane = lane % Vector::<S>::LEN;
        self.pair_up(run, |vector, word| *word = vector.as_slice()[lane]);
    }

    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64) {
        let (simd, shape) = (self.simd, self.shape);
        unrolled!(simd, shape, [{ k: 3, words: 2 } if P <= 5], self.step_until(shape, active, max_steps))
    }
}
