//! Arithmetic on the `P` planes of one vector of weights.

use fearless_simd::prelude::*;

use super::{
    block::{Block, Vector},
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

/// A number in each bit position. Sums of four weights reach two planes past P.
type Sliced<S> = [Vector<S>; 10];

/// Gathers a local field.
///
/// For a plane b, Σ b·x = ones − popcount(b XOR x), where `ones` counts the inputs that are +1, and
/// Σ x = 2·ones − N. So w·x = (2^P − 1 − 2L)·ones − Σ 2^p popcount(plane p XOR x) + L·N.
#[derive(Clone, Copy)]
pub(crate) struct FieldSum<S: Simd, const P: usize> {
    simd: S,
    ones: Vector<S>,
    /// The counts that weigh 2^p.
    mismatches: Planes<S, P>,
}

impl<S: Simd, const P: usize> FieldSum<S, P> {
    /// The blocks that [`add_blocks`](Self::add_blocks) takes best: four vectors, or one block.
    pub(crate) const STRIDE: usize = if Vector::<S>::LEN == 4 { 2 } else { 1 };

    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self { simd, ones: splat(simd, 0), mismatches: [splat(simd, 0); _] }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, planes: &Planes<S, P>, inputs: Vector<S>) {
        self.ones += inputs.count_ones();
        for (count, &plane) in self.mismatches.iter_mut().zip(planes) {
            *count += (plane ^ inputs).count_ones();
        }
    }

    /// Adds one block, or [`STRIDE`](Self::STRIDE) of them.
    #[inline(always)]
    pub(crate) fn add_blocks(&mut self, planes: &[[Block; P]], inputs: &[Block]) {
        let (simd, parts) = (self.simd, Block::parts::<S>().len());
        if parts == 1 {
            return self.add(&load(simd, &planes[0], 0), inputs[0].load(simd, 0));
        }
        // Narrower instruction sets have no popcount of words. There it is cheaper to add two or four
        // vectors up as bit-sliced numbers first, and to count the fewer planes of their sum.
        let (mut sum, mut bits) = (self.sum_of_two(&planes[0], &inputs[0], 0), P + 1);
        if parts * inputs.len() == 4 {
            let other = self.sum_of_two(&planes[2 / parts], &inputs[2 / parts], 2 % parts);
            (sum, bits) = (self.ripple_add(&sum, &other, bits), bits + 1);
        }
        for (p, plane) in sum[..bits].iter().enumerate() {
            self.mismatches[0] += plane.count_ones() << p as u32;
        }
    }

    /// The mismatches of two parts of a block, added position by position.
    #[inline(always)]
    fn sum_of_two(&mut self, planes: &[Block; P], inputs: &Block, first_part: usize) -> Sliced<S> {
        let mut numbers = [[splat(self.simd, 0); 10]; 2];
        for (part, number) in (first_part..).zip(&mut numbers) {
            let x = inputs.load(self.simd, part);
            self.ones += x.count_ones();
            for (bit, plane) in number.iter_mut().zip(planes) {
                *bit = plane.load(self.simd, part) ^ x;
            }
        }
        self.ripple_add(&numbers[0], &numbers[1], P)
    }

    #[inline(always)]
    fn ripple_add(&self, a: &Sliced<S>, b: &Sliced<S>, bits: usize) -> Sliced<S> {
        let (mut sum, mut carry) = ([splat(self.simd, 0); 10], splat(self.simd, 0));
        for p in 0..bits {
            let half = a[p] ^ b[p];
            (sum[p], carry) = (half ^ carry, (a[p] & b[p]) | (half & carry));
        }
        sum[bits] = carry;
        sum
    }

    /// Each lane's share of the field, less L·N, in two's complement.
    #[inline(always)]
    pub(crate) fn total(self, shape: &Shape) -> Vector<S> {
        // The narrow types change nothing, but let the compiler use a 32-bit multiplication.
        let slope = u64::from(((1 << P) - 1 - 2 * shape.l) as u32);
        let mut total = (self.ones & 0xffff_ffff) * slope;
        for (p, count) in self.mismatches.into_iter().enumerate() {
            total -= count << p as u32;
        }
        total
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
        // No value exceeds 2L, so one that has all the bits of 2L is 2L. That number is even and
        // has its highest bit set.
        let (mut at_top, mut above_bottom) = (u[P - 1], u[0] | u[P - 1]);
        for (&plane, &top) in u[1..P - 1].iter().zip(&self.0[1..]) {
            at_top &= plane | !top;
            above_bottom |= plane;
        }
        let moving = moving & choose::<S>(up, !at_top, above_bottom);
        // An increment ripples through ones, and a decrement through zeros. That does not wait for
        // the test of the bounds, which halves the longest chain of operations.
        let mut reached = !(u[0] ^ up);
        u[0] ^= moving;
        for plane in &mut u[1..] {
            (*plane, reached) = (*plane ^ (moving & reached), reached & !(*plane ^ up));
        }
        u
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
