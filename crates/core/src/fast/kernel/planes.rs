//! Arithmetic on the `P` planes of one vector of weights.

use fearless_simd::prelude::*;

use super::{
    block::{Block, Vector},
    counting::{Twins, add_four, add_two, sum_in_lanes, sums_in_halves, weighted_sum},
    instruction_set::compiled_once,
    shape::Shape,
};

pub(crate) type Planes<S, const P: usize> = [Vector<S>; P];

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, word: u64) -> Vector<S> {
    Vector::<S>::splat(simd, word)
}

/// Every bit set, or none.
#[inline(always)]
pub(crate) fn all_if<S: Simd>(simd: S, condition: bool) -> Vector<S> {
    splat(simd, u64::from(condition).wrapping_neg())
}

/// `yes` where `mask` is set, and `no` elsewhere.
#[inline(always)]
pub(crate) fn choose<S: Simd>(mask: Vector<S>, yes: Vector<S>, no: Vector<S>) -> Vector<S> {
    (mask & yes) | (!mask & no)
}

#[inline(always)]
pub(crate) fn load<S: Simd, const P: usize>(
    simd: S,
    blocks: &[Block; P],
    part: usize,
) -> Planes<S, P> {
    let mut planes = [splat(simd, 0); P];
    for p in 0..P {
        planes[p] = blocks[p].load(simd, part);
    }
    planes
}

#[inline(always)]
pub(crate) fn store<S: Simd, const P: usize>(
    blocks: &mut [Block; P],
    part: usize,
    planes: Planes<S, P>,
) {
    for p in 0..P {
        blocks[p].store::<S>(part, planes[p]);
    }
}

/// Plane `p` XOR the inputs `x`, for the vectors number `first` and `first` + 1 of a row.
#[inline(always)]
fn mismatches<S: Simd, const P: usize>(
    simd: S,
    planes: &[[Block; P]],
    x: &[Vector<S>; 4],
    p: usize,
    first: usize,
) -> Twins<S> {
    let parts = Block::parts::<S>().len();
    let (plane, part) = (&planes[first / parts][p], first % parts);
    Twins::new(plane.load(simd, part) ^ x[first], plane.load(simd, part + 1) ^ x[first + 1])
}

/// Gathers a local field.
///
/// For a plane b, Σ b·x = ones − popcount(b XOR x), where `ones` counts the inputs that are +1, and
/// Σ x = 2·ones − N. So w·x = (2^P − 1 − 2L)·ones − Σ 2^p popcount(plane p XOR x) + L·N.
#[derive(Clone, Copy)]
pub(crate) struct FieldSum<S: Simd, const P: usize, V = Vector<S>> {
    simd: S,
    ones: V,
    /// The counts that weigh 2^p.
    mismatches: [V; P],
}

impl<S: Simd, const P: usize, V: SimdInt<S>> FieldSum<S, P, V> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        let zero = V::splat(simd, V::Element::default());
        Self { simd, ones: zero, mismatches: [zero; _] }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, planes: &[V; P], inputs: V) {
        self.ones += inputs.count_ones();
        for (count, &plane) in self.mismatches.iter_mut().zip(planes) {
            *count += (plane ^ inputs).count_ones();
        }
    }

    #[inline(always)]
    fn less_mismatches(self, mut total: V) -> V {
        for (p, count) in self.mismatches.into_iter().enumerate() {
            total -= count << p as u32;
        }
        total
    }

    fn slope(shape: &Shape) -> u16 {
        ((1 << P) - 1 - 2 * shape.l) as u16
    }
}

impl<S: Simd, const P: usize> FieldSum<S, P, S::u16s> {
    /// The fields, where each lane is a whole unit. L·N must fit 15 bits.
    #[inline(always)]
    pub(crate) fn short_fields(self, shape: &Shape) -> S::i16s {
        let total = self.ones * Self::slope(shape) + shape.field_offset() as u16;
        self.less_mismatches(total).cast_signed()
    }
}

impl<S: Simd, const P: usize> FieldSum<S, P> {
    /// The blocks that are best added together: four vectors, or one block.
    pub(crate) const STRIDE: usize = if Vector::<S>::LEN == 4 { 2 } else { 1 };

    /// Whether the compiler would not inline a sum by itself, though that saves a tenth of the step.
    const IS_TOO_LONG: bool = Vector::<S>::LEN == 4 && P > 4;

    /// Adds one word to each lane.
    #[inline(always)]
    pub(crate) fn add_word(&mut self, planes: &Planes<S, P>, inputs: Vector<S>) {
        if !sums_in_halves(self.simd) {
            return self.add(planes, inputs);
        }
        self.ones += sum_in_lanes(self.simd, &[inputs]);
        self.mismatches[0] += sum_in_lanes(self.simd, &planes.map(|plane| plane ^ inputs));
    }

