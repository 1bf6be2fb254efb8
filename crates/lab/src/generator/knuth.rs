//! The empirical tests of D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.2,
//! that sort a stream's numbers into cells and compare the counts with their probabilities.

/// Fewer expected hits than this make χ² unreliable, so such cells are pooled.
const FEWEST_EXPECTED: f64 = 10.0;

/// Counts the cells of the next bytes. Its last argument keeps what goes on into the next call.
type Count = fn(&[u8], &mut [u64], &mut Carry);

#[derive(Default)]
struct Carry {
    /// The length of the open gap, collection or run.
    length: usize,
    /// The set of the coupons so far, or the run's last number.
    seen: u32,
}

pub(super) struct CellTest {
    pub(super) name: &'static str,
    probabilities: Vec<f64>,
    count: Count,
    pub(super) counts: Vec<u64>,
    carry: Carry,
}

/// Every test takes whole groups from a multiple of this many bytes.
pub(super) const GROUP_BYTES: usize = 60;

fn nibbles(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|byte| [byte >> 4, byte & 15])
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word))
}

/// Counts a length from 0 up; the last cell takes all that are longer.
fn count_length(counts: &mut [u64], length: usize) {
    counts[length.min(counts.len() - 1)] += 1;
}

/// Adds a last cell for whatever the others leave.
fn with_rest(mut probabilities: Vec<f64>) -> Vec<f64> {
    probabilities.push(1.0 - probabilities.iter().sum::<f64>());
    probabilities
}

/// The probabilities of 0 to 16 different values among `draws` nibbles.
fn variety(draws: usize) -> Vec<f64> {
    let start = (0..=16).map(|kinds| f64::from(u8::from(kinds == 0))).collect();
    (0..draws).fold(start, |p: Vec<f64>, _| {
        let by_new =
            |kinds: usize| kinds.checked_sub(1).map_or(0.0, |had| p[had] * (16 - had) as f64);
        (0..=16).map(|kinds| (p[kinds] * kinds as f64 + by_new(kinds)) / 16.0).collect()
    })
}

impl CellTest {
    fn new(name: &'static str, probabilities: Vec<f64>, count: Count) -> Self {
        let counts = vec![0; probabilities.len()];
        Self { name, probabilities, count, counts, carry: Carry::default() }
    }

    fn uniform(name: &'static str, cells: usize, count: Count) -> Self {
        Self::new(name, vec![1.0 / cells as f64; cells], count)
    }

    /// The frequencies of blocks of 12 bits, for the block entropy.
    pub(super) fn blocks() -> Self {
        Self::uniform("block-entropy", 4096, |bytes, counts, _| {
            for &[a, b, c] in bytes.as_chunks().0 {
                let both = u32::from_be_bytes([0, a, b, c]) as usize;
                counts[both >> 12] += 1;
                counts[both & 4095] += 1;
            }
        })
    }

    pub(super) fn all() -> Vec<Self> {
        let gaps = (0..48).map(|length| 0.875f64.powi(length) / 8.0).collect();
        let collections = (0..128).map(|before| variety(before)[15] / 16.0).collect();
        let factorial = |n: u32| f64::from((1..=n).product::<u32>());
        let runs = (1..8).map(|length| f64::from(length) / factorial(length + 1)).collect();
        vec![
            Self::uniform("frequency", 256, |bytes, counts, _| {
                bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            }),
            // Pairs of bytes, by their highest six bits.
            Self::uniform("serial", 4096, |bytes, counts, _| {
                for &[first, second] in bytes.as_chunks().0 {
                    counts[usize::from(first >> 2) << 6 | usize::from(second >> 2)] += 1;
                }
            }),
            // The gaps between bytes below 32.
            Self::new("gap", with_rest(gaps), |bytes, counts, carry| {
                for &byte in bytes {
                    match byte {
                        ..32 => count_length(counts, std::mem::take(&mut carry.length)),
                        _ => carry.length += 1,
                    }
                }
            }),
            // The different values in a hand of eight nibbles.
            Self::new("poker", variety(8), |bytes, counts, _| {
                for hand in bytes.chunks_exact(4) {
                    let seen = nibbles(hand).fold(0u32, |seen, nibble| seen | 1 << nibble);
                    counts[seen.count_ones() as usize] += 1;
                }
            }),
            // The nibbles before the one that completes a set of all 16.
            Self::new("coupon-collector", with_rest(collections), |bytes, counts, carry| {
                nibbles(bytes).for_each(|nibble| {
                    carry.seen |= 1 << nibble;
                    match carry.seen {
                        0xffff => count_length(counts, std::mem::take(carry).length),
                        _ => carry.length += 1,
                    }
                });
            }),
            // The order of five 32-bit words, as a number in the factorial system.
            Self::uniform("permutation", 120, |bytes, counts, _| {
                for group in bytes.chunks_exact(20) {
                    let rank = words(group).enumerate().fold(0, |rank, (at, word)| {
                        let smaller = words(&group[4 * at..]).filter(|&later| later < word);
                        rank * (5 - at) + smaller.count()
                    });
                    counts[rank] += 1;
                }
            }),
            // Ascending runs of words. Dropping the word that ends a run makes them independent.
            Self::new("runs", with_rest(runs), |bytes, counts, carry| {
                for word in words(bytes) {
                    if carry.length == 0 || word > carry.seen {
                        *carry = Carry { length: carry.length + 1, seen: word };
                    } else {
                        count_length(counts, std::mem::take(carry).length - 1);
                    }
                }
            }),
        ]
    }

    pub(super) fn feed(&mut self, bytes: &[u8]) {
        (self.count)(bytes, &mut self.counts, &mut self.carry);
    }

    /// χ² and its degrees of freedom; `None` if the stream completed too few gaps or collections.
    pub(super) fn chi_square(&self) -> Option<(f64, usize)> {
        let total = self.counts.iter().sum::<u64>() as f64;
        let mut pools: Vec<(f64, f64)> = Vec::new();
        let mut open = (0.0, 0.0);
        for (&count, probability) in self.counts.iter().zip(&self.probabilities) {
            open = (open.0 + count as f64, open.1 + probability * total);
            if open.1 >= FEWEST_EXPECTED {
                pools.push(std::mem::take(&mut open));
            }
        }
        let last = pools.last_mut()?;
        *last = (last.0 + open.0, last.1 + open.1);
        let terms = pools.iter().map(|(found, expected)| (found - expected).powi(2) / expected);
        (pools.len() > 1).then(|| (terms.sum(), pools.len() - 1))
    }
}
