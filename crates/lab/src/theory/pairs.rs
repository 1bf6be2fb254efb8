//! The fast form of the theory: one matrix for each pair of networks, in place of the tensor.
//!
//! Q and R need pair marginals alone, and each pair (m, n) evolves by itself, with opposite moves
//! at the probability λᵐ + λⁿ. Two more facts save work. A single weight stays uniform, so Q is
//! constant. And f(a, b) = f(−a, −b), so only the rows a ≤ 0 are computed.

use std::{cell::RefCell, sync::Arc};

use fearless_simd::Simd;
use neurokey_core::{Kernel, OnVectors, Sign, on_vectors};

use super::{
    matrix::{Matrix, dots},
    unit::{PAIRS, Unit},
};

thread_local! {
    /// Where a step writes. One for all units keeps theirs within the first-level cache.
    static SPARE: RefCell<Matrix> = RefCell::new(Matrix::filled(1, |_, _| 0.0));
}

#[derive(Clone)]
pub(super) struct Pairs {
    /// Every kernel gives the same bits, since nothing is fused or reordered.
    kernel: Kernel,
    /// f of the first pair, or with an attacker of all three.
    matrices: Vec<Matrix>,
    /// ab/Q for each cell, doubled to stand for the rows a > 0 too.
    products: Arc<Matrix>,
    overlaps: [f64; 3],
    noise: [f64; 3],
}

/// A step in which some networks move.
struct Learning<'a> {
    unit: &'a mut Pairs,
    moves: [bool; 3],
    spare: &'a mut Matrix,
}

impl OnVectors for Learning<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { unit, moves, spare } = self;
        for ((f, [m, n]), noise) in unit.matrices.iter_mut().zip(PAIRS).zip(unit.noise) {
            if moves[m] || moves[n] {
                f.step(simd, spare, [moves[m], moves[n]], noise);
                std::mem::swap(f, spare);
            }
        }
        // Three sums take no longer than one, which waits for itself.
        let overlaps = match &unit.matrices[..] {
            [ab, ae, be] => dots(simd, [ab, ae, be], &unit.products),
            [ab, ..] if moves[0] || moves[1] => [dots(simd, [ab], &unit.products)[0]; 3],
            _ => return,
        };
        for (pair, [m, n]) in PAIRS.into_iter().enumerate().take(unit.matrices.len()) {
            if moves[m] || moves[n] {
                unit.overlaps[pair] = overlaps[pair];
            }
        }
    }
}

impl Unit for Pairs {
    fn new(l: usize, attacked: bool) -> Self {
        let q = (l * (l + 1)) as f64 / 3.0;
        let uniform = Matrix::filled(l, |_, _| 1.0 / ((2 * l + 1) * (2 * l + 1)) as f64);
        Self {
            kernel: Kernel::default(),
            matrices: vec![uniform; if attacked { 3 } else { 1 }],
            products: Matrix::filled(l, |a, b| (2 * a.min(0) * b) as f64 / q).into(),
            overlaps: [0.0; 3],
            noise: [0.0; 3],
        }
    }

    fn overlaps(&self) -> [f64; 3] {
        self.overlaps
    }

    fn input_noise(&self) -> [f64; 3] {
        self.noise
    }

    fn learn(&mut self, moves: [bool; 3]) {
        if moves == [false; 3] {
            return;
        }
        SPARE.with_borrow_mut(|spare| {
            if spare.l() != self.products.l() {
                *spare = Matrix::filled(self.products.l(), |_, _| 0.0);
            }
            on_vectors(self.kernel, Learning { unit: self, moves, spare });
        });
    }

    fn feed_back(&mut self, sigma: [Sign; 3], lambda: f64) {
        for (noise, [m, n]) in self.noise.iter_mut().zip(PAIRS) {
            *noise = (1.0 - lambda) * *noise + lambda * f64::from(u8::from(sigma[m] != sigma[n]));
        }
    }

    fn reset_inputs(&mut self) {
        self.noise = [0.0; 3];
    }

    fn dismiss_attacker(&mut self) {
        self.matrices.truncate(1);
    }
}

#[cfg(test)]
impl Pairs {
    /// f(a, b) of one of the pairs.
    pub(super) fn share(&self, pair: usize, a: isize, b: isize) -> f64 {
        let (a, b) = if a > 0 { (-a, -b) } else { (a, b) };
        self.matrices[pair].get(a, b)
    }
}
