//! The bit generator of section III.

use std::{convert::Infallible, fmt, io};

use chacha20::ChaCha20Rng;
use fearless_simd::Simd;
use rand::{SeedableRng, TryRng, rand_core::utils::next_word_via_fill};
use zeroize::Zeroize;

use crate::{
    error::ModelError,
    exchange::update::flip_weakest,
    fast::kernel::{
        block::identical,
        instruction_set::{dispatch, unrolled},
        step,
    },
    inputs::Inputs,
    machine::Machine,
    parameters::params::{PAPER_MAX_K, Params, check_papers_machine},
    sign::{Sign, Signs},
};

/// A machine that feeds its σ back into its inputs and learns its own output (equation 9).
///
/// Its stream **can be told from random**, so it is a [`rand::Rng`] and not a [`rand::CryptoRng`].
/// Bytes hold the first bit highest, with τ = +1 as 1. Words are those bytes in little-endian order.
///
/// ```
/// # use neurokey_core::{Generator, Params};
/// let mut bytes = [0; 16];
/// Generator::from_seed(&Params::default(), 1).fill(&mut bytes);
/// assert_ne!(bytes, [0; 16]);
/// ```
#[derive(Clone)]
pub struct Generator {
    machine: Machine,
    inputs: Inputs,
}

impl Generator {
    /// How many bytes it makes in some hundredths of a second at most.
    #[doc(hidden)]
    pub fn bytes_per_moment(&self) -> usize {
        (50_000_000 / self.machine().params().weight_count()).clamp(1, 4096)
    }

    /// Starts from a machine, such as one that has synchronised, and its first inputs. It learns by
    /// the machine's rule; the paper's generator has the anti-Hebbian one.
    ///
    /// A machine with wide inputs, other ties than the paper's or K > 32 is refused.
    pub fn new(machine: Machine, inputs: Inputs) -> Result<Self, ModelError> {
        check_papers_machine(machine.params())?;
        inputs.check_fits(&machine.0.shape)?;
        Ok(Self { machine, inputs })
    }

    /// Starts from [`Machine::random`] and then [`Inputs::random`] of the ChaCha20 stream of `key`,
    /// with the nonce and the counter at zero. It takes K, N, L and the rule from `params`; its
    /// inputs are always ±1, and sgn(0) = −1.
    pub fn from_key(params: &Params, key: &[u8; 32]) -> Self {
        let (params, mut rng) = (&params.with_papers_conventions(), ChaCha20Rng::from_seed(*key));
        Self {
            machine: Machine::random(params, &mut rng),
            inputs: Inputs::random(params, &mut rng),
        }
    }

    /// Starts from the key that is `seed` in little-endian order, followed by zeros.
    pub fn from_seed(params: &Params, seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self::from_key(params, &key)
    }

    /// The machine as it is now.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The inputs of the next step.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// Whether both will give the same stream because they are in the same state. This is for
    /// studies: the time that it takes depends on the weights.
    #[inline]
    pub fn same_state(&self, other: &Self) -> bool {
        self.inputs.bits.len() == other.inputs.bits.len()
            && identical(&self.inputs.bits, &other.inputs.bits, &mut 0)
            && self.machine.params() == other.machine.params()
            && self.machine.0.blocks == other.machine.0.blocks
    }

    /// Makes one step and returns its τ.
    #[inline]
    pub fn next_bit(&mut self) -> Sign {
        let mut byte = [0];
        self.generate(&mut byte, 1);
        Sign::from(byte[0] == 1)
    }

    /// Fills `bytes` with the next eight bits each.
    pub fn fill(&mut self, bytes: &mut [u8]) {
        self.generate(bytes, 8);
    }

    fn generate(&mut self, bytes: &mut [u8], bits_per_byte: usize) {
        let (kernel, planes) = (self.machine.0.kernel, self.machine.0.shape.planes);
        // A study calls this for each bit, so the usual sizes allocate nothing.
        let k = self.machine.0.shape.k;
        let fields: &mut [i32] =
            if k <= PAPER_MAX_K { &mut [0; PAPER_MAX_K] } else { &mut vec![0; k] };
        dispatch!(kernel, planes, |simd, P| {
            self.generate_on::<_, P>(simd, fields, bytes, bits_per_byte)
        });
        fields[..k].iter_mut().zeroize();
    }

    #[inline(always)]
    fn generate_on<S: Simd, const P: usize>(
        &mut self,
        simd: S,
        fields: &mut [i32],
        bytes: &mut [u8],
        bits_per_byte: usize,
    ) {
        let (Self { machine: Machine(weights), inputs }, mut hidden) = (self, [Signs::default()]);
        let (shape, rule) = (&weights.shape, weights.params.rule());
        let (w, x) = (&mut weights.blocks, &mut inputs.bits);
        unrolled!(simd, shape, [{ k: 3, blocks: 1 } if P <= 5, { k: 3, blocks: 2 } if P <= 5], {
            for byte in bytes {
                *byte = 0;
                for _ in 0..bits_per_byte {
                    step::evaluate::<S, P>(simd, shape, w, x, Sign::Minus, fields, &mut hidden);
                    let tau = hidden[0].product_of(shape.k);
                    step::learn::<S, P>(simd, shape, w, x, &hidden, tau, rule.direction(tau));
                    step::shift(simd, shape, x, &hidden);
                    *byte = *byte << 1 | u8::from(tau.is_plus());
                }
            }
        });
    }
}

/// One step of a machine that knows the generator's bit `tau`. It learns with the geometric correction,
/// and feeds back its own σ.
///
/// # Panics
/// Unless it is a machine that a generator may have, with its own `inputs`.
pub fn imitate_generator(student: &mut Machine, inputs: &mut Inputs, tau: Sign) {
    let (weights, mut hidden) = (&mut student.0, [Signs::default()]);
    let fields = &mut [0; PAPER_MAX_K][..weights.shape.k];
    weights.evaluate(inputs.fitting(&weights.shape), Sign::Minus, fields, &mut hidden);
    flip_weakest(tau, fields, &mut hidden);
    weights.learn(inputs, &hidden, tau);
    inputs.shift_each(&hidden);
}

impl TryRng for Generator {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.fill(bytes);
        Ok(())
    }
}

/// An endless stream.
impl io::Read for Generator {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.fill(bytes);
        Ok(bytes.len())
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Generator").field("params", self.machine.params()).finish_non_exhaustive()
    }
}
