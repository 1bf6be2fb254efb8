//! The appendix as it is written, with the full tensor: the oracle for the pair matrices.

use neurokey_core::Sign;

use super::unit::{PAIRS, Unit};

#[derive(Clone)]
pub(super) struct Tensor {
    l: isize,
    /// f(a, b, e), with e changing fastest.
    f: Vec<f64>,
    /// λᴬ, λᴮ and λᴱ: the share of the inputs in which a network differs from both others.
    lambda: [f64; 3],
    overlaps: [f64; 3],
}

impl Tensor {
    /// Visits each cell's weights (a, b, e) with its share.
    pub(super) fn for_each(&self, mut visit: impl FnMut([isize; 3], f64)) {
        let (l, mut shares) = (self.l, self.f.iter());
        for a in -l..l + 1 {
            for b in -l..l + 1 {
                (-l..l + 1).zip(&mut shares).for_each(|(e, &share)| visit([a, b, e], share));
            }
        }
    }

    /// ρ = R / √(Q Q) of each pair.
    fn measure(&mut self) {
        let (mut q, mut r) = ([0.0; 3], [0.0; 3]);
        self.for_each(|w, share| {
            for (index, [m, n]) in PAIRS.into_iter().enumerate() {
                q[index] += (w[index] * w[index]) as f64 * share;
                r[index] += (w[m] * w[n]) as f64 * share;
            }
        });
        self.overlaps =
            [0, 1, 2].map(|pair| r[pair] / (q[PAIRS[pair][0]] * q[PAIRS[pair][1]]).sqrt());
    }
}

impl Unit for Tensor {
    fn new(l: usize, _attacked: bool) -> Self {
        let cells = (2 * l + 1).pow(3);
        let f = vec![1.0 / cells as f64; cells];
        Self { l: l as isize, f, lambda: [0.0; 3], overlaps: [0.0; 3] }
    }

    fn overlaps(&self) -> [f64; 3] {
        self.overlaps
    }

    fn input_noise(&self) -> [f64; 3] {
        PAIRS.map(|[m, n]| self.lambda[m] + self.lambda[n])
    }

    fn learn(&mut self, moves: [bool; 3]) {
        if moves == [false; 3] {
            return;
        }
        let (l, [a, b, e]) = (self.l, self.lambda);
        let inputs =
            [([1, 1, 1], 1.0 - a - b - e), ([-1, 1, 1], a), ([1, -1, 1], b), ([1, 1, -1], e)];
        let mut next = vec![0.0; self.f.len()];
        for (x, probability) in inputs {
            for sign in [1, -1] {
                let step = [0, 1, 2].map(|m| sign * x[m] * isize::from(moves[m]));
                self.for_each(|w, share| {
                    let place = |m: usize| (w[m] + step[m]).clamp(-l, l) + l;
                    let cell = (place(0) * (2 * l + 1) + place(1)) * (2 * l + 1) + place(2);
                    next[cell as usize] += probability / 2.0 * share;
                });
            }
        }
        self.f = next;
        self.measure();
    }

    fn feed_back(&mut self, sigma: [Sign; 3], lambda: f64) {
        for m in 0..3 {
            let alone = sigma[m] != sigma[(m + 1) % 3] && sigma[m] != sigma[(m + 2) % 3];
            self.lambda[m] = (1.0 - lambda) * self.lambda[m] + if alone { lambda } else { 0.0 };
        }
    }

    fn reset_inputs(&mut self) {
        self.lambda = [0.0; 3];
    }
}
