//! The fast form of the theory: one matrix for each pair of networks, in place of the tensor.
//!
//! Q and R need pair marginals alone, and each pair (m, n) evolves by itself, with opposite moves
//! at the probability λᵐ + λⁿ. Two more facts save work. A single weight stays uniform, so Q is
//! constant. And f(a, b) = f(−a, −b), so only the rows a ≤ 0 are computed.

use neurokey_core::{Kernel, Sign, vectorised};

use super::unit::{PAIRS, Unit};

/// Where f(a, b) lies in a flat array. The rows run from a = −L − 2 to 1, and the columns from
/// b = −L − 1 to L + 1; there is one spare cell at each end. Cells outside −L..L hold zero between
/// steps, so that a step is one loop without a special case.
#[derive(Clone, Copy)]
struct Layout {
    l: usize,
}

impl Layout {
    fn width(self) -> usize {
        2 * self.l + 3
    }

    /// The first cell of row `a`.
    fn row(self, a: isize) -> usize {
        1 + (a + self.l as isize + 2) as usize * self.width()
    }

    /// An array with `value(a, b)` inside −L..L, and zeros around it.
    fn filled(self, value: impl Fn(isize, isize) -> f64) -> Vec<f64> {
        let (l, mut cells) = (self.l as isize, vec![0.0; cell_count(self.l)]);
        for a in -l..=1 {
            let row = &mut cells[self.row(a) + 1..];
            row.iter_mut().zip(-l..=l).for_each(|(cell, b)| *cell = value(a, b));
        }
        cells
    }

    /// The appendix's equation of motion for two networks, whose inputs differ in the share `noise`.
    #[inline(always)]
    fn step(self, f: &[f64], next: &mut [f64], moves: [bool; 2], noise: f64) {
        let (l, width) = (self.l as isize, self.width());
        let (down, across) = (usize::from(moves[0]) * width, usize::from(moves[1]));
        let (same, opposite) = ((1.0 - noise) / 2.0, noise / 2.0);
        let (start, end) = (self.row(-l - 1), self.row(1));
        let from = |first: usize| &f[first..][..end - start];
        let together = from(start + down + across).iter().zip(from(start - down - across));
        let apart = from(start + down - across).iter().zip(from(start - down + across));
        for (cell, ((p, q), (r, s))) in next[start..end].iter_mut().zip(together.zip(apart)) {
            *cell = same * (p + q) + opposite * (r + s);
        }
        // What has left −L..L goes back to the boundary.
        let (outside, inside) = next[start..end].split_at_mut(width);
        inside.iter_mut().zip(outside).for_each(|(edge, past)| *edge += std::mem::take(past));
        for row in inside.chunks_exact_mut(width) {
            row[1] += std::mem::take(&mut row[0]);
            row[width - 2] += std::mem::take(&mut row[width - 1]);
        }
        // The next step of row 0 reads row 1, the mirror image of row −1.
        let (computed, mirror) = next.split_at_mut(end);
        let original = computed[self.row(-1)..self.row(0)].iter().rev();
        mirror.iter_mut().zip(original).for_each(|(cell, value)| *cell = *value);
    }
}

pub(super) fn cell_count(l: usize) -> usize {
    Layout { l }.row(2) + 1
}

/// Eight sums side by side let the compiler use vectors without changing the order of addition.
#[inline(always)]
fn dot(u: &[f64], v: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    for (u, v) in u.as_chunks::<8>().0.iter().zip(v.as_chunks::<8>().0) {
        for lane in 0..8 {
            sums[lane] += u[lane] * v[lane];
        }
    }
    sums.iter().sum()
}

#[derive(Clone)]
pub(super) struct Pairs {
    layout: Layout,
    /// Every kernel gives the same bits, since nothing is fused or reordered.
    kernel: Kernel,
    /// f of the first pair, or with an attacker of all three.
    matrices: Vec<Vec<f64>>,
    spare: Vec<f64>,
    /// ab/Q for each cell, doubled to stand for the rows a > 0 too.
    products: Vec<f64>,
    overlaps: [f64; 3],
    noise: [f64; 3],
}

impl Unit for Pairs {
    fn new(l: usize, attacked: bool) -> Self {
        let (layout, q) = (Layout { l }, (l * (l + 1)) as f64 / 3.0);
        let uniform = layout.filled(|_, _| 1.0 / ((2 * l + 1) * (2 * l + 1)) as f64);
        Self {
            layout,
            kernel: Kernel::default(),
            matrices: vec![uniform; if attacked { 3 } else { 1 }],
            spare: vec![0.0; cell_count(l)],
            products: layout.filled(|a, b| (2 * a.min(0) * b) as f64 / q),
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
        // The products of row 0 are zeros, which round the length up for `dot`.
        let start = self.layout.row(-(self.layout.l as isize));
        let cells = start..start + (self.layout.row(0) - start).next_multiple_of(8);
        for (pair, (f, [m, n])) in self.matrices.iter_mut().zip(PAIRS).enumerate() {
            if moves[m] || moves[n] {
                vectorised(
                    self.kernel,
                    #[inline(always)]
                    || {
                        self.layout.step(
                            f,
                            &mut self.spare,
                            [moves[m], moves[n]],
                            self.noise[pair],
                        );
                        std::mem::swap(f, &mut self.spare);
                        self.overlaps[pair] = dot(&f[cells.clone()], &self.products[cells.clone()]);
                    },
                );
            }
        }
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
        self.matrices[pair][self.layout.row(a) + (b + self.layout.l as isize + 1) as usize]
    }
}
