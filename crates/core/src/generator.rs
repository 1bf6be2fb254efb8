//! The bit generator of section III.

use std::{convert::Infallible, fmt, io};

use chacha20::ChaCha20Rng;
use rand::{SeedableRng, TryRng};
use zeroize::Zeroize;

use crate::{
    error::ModelError,
    fast::kernel::{
        instruction_set::{dispatch, unrolled},
        step,
    },
    inputs::Inputs,
    machine::Machine,
    parameters::params::{Params, check_papers_machine},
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
    pub fn same_state(&self, other: &Self) -> bool {
        self.machine.params() == other.machine.params()
            && self.inputs.bits == other.inputs.bits
            && self.machine.0.blocks == other.machine.0.blocks
    }

    /// Makes one step and returns its τ.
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
        let (weights, inputs) = (&mut self.machine.0, &mut self.inputs);
        let (shape, rule, blocks) = (&weights.shape, weights.params.rule(), &mut weights.blocks);
        let mut fields = [0; Params::MAX_K];
        dispatch!(weights.kernel, shape.planes, |simd, P| {
            unrolled!(
                simd,
                P,
                shape,
                blocks = 2,
                for byte in bytes {
                    *byte = 0;
                    for _ in 0..bits_per_byte {
                        let mut hidden = [Signs::default()];
                        step::evaluate::<_, P>(
                            simd,
                            shape,
                            blocks,
                            &inputs.bits,
                            Sign::Minus,
                            &mut fields,
                            &mut hidden,
                        );
                        let tau = hidden[0].product();
                        let direction = rule.direction(tau);
                        step::learn::<_, P>(
                            simd,
                            shape,
                            blocks,
                            &inputs.bits,
                            &hidden,
                            tau,
                            direction,
                        );
                        step::shift(simd, shape, &mut inputs.bits, &hidden);
                        *byte = *byte << 1 | u8::from(tau.is_plus());
                    }
                }
            )
        });
        fields[..shape.k].iter_mut().zeroize();
    }

    fn next_bytes<const COUNT: usize>(&mut self) -> [u8; COUNT] {
        let mut bytes = [0; COUNT];
        self.fill(&mut bytes);
        bytes
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(u32::from_le_bytes(self.next_bytes()))
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from_le_bytes(self.next_bytes()))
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
