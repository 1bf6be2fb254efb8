//! The mean of s(t) s(t−j) s(t−d) s(t−d−j) over 1 ≤ d ≤ 16 and d < j ≤ N, with s = ±1.
//!
//! Learning leaves its trace here: a step d bits ago wrote its inputs into the weights, and weight
//! j now meets the input that is j bits old.
//!
//! With u(t) = s(t) s(t−d), the sum over j is u(t) times a sliding sum of u. So the work does not
//! grow with N, and a table does eight steps at once.

/// The largest d.
const MAX_DELAY: usize = 16;

pub(super) struct FourPoint {
    n: usize,
    /// The bytes that the lags reach back to, and then the new ones.
    bytes: Vec<u8>,
    /// For two bytes u and v, the sum of uᵢ vₘ over the bits m that come before i.
    ordered_products: Vec<[i8; 256]>,
    sum: i64,
    terms: u64,
}

/// Bit `at` of a stream whose first bit is highest, as ±1. A clear bit is +1, so that XOR multiplies.
fn sign(bytes: &[u8], at: usize) -> i64 {
    1 - 2 * i64::from(bytes[at / 8] >> (7 - at % 8) & 1)
}

/// The bytes from number `first` on, of the stream delayed by `lag` bits.
fn delayed(bytes: &[u8], first: usize, lag: usize) -> impl Iterator<Item = u8> {
    let pairs = bytes[first - lag / 8 - 1..].windows(2);
    pairs.map(move |pair| (u16::from_be_bytes([pair[0], pair[1]]) >> (lag % 8)) as u8)
}

impl FourPoint {
    pub(super) fn new(n: usize) -> Self {
        let products = |u: u8, v: u8| {
            let before = |i| (0..i).map(|m| sign(&[v], m)).sum::<i64>();
            (0..8).map(|i| sign(&[u], i) * before(i)).sum::<i64>() as i8
        };
        let ordered_products =
            (0..=255).map(|u| std::array::from_fn(|v| products(u, v as u8))).collect();
        Self { n, bytes: Vec::new(), ordered_products, sum: 0, terms: 0 }
    }

    /// The first bytes of a stream, which only fill the lags.
    fn history(&self) -> usize {
        self.n / 8 + MAX_DELAY / 8 + 2
    }

    pub(super) fn feed(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        let (n, history) = (self.n, self.history());
        let Some(new) = self.bytes.len().checked_sub(history).filter(|&new| new > 0) else {
            return;
        };
        let totals: [i64; 256] = std::array::from_fn(|byte| 8 - 2 * i64::from(byte.count_ones()));
        let skipped = MAX_DELAY / 8 + 1;
        for d in 1..=MAX_DELAY.min(n - 1) {
            let pairs = self.bytes[skipped..].iter().zip(delayed(&self.bytes, skipped, d));
            let u: Vec<u8> = pairs.map(|(now, then)| now ^ then).collect();
            let first = history - skipped;
            let mut window: i64 = (d + 1..=n).map(|j| sign(&u, 8 * first - j)).sum();
            let edges = delayed(&u, first, d).zip(delayed(&u, first, n));
            for (&now, (entering, leaving)) in u[first..].iter().zip(edges) {
                let [now, entering, leaving] = [now, entering, leaving].map(usize::from);
                let within = &self.ordered_products[now];
                self.sum += totals[now] * window + i64::from(within[entering] - within[leaving]);
                window += totals[entering] - totals[leaving];
            }
            self.terms += (8 * new * (n - d)) as u64;
        }
        self.bytes.drain(..new);
    }

    /// The mean and its z, if there was any term. In a random stream the terms are uncorrelated,
    /// because no two have the same four bits.
    pub(super) fn result(&self) -> Option<(f64, f64)> {
        let (sum, terms) = (self.sum as f64, self.terms as f64);
        (self.terms > 0).then(|| (sum / terms, sum / terms.sqrt()))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn the_sliding_sum_is_the_definition_however_the_stream_is_cut() {
        let mut bytes = [0; 120];
        crate::generator::chacha20_stream(1).read_exact(&mut bytes).unwrap();
        for n in [2, 7, 8, 16, 17, 32, 100] {
            for chunk in [1, 7, 120] {
                let mut fast = FourPoint::new(n);
                bytes.chunks(chunk).for_each(|bytes| fast.feed(bytes));
                let (s, mut sum, mut terms) = (|at| sign(&bytes, at), 0, 0);
                for t in 8 * fast.history()..8 * bytes.len() {
                    for (d, j) in (1..=16).flat_map(|d| (d + 1..=n).map(move |j| (d, j))) {
                        sum += s(t) * s(t - j) * s(t - d) * s(t - d - j);
                        terms += 1;
                    }
                }
                assert_eq!((fast.sum, fast.terms), (sum, terms), "N = {n}");
            }
        }
    }
}
