//! A battery of randomness tests that reads a stream once, in constant memory.

use std::io::{self, Read};

use chacha20::ChaCha20Rng;
use neurokey_core::Params;
use neurokey_jobs::{StudyError, check_count};
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

use super::{
    four_point::FourPoint,
    knuth::{CellTest, GROUP_BYTES},
};
use crate::statistics::{chi_square_tail, entropy, normal_tails};

/// A test fails below this p-value, and a χ² test also this close to 1, where counts are too even.
pub const FAILING_P: f64 = 1e-4;

/// The fewest bytes that fill every test's cells.
const FEWEST_BYTES: u64 = 100_000;

/// Past this, the four-point test's count of terms could overflow.
const MOST_BYTES: u64 = 100_000_000_000;

const CHUNK_BYTES: usize = 4096 * GROUP_BYTES;

/// The result of one test.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TestRow {
    /// The test's name.
    pub test: String,
    /// The bytes that were tested.
    pub bytes: u64,
    /// What the test estimates, if anything: a mean, a correlation, or an entropy over ln 2.
    pub value: Option<f64>,
    /// χ², or z. `None` if the stream is so far from random that the test has nothing to count.
    pub statistic: Option<f64>,
    /// The degrees of freedom of χ²; `None` for z.
    pub degrees: Option<usize>,
    /// The probability of so large a statistic in a random stream.
    pub p_value: Option<f64>,
    /// Whether the stream passed.
    pub passed: bool,
}

impl TestRow {
    fn normal(test: &str, bytes: u64, value_and_z: Option<(f64, f64)>) -> Self {
        let (value, statistic) = value_and_z.unzip();
        let p_value = statistic.map(normal_tails);
        let passed = p_value.is_some_and(|p| p >= FAILING_P);
        Self { test: test.into(), bytes, value, statistic, degrees: None, p_value, passed }
    }

    fn chi_square(test: &str, bytes: u64, result: Option<(f64, usize)>) -> Self {
        let (statistic, degrees) = result.unzip();
        let p_value = result.map(|(value, degrees)| chi_square_tail(value, degrees));
        let passed = p_value.is_some_and(|p| (FAILING_P..=1.0 - FAILING_P).contains(&p));
        Self { test: test.into(), bytes, value: None, statistic, degrees, p_value, passed }
    }
}

/// The sums for the bias of the bits, and for the correlation of each byte with the next.
#[derive(Default)]
struct Moments {
    ones: u64,
    sum: u64,
    squares: u64,
    products: u64,
    first: Option<u8>,
    last: u64,
}

impl Moments {
    fn feed(&mut self, bytes: &[u8]) {
        self.first = self.first.or(bytes.first().copied());
        for value in bytes.iter().map(|&byte| u64::from(byte)) {
            self.ones += u64::from(value.count_ones());
            self.sum += value;
            self.squares += value * value;
            self.products += value * std::mem::replace(&mut self.last, value);
        }
    }

    fn bias(&self, bytes: u64) -> (f64, f64) {
        let bits = 8.0 * bytes as f64;
        let mean = 2.0 * self.ones as f64 / bits - 1.0;
        (mean, mean * bits.sqrt())
    }

    /// Knuth's cyclic coefficient. A constant stream has none.
    fn serial_correlation(&self, bytes: u64) -> Option<(f64, f64)> {
        let products = self.products + self.last * u64::from(self.first?);
        let centred =
            |sum: u64| (i128::from(bytes) * i128::from(sum) - i128::from(self.sum).pow(2)) as f64;
        let (c, n) = (centred(products) / centred(self.squares), bytes as f64);
        c.is_finite().then(|| (c, (c + 1.0 / (n - 1.0)) * n.sqrt()))
    }
}

/// The entropy per bit over ln 2, judged by the G statistic with Williams's correction.
fn block_entropy(blocks: &CellTest, bytes: u64) -> TestRow {
    let (cells, total) = (blocks.counts.len(), blocks.counts.iter().sum::<u64>() as f64);
    let (found, most) = (entropy(&blocks.counts), (cells as f64).ln());
    let g = 2.0 * total * (most - found) / (1.0 + (cells + 1) as f64 / (6.0 * total));
    TestRow {
        value: Some(found / most),
        ..TestRow::chi_square(blocks.name, bytes, Some((g, cells - 1)))
    }
}

/// Tests `stream` to its end, or to `limit` bytes, with four-point lags of up to `n` bits.
/// `progress` hears the bytes so far.
pub fn test_stream(
    stream: impl Read,
    limit: Option<u64>,
    n: usize,
    progress: impl Fn(u64),
) -> Result<Vec<TestRow>, StudyError> {
    check_count("N", n as u64, Params::MAX_N as u64)?;
    let (limit, fewest) = (limit.unwrap_or(MOST_BYTES), FEWEST_BYTES + n as u64 / 8 / 1000 * 1000);
    if !(fewest..=MOST_BYTES).contains(&limit) {
        return Err(StudyError::Setting(format!(
            "bytes = {limit} is out of range; choose a value from {fewest} to {MOST_BYTES}"
        )));
    }
    let (mut tests, mut blocks) = (CellTest::all(), CellTest::blocks());
    let (mut moments, mut four_point) = (Moments::default(), FourPoint::new(n));
    let (mut stream, mut chunk, mut bytes) =
        (stream.take(limit), Vec::with_capacity(CHUNK_BYTES), 0);
    let unreadable = |error| StudyError::File(format!("cannot read the stream: {error}"));
    while stream.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk).map_err(unreadable)? > 0
    {
        tests.iter_mut().chain([&mut blocks]).for_each(|test| test.feed(&chunk));
        moments.feed(&chunk);
        four_point.feed(&chunk);
        bytes += chunk.len() as u64;
        progress(bytes);
        chunk.clear();
    }
    if bytes < fewest {
        return Err(StudyError::Data(format!(
            "the stream ended after {bytes} bytes; the tests need at least {fewest}"
        )));
    }
    let mut rows = vec![
        block_entropy(&blocks, bytes),
        TestRow::normal("bit-frequency", bytes, Some(moments.bias(bytes))),
    ];
    rows.extend(tests.iter().map(|test| TestRow::chi_square(test.name, bytes, test.chi_square())));
    rows.push(TestRow::normal("serial-correlation", bytes, moments.serial_correlation(bytes)));
    // At N = 1 there is no pair of lags.
    rows.extend(
        four_point.result().map(|result| TestRow::normal("four-point", bytes, Some(result))),
    );
    Ok(rows)
}

/// ChaCha20's endless stream: the control that every test should pass.
pub fn chacha20_stream(seed: u64) -> impl Read {
    struct Stream(ChaCha20Rng, std::collections::VecDeque<u8>);
    impl Read for Stream {
        // Whole buffers keep the stream the same however it is read.
        fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
            if self.1.is_empty() {
                self.1.resize(4096, 0);
                self.0.fill_bytes(self.1.make_contiguous());
            }
            self.1.read(bytes)
        }
    }
    let mut key = [0; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    Stream(ChaCha20Rng::from_seed(key), Default::default())
}
