//! The input vectors x, as bits.

use std::fmt;

use rand::Rng;
use zeroize::Zeroize;

use crate::{
    error::ModelError,
    kernel::{
        block::{BLOCK_WORDS, Block},
        instruction_set::{Kernel, dispatch},
        shape::Shape,
        step,
    },
    params::Params,
    sign::{Sign, Signs},
};

/// K input vectors of N signs each. They are wiped when dropped, since feedback makes them secret.
#[derive(Clone)]
pub struct Inputs {
    pub(crate) shape: Shape,
    pub(crate) kernel: Kernel,
    /// One row for each unit. Inside an ensemble with feedback, there are K rows for each network.
    pub(crate) bits: Vec<Block>,
}

impl Inputs {
    /// Inputs of −1 for `networks` networks.
    pub(crate) fn blank(params: &Params, networks: usize, kernel: Kernel) -> Self {
        let (shape, rows) = (Shape::new(params), networks * params.k());
        Self { shape, kernel, bits: vec![Block::default(); rows * shape.blocks] }
    }

    /// Uniformly random inputs: [`from_bytes`](Self::from_bytes) of one `fill_bytes` call.
    pub fn random(params: &Params, rng: &mut (impl Rng + ?Sized)) -> Self {
        let mut inputs = Self::blank(params, 1, Kernel::default());
        inputs.randomise(rng);
        inputs
    }

    pub(crate) fn randomise(&mut self, rng: &mut (impl Rng + ?Sized)) {
        let mut bytes = vec![0; self.shape.k * self.shape.words * 8];
        rng.fill_bytes(&mut bytes);
        self.read_bytes(&bytes);
        bytes.zeroize();
    }

    /// Inputs from K · N values of ±1, unit after unit.
    pub fn from_values(params: &Params, values: &[i8]) -> Result<Self, ModelError> {
        let mut inputs = Self::blank(params, 1, Kernel::default());
        if values.len() != params.weight_count() {
            return Err(shape_error("inputs", &inputs.shape, format!("{} values", values.len())));
        }
        if let Some(index) = values.iter().position(|&value| value != 1 && value != -1) {
            let allowed = "-1 or 1".into();
            return Err(ModelError::Value { what: "input", index, value: values[index], allowed });
        }
        inputs.set_words(|unit, word| {
            let row = &values[unit * params.n()..][..params.n()];
            row[64 * word..].iter().zip(0..64).map(|(&x, bit)| u64::from(x > 0) << bit).sum()
        });
        Ok(inputs)
    }

    /// The length of [`to_bytes`](Self::to_bytes): 8 · ⌈N/64⌉ bytes for each unit.
    pub fn byte_count(params: &Params) -> usize {
        params.k() * params.n().div_ceil(64) * 8
    }

    /// Inputs from the form of [`to_bytes`](Self::to_bytes). Bits past N are ignored.
    pub fn from_bytes(params: &Params, bytes: &[u8]) -> Result<Self, ModelError> {
        let mut inputs = Self::blank(params, 1, Kernel::default());
        if bytes.len() != Self::byte_count(params) {
            return Err(shape_error("inputs", &inputs.shape, format!("{} bytes", bytes.len())));
        }
        inputs.read_bytes(bytes);
        Ok(inputs)
    }

    fn read_bytes(&mut self, bytes: &[u8]) {
        let (words, per_row) = (bytes.as_chunks().0, self.shape.words);
        self.set_words(|unit, word| u64::from_le_bytes(words[unit * per_row + word]));
    }

    /// The inputs as bits, unit after unit: input j is bit j mod 8 of its unit's byte ⌊j/8⌋, and is
    /// set for +1. Each unit is padded with zeros to a multiple of 8 bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.shape.k * self.shape.words * 8);
        self.all_words().for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        bytes
    }

    /// The inputs as K · N values of ±1, unit after unit.
    pub fn values(&self) -> Vec<i8> {
        let mut values = Vec::with_capacity(self.shape.k * self.shape.n);
        for unit in 0..self.shape.k {
            let sign = |j: usize| Sign::from(self.word(unit, j / 64) >> (j % 64) & 1 == 1);
            values.extend((0..self.shape.n).map(|j| sign(j).value()));
        }
        values
    }

    /// Feedback: moves every input up by one place, drops the last, and puts `first` in front.
    pub fn shift(&mut self, first: Signs) {
        self.shift_each(&[first]);
    }

    pub(crate) fn shift_each(&mut self, first: &[Signs]) {
        let Self { shape, kernel, bits } = self;
        dispatch!(kernel, |simd| step::shift(simd, shape, bits, first));
    }

    /// Inputs 64 · `word` and up of one row.
    #[inline]
    pub(crate) fn word(&self, row: usize, word: usize) -> u64 {
        self.bits[row * self.shape.blocks + word / BLOCK_WORDS].0[word % BLOCK_WORDS]
    }

    pub(crate) fn all_words(&self) -> impl Iterator<Item = u64> {
        (0..self.shape.k)
            .flat_map(move |row| (0..self.shape.words).map(move |word| self.word(row, word)))
    }

    /// Sets each word of each row to `bits(row, word)`.
    pub(crate) fn set_words(&mut self, mut bits: impl FnMut(usize, usize) -> u64) {
        for (row, blocks) in self.bits.chunks_exact_mut(self.shape.blocks).enumerate() {
            for word in 0..self.shape.words {
                blocks[word / BLOCK_WORDS].0[word % BLOCK_WORDS] =
                    bits(row, word) & self.shape.valid(word);
            }
        }
    }

    #[inline]
    pub(crate) fn fitting(&self, shape: &Shape) -> &Self {
        assert!(self.check_fits(shape).is_ok(), "the step is from a model with another K or N");
        self
    }

    #[inline]
    pub(crate) fn check_fits(&self, shape: &Shape) -> Result<(), ModelError> {
        let Shape { k, n, .. } = self.shape;
        if (k, n) == (shape.k, shape.n) {
            return Ok(());
        }
        Err(shape_error("inputs", shape, format!("K = {k} and N = {n}")))
    }
}

#[cold]
pub(crate) fn shape_error(what: &'static str, shape: &Shape, found: String) -> ModelError {
    ModelError::Shape { what, k: shape.k, n: shape.n, found }
}

impl Drop for Inputs {
    fn drop(&mut self) {
        self.bits.iter_mut().zeroize();
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { k, n, .. } = self.shape;
        f.debug_struct("Inputs").field("k", &k).field("n", &n).finish_non_exhaustive()
    }
}