    /// Adds the first [`STRIDE`](Self::STRIDE) blocks.
    #[inline(always)]
    pub(crate) fn add_stride(&mut self, planes: &[[Block; P]], inputs: &[Block]) {
        compiled_once!(self.simd, unless Self::IS_TOO_LONG, {
            let (simd, parts) = (self.simd, Block::parts::<S>().len());
            if const { Vector::<S>::LEN == 8 } {
                return self.add(&load(simd, &planes[0], 0), inputs[0].load(simd, 0));
            }
            // Narrower instruction sets have no popcount of words. There it is cheaper to add vectors up as
            // bit-sliced numbers first, and to count the fewer planes of their sum.
            let (planes, mut x) = (&planes[..Self::STRIDE], [splat(simd, 0); 4]);
            for (i, x) in x.iter_mut().enumerate() {
                *x = inputs[i / parts].load(simd, i % parts);
            }
            let three = Twins::<S>::new(x[0], x[1]).add(x[2]);
            self.ones += sum_in_lanes(simd, &three) + sum_in_lanes(simd, &x[3..]);
            let sum = add_four(
                simd,
                P,
                #[inline(always)]
                |p| [mismatches(simd, planes, &x, p, 0), mismatches(simd, planes, &x, p, 2)],
            );
            self.mismatches[0] += sum_in_lanes(simd, &sum[..P + 2]);
        })
    }

    /// Adds the one block that strides of two leave over.
    #[inline(always)]
    pub(crate) fn add_odd_block(&mut self, planes: &[Block; P], inputs: &Block) {
        compiled_once!(self.simd, unless Self::IS_TOO_LONG, {
            let (simd, planes) = (self.simd, std::slice::from_ref(planes));
            let x = [inputs.load(simd, 0), inputs.load(simd, 1), splat(simd, 0), splat(simd, 0)];
            self.ones += sum_in_lanes(simd, &[x[0] ^ x[1], x[0] & x[1]]);
            let sum = add_two(
                simd,
                P,
                #[inline(always)]
                |p| mismatches(simd, planes, &x, p, 0),
            );
            self.mismatches[0] += sum_in_lanes(simd, &sum[..P + 1]);
        })
    }

    /// Each lane's share of the field, less L·N, in two's complement.
    #[inline(always)]
    pub(crate) fn total(self, shape: &Shape) -> Vector<S> {
        compiled_once!(self.simd, {
            if sums_in_halves(self.simd) {
                let ones = self.ones.bitcast::<S::u32s>() * u32::from(Self::slope(shape));
                let joined = |halves: Vector<S>| (halves + (halves >> 32)) & 0xffff_ffff;
                return joined(ones.bitcast()) - joined(self.mismatches[0]);
            }
            // The narrow types change nothing, but let the compiler use a 32-bit multiplication.
            let ones = (self.ones & 0xffff_ffff) * u64::from(Self::slope(shape));
            match weighted_sum(self.simd, &self.mismatches) {
                Some(mismatches) => ones - mismatches,
                None => self.less_mismatches(ones),
            }
        })
    }
}

/// The largest stored value, 2L, in every position.
#[derive(Clone, Copy)]
pub(crate) struct Top<S: Simd, const P: usize>(Planes<S, P>);

impl<S: Simd, const P: usize> Top<S, P> {
    #[inline(always)]
    pub(crate) fn new(simd: S, shape: &Shape) -> Self {
        let mut top = [splat(simd, 0); P];
        for (p, plane) in top.iter_mut().enumerate() {
            *plane = all_if(simd, (2 * shape.l) >> p & 1 == 1);
        }
        Self(top)
    }

    /// One learning step: the weights in `moving` go up by one where `up` is set and down elsewhere,
    /// unless that would leave −L..L.
    #[inline(always)]
    pub(crate) fn walk(
        &self,
        mut u: Planes<S, P>,
        up: Vector<S>,
        moving: Vector<S>,
    ) -> Planes<S, P> {
        compiled_once!(up.token(), {
            // An increment ripples through ones, and a decrement through zeros. One that ripples through
            // all planes is a decrement of 0.
            let (down, mut reached) = (!up, u);
            reached[0] = moving & (u[0] ^ down);
            for p in 1..P {
                reached[p] = reached[p - 1] & (u[p] ^ down);
            }
            for p in 1..P {
                u[p] ^= reached[p - 1] & !reached[P - 1];
            }
            // A value that has all the bits of 2L is now 2L or 2L + 1, since 2L is even.
            let mut at_top = u[P - 1];
            for (&plane, &top) in u[1..P - 1].iter().zip(&self.0[1..]) {
                at_top &= plane | !top;
            }
            u[0] = (u[0] ^ moving ^ reached[P - 1]) & !at_top;
            u
        })
    }

    /// The positions where `u` is more than 2L.
    #[inline(always)]
    pub(crate) fn exceeded_by(&self, u: &Planes<S, P>) -> Vector<S> {
        let mut greater = u[0];
        for (&plane, &top) in u.iter().zip(&self.0).skip(1) {
            greater = choose::<S>(plane ^ top, plane, greater);
        }
        greater
    }
}
