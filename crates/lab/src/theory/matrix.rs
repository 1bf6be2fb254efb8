//! f(a, b) of one pair of networks, for the rows a ≤ 0, laid out so that a step is one loop.

use fearless_simd::{f64x8, prelude::*};

/// The cells of a cache line, and of the widest vector.
const LINE: usize = 8;

/// The rows run from a = −L − 2 to 1, and the columns from b = −L − 1 to L + 1, with spare cells at each
/// end. Cells outside −L..L hold zero between steps, so that a step has no special case.
pub(super) struct Matrix {
    l: usize,
    /// The cells begin at `first`, which makes row −L begin a cache line.
    buffer: Vec<f64>,
    first: usize,
}

/// The cells that a matrix takes.
pub(super) fn cell_count(l: usize) -> usize {
    row(l, 2) + 2 * LINE
}

fn width(l: usize) -> usize {
    2 * l + 3
}

/// The first cell of row `a`.
fn row(l: usize, a: isize) -> usize {
    LINE + (a + l as isize + 2) as usize * width(l)
}

impl Matrix {
    /// A matrix whose cells are still to be added.
    fn empty(l: usize) -> Self {
        let mut buffer = Vec::<f64>::with_capacity(cell_count(l));
        let place = buffer.as_ptr().addr() / size_of::<f64>() + row(l, -(l as isize));
        let first = place.wrapping_neg() % LINE;
        buffer.resize(first, 0.0);
        Self { l, buffer, first }
    }

    /// With `value(a, b)` inside −L..L.
    pub(super) fn filled(l: usize, value: impl Fn(isize, isize) -> f64) -> Self {
        let (mut matrix, depth) = (Self::empty(l), l as isize);
        matrix.buffer.resize(matrix.first + cell_count(l) - LINE, 0.0);
        for a in -depth..=1 {
            let cells = &mut matrix.buffer[matrix.first + row(l, a) + 1..];
            cells.iter_mut().zip(-depth..=depth).for_each(|(cell, b)| *cell = value(a, b));
        }
        matrix
    }

    pub(super) fn l(&self) -> usize {
        self.l
    }

    #[inline(always)]
    fn cells(&self) -> &[f64] {
        &self.buffer[self.first..]
    }

    #[cfg(test)]
    pub(super) fn get(&self, a: isize, b: isize) -> f64 {
        self.cells()[row(self.l, a) + (b + self.l as isize + 1) as usize]
    }

    /// The appendix's equation of motion for two networks, whose inputs differ in the share `noise`.
    #[inline(always)]
    pub(super) fn step<S: Simd>(&self, simd: S, next: &mut Self, moves: [bool; 2], noise: f64) {
        let (l, width, next) = (self.l, width(self.l), &mut next.buffer[next.first..]);
        let (down, across) = (usize::from(moves[0]) * width, usize::from(moves[1]));
        let (same, opposite) = ((1.0 - noise) / 2.0, noise / 2.0);
        let (top, end) = (row(l, -(l as isize)), row(l, 1));
        // Whole lines begin in cells that stay zero, and end in cells that the mirror replaces.
        let start = top - width.next_multiple_of(LINE);
        let length = (end - start).next_multiple_of(LINE);
        let from = |first: usize| self.cells()[first..][..length].as_chunks::<LINE>().0;
        let together = from(start + down + across).iter().zip(from(start - down - across));
        let lines = next[start..][..length].as_chunks_mut::<LINE>().0.iter_mut().zip(together);
        if noise == 0.0 {
            for (line, (p, q)) in lines {
                ((load(simd, p) + load(simd, q)) * same).store_array(line);
            }
        } else {
            let apart = from(start + down - across).iter().zip(from(start - down + across));
            for ((line, (p, q)), (r, s)) in lines.zip(apart) {
                let (together, apart) =
                    (load(simd, p) + load(simd, q), load(simd, r) + load(simd, s));
                (together * same + apart * opposite).store_array(line);
            }
        }
        // What has left −L..L goes back to the boundary.
        let (outside, inside) = next[top - width..end].split_at_mut(width);
        if moves[0] {
            inside.iter_mut().zip(outside).for_each(|(edge, past)| *edge += std::mem::take(past));
        }
        if moves[1] {
            for row in inside.chunks_exact_mut(width) {
                row[1] += std::mem::take(&mut row[0]);
                row[width - 2] += std::mem::take(&mut row[width - 1]);
            }
        }
        // The next step of row 0 reads row 1, the mirror image of row −1.
        let (computed, mirror) = next.split_at_mut(end);
        let original = computed[row(l, -1)..row(l, 0)].iter().rev();
        mirror[..width].iter_mut().zip(original).for_each(|(cell, value)| *cell = *value);
        mirror[width..][..LINE].fill(0.0);
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, line: &[f64; LINE]) -> f64x8<S> {
    f64x8::load_array_ref(simd, line)
}

/// The sum over the rows a < 0 of each matrix times `factors`, whose row 0 must be zeros. Each place
/// in a line has a sum of its own, so the order of addition is the same on any vectors.
#[inline(always)]
pub(super) fn dots<S: Simd, const COUNT: usize>(
    simd: S,
    matrices: [&Matrix; COUNT],
    factors: &Matrix,
) -> [f64; COUNT] {
    let top = row(factors.l, -(factors.l as isize));
    let length = (row(factors.l, 0) - top).next_multiple_of(LINE);
    let factors = factors.cells()[top..][..length].as_chunks::<LINE>().0;
    let mut lines = [factors; COUNT];
    for (lines, matrix) in lines.iter_mut().zip(matrices) {
        *lines = &matrix.cells()[top..].as_chunks().0[..factors.len()];
    }
    let (mut sums, mut totals) = ([f64x8::splat(simd, 0.0); COUNT], [0.0; COUNT]);
    for (at, v) in factors.iter().enumerate() {
        for (sums, lines) in sums.iter_mut().zip(lines) {
            *sums += load(simd, &lines[at]) * load(simd, v);
        }
    }
    for (total, sums) in totals.iter_mut().zip(sums) {
        *total = sums.as_slice().iter().sum();
    }
    totals
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        let mut copy = Self::empty(self.l);
        copy.buffer.extend_from_slice(self.cells());
        copy
    }
}
