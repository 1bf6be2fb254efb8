//! The input vectors x.

use std::fmt;

use rand::Rng;
use zeroize::Zeroize;

use crate::{
    error::ModelError,
    fast::kernel::{
        block::{BLOCK_WORDS, Block},
        bytes::uniform::ValueRange,
        instruction_set::{Kernel, dispatch},
        shape::Shape,
        step,
    },
    parameters::params::Params,
    sign::{Sign, Signs},
};

/// K input vectors of N values each. They are wiped when dropped, since feedback makes them secret.
#[derive(Clone)]
pub struct Inputs {
    pub(crate) shape: Shape,
    pub(crate) kernel: Kernel,
    pub(crate) range: ValueRange,
    /// One row of bits for each unit, or wide inputs in the layout of bytes. Inside an ensemble with
    /// feedback, there are K rows for each network.
    pub(crate) bits: Vec<Block>,
}

impl Inputs {
    /// Inputs that are still to be set, for `networks` networks.
    pub(crate) fn blank(params: &Params, networks: usize, kernel: Kernel) -> Self {
        let (shape, range) =
            (Shape::new(params), ValueRange::new(params.input_max(), params.input_zero()));
        Self { shape, kernel, range, bits: vec![Block::default(); networks * shape.input_blocks()] }
    }

    /// Uniformly random inputs. Those of ±1 are [`from_bytes`](Self::from_bytes) of one `fill_bytes` call.
    pub fn random(params: &Params, rng: &mut (impl Rng + ?Sized)) -> Self {
        let mut inputs = Self::blank(params, 1, Kernel::default());
        inputs.randomise(rng);
        inputs
    }

    pub(crate) fn randomise(&mut self, rng: &mut (impl Rng + ?Sized)) {
        if let Some(layout) = &self.shape.bytes {
            let values: Vec<_> = (0..layout.k * layout.n).map(|_| self.range.sample(rng)).collect();
            return layout.write(&values, &mut self.bits);
        }
        let mut bytes = vec![0; self.shape.k * self.shape.words * 8];
        rng.fill_bytes(&mut bytes);
        self.read_bytes(&bytes);
        bytes.zeroize();
    }

    /// Inputs from K · N values, unit after unit.
    pub fn from_values(params: &Params, values: &[i8]) -> Result<Self, ModelError> {
        let mut inputs = Self::blank(params, 1, Kernel::default());
        if values.len() != params.weight_count() {
            return Err(shape_error("inputs", &inputs.shape, format!("{} values", values.len())));
        }
        if let Some(index) = values.iter().position(|&value| !inputs.range.contains(value)) {
            let allowed = inputs.range.to_string();
            return Err(ModelError::Value { what: "input", index, value: values[index], allowed });
        }
        if let Some(layout) = &inputs.shape.bytes {
            layout.write(values, &mut inputs.bits);
            return Ok(inputs);
        }
        inputs.set_words(|unit, word| {
            let row = &values[unit * params.n()..][..params.n()];
            row[64 * word..].iter().zip(0..64).map(|(&x, bit)| u64::from(x > 0) << bit).sum()
        });
        Ok(inputs)
    }

    /// The length of [`to_bytes`](Self::to_bytes): 8 · ⌈N/64⌉ bytes for each unit, or N with
    /// wide inputs.
    pub fn byte_count(params: &Params) -> usize {
        params.k() * if params.has_wide_inputs() { params.n() } else { params.n().div_ceil(64) * 8 }
    }

    /// Inputs from the form of [`to_bytes`](Self::to_bytes). Bits past N are ignored.
    pub fn from_bytes(params: &Params, bytes: &[u8]) -> Result<Self, ModelError> {
        let mut inputs = Self::blank(params, 1, Kernel::default());
        if bytes.len() != Self::byte_count(params) {
            return Err(shape_error("inputs", &inputs.shape, format!("{} bytes", bytes.len())));
        }
        if params.has_wide_inputs() {
            let values: Vec<_> = bytes.iter().map(|byte| byte.cast_signed()).collect();
            return Self::from_values(params, &values);
        }
        inputs.read_bytes(bytes);
        Ok(inputs)
    }

    fn read_bytes(&mut self, bytes: &[u8]) {
        let (words, per_row) = (bytes.as_chunks().0, self.shape.words);
        self.set_words(|unit, word| u64::from_le_bytes(words[unit * per_row + word]));
    }

    /// The inputs as bits, unit after unit: input j is bit j mod 8 of its unit's byte ⌊j/8⌋, and is
    /// set for +1. Each unit is padded with zeros to a multiple of 8 bytes. Wide inputs are one
    /// signed byte each.
    pub fn to_bytes(&self) -> Vec<u8> {
        if self.shape.bytes.is_some() {
            return self.values().into_iter().map(i8::cast_unsigned).collect();
        }
        let mut bytes = Vec::with_capacity(self.shape.k * self.shape.words * 8);
        self.all_words().for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        bytes
    }

    /// The inputs as K · N values, unit after unit.
    pub fn values(&self) -> Vec<i8> {
        if let Some(layout) = &self.shape.bytes {
            return layout.read(&self.bits);
        }
        let mut values = Vec::with_capacity(self.shape.k * self.shape.n);
        for unit in 0..self.shape.k {
            let sign = |j: usize| Sign::from(self.word(unit, j / 64) >> (j % 64) & 1 == 1);
            values.extend((0..self.shape.n).map(|j| sign(j).value()));
        }
        values
    }

    /// Feedback: moves every input up by one place, drops the last, and puts `first` in front.
    pub fn shift(&mut self, first: Signs) {
        let Some(layout) = self.shape.bytes else { return self.shift_each(&[first]) };
        let mut values = self.values();
        for (unit, row) in values.chunks_exact_mut(layout.n).enumerate() {
            row.rotate_right(1);
            row[0] = first.get(unit).value();
        }
        layout.write(&values, &mut self.bits);
    }

    pub(crate) fn shift_each(&mut self, first: &[Signs]) {
        let Self { shape, kernel, bits, .. } = self;
        dispatch!(kernel, |simd| match (shape.k, shape.blocks) {
            // The paper's size gets a copy with its loops unrolled.
            (3, 2) => step::shift(simd, &Shape { k: 3, blocks: 2, ..*shape }, bits, first),
            _ => step::shift(simd, shape, bits, first),
        });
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
        assert!(
            self.check_fits(shape).is_ok(),
            "the step is from a model with another K, N or kind of input"
        );
        self
    }

    #[inline]
    pub(crate) fn check_fits(&self, shape: &Shape) -> Result<(), ModelError> {
        let Shape { k, n, .. } = self.shape;
        if (k, n) != (shape.k, shape.n) {
            Err(shape_error("inputs", shape, format!("K = {k} and N = {n}")))
        } else if self.shape.bytes.is_some() != shape.bytes.is_some() {
            Err(ModelError::Incompatible(
                "the inputs are from a model with another range of inputs; make them from the machine's own parameters",
            ))
        } else {
            Ok(())
        }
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
