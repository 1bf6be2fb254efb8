//! Seeded randomness for simulations. It is fast and repeatable, and never fit for secrets.

use std::convert::Infallible;

use rand::{SeedableRng, TryRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    exchange::public::InputSource,
    fast::kernel::{bytes::uniform, instruction_set::dispatch, sfc},
    inputs::Inputs,
    parameters::{params::Params, table::PARAMETERS, value::Value},
};

/// The version of the simulation's random streams. Runs of different versions never mix, so any
/// change to what a seed gives must raise it.
pub const STREAM_VERSION: u32 = 1;

pub(crate) const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output function of SplitMix64 (Steele, Lea and Flood), for a word or a vector of words.
macro_rules! splitmix {
    ($counter:expr, $times:path) => {{
        let z = $counter;
        let z = $times(z ^ (z >> 30), 0xbf58_476d_1ce4_e5b9_u64);
        let z = $times(z ^ (z >> 27), 0x94d0_49bb_1331_11eb_u64);
        z ^ (z >> 31)
    }};
}
pub(crate) use splitmix;

/// Output number `index` of the SplitMix64 generator that starts at `key`.
fn mix(key: u64, index: u64) -> u64 {
    splitmix!(key.wrapping_add(index.wrapping_mul(GOLDEN_GAMMA)), u64::wrapping_mul)
}

/// What a stream is for. Each purpose has its own, so that an attacker neither changes what the
/// partners do nor shares a generator with their secrets.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// The secrets of partner A.
    PartnerA,
    /// The secrets of partner B.
    PartnerB,
    /// The public inputs.
    Public,
    /// The attacker's own choices.
    Attacker,
    /// The choices of one repeat of a splitting, and the seeds of its walkers.
    Splitting,
}

/// The random streams of every run of one model under one seed.
#[derive(Clone, Copy, Debug)]
pub struct Streams {
    key: [u64; 4],
}

impl Streams {
    /// The streams for simulating two partners.
    pub fn new(seed: u64, params: &Params) -> Self {
        let sizes = [params.k(), params.n(), params.l(), params.r(), params.package()];
        let [k, n, l, r, package] = sizes.map(|size| size as u64);
        let query_field = params.query_field().map_or(0, f64::to_bits);
        let mut model = vec![k, n, l, r, package, query_field];
        // A later parameter counts only where it is not the default, so that old seeds keep their runs.
        // The stop only cuts a run, and does not count.
        for parameter in PARAMETERS.iter().filter(|parameter| !parameter.is_papers) {
            let value = match (parameter.get)(params) {
                _ if parameter.name == "stop_after" => continue,
                Value::Start(_) if params.has_full_start() => continue,
                Value::Start(_) => {
                    let (low, high) = params.first_weights().into_inner();
                    format!("{low}..{high}")
                }
                value if value == parameter.default() => continue,
                value => value.to_string(),
            };
            model.extend(format!("{}={value};", parameter.name).bytes().map(u64::from));
        }
        Self::labelled(seed, params.rule().name(), &model)
    }

    /// The streams for any other study, told apart by a label and the numbers of its model.
    pub fn labelled(seed: u64, label: &str, model: &[u64]) -> Self {
        let words = label.bytes().map(u64::from).chain(model.iter().copied());
        Self {
            key: [1, 2, 3, 4].map(|i| words.clone().fold(mix(seed, i), |z, word| mix(z ^ word, i))),
        }
    }

    /// One stream of run number `run`.
    pub fn rng(&self, run: u64, purpose: Purpose) -> SimulationRng {
        let mut seed = [0; 32];
        for (bytes, key) in seed.as_chunks_mut().0.iter_mut().zip(self.key) {
            *bytes = mix(mix(key, purpose as u64), run).to_le_bytes();
        }
        SimulationRng(Xoshiro256PlusPlus::from_seed(seed))
    }
}

/// A seeded generator for one purpose in one run. It is not a [`rand::CryptoRng`], so it cannot be
/// passed where a real secret is drawn.
#[derive(Clone, Debug)]
pub struct SimulationRng(Xoshiro256PlusPlus);

impl SimulationRng {
    /// A generator that is independent of this one and of its other children.
    #[doc(hidden)]
    pub fn child(&mut self) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(rand::Rng::next_u64(self)))
    }

    /// Seeds the eight generators of the vector kernels.
    pub(crate) fn widen(&mut self) -> sfc::State {
        let mut state = sfc::State::default();
        for block in &mut state {
            let key = rand::Rng::next_u64(self);
            block.0.iter_mut().zip(0..).for_each(|(word, index)| *word = mix(key, index));
        }
        state
    }
}

impl TryRng for SimulationRng {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

/// The public randomness of one simulated run.
#[derive(Clone, Default)]
pub struct SimulationSource {
    pub(crate) generators: sfc::State,
    pub(crate) bit_counter: u64,
}

impl SimulationSource {
    /// The source of run number `run`.
    pub fn new(streams: &Streams, run: u64) -> Self {
        Self::from_rng(streams.rng(run, Purpose::Public))
    }

    pub(crate) fn from_rng(mut rng: SimulationRng) -> Self {
        Self { generators: rng.widen(), bit_counter: rand::Rng::next_u64(&mut rng) }
    }
}

impl InputSource for SimulationSource {
    fn fill(&mut self, inputs: &mut Inputs) {
        let Inputs { shape, kernel, bits, range } = inputs;
        let state = &mut self.generators;
        match &shape.bytes {
            None => dispatch!(kernel, |simd| sfc::draw_inputs(simd, shape, state, bits)),
            Some(layout) => uniform::draw_on(*kernel, layout, *range, state, bits),
        }
    }

    #[inline]
    fn bits(&mut self) -> u32 {
        self.bit_counter = self.bit_counter.wrapping_add(GOLDEN_GAMMA);
        mix(self.bit_counter, 0) as u32
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand_xoshiro::SplitMix64;

    use super::*;
    use crate::fast::kernel::block::Block;
    use crate::fast::kernel::instruction_set::Kernel;

    #[test]
    fn mix_is_splitmix64() {
        let mut library = SplitMix64::from_seed(77u64.to_le_bytes());
        for index in 1..20 {
            assert_eq!(mix(77, index), library.next_u64());
        }
    }

    #[test]
    fn each_word_of_a_block_comes_from_one_sfc64() {
        // The library starts its counter at 1 and discards 18 outputs, which is one draw of these inputs.
        let params = Params::new(9, 1024, 3).unwrap();
        for kernel in Kernel::available() {
            let mut source = SimulationSource::new(&Streams::new(1, &params), 0);
            source.generators[3] = Block([1; _]);
            let (start, mut inputs) = (source.generators, Inputs::blank(&params, 1, kernel));
            source.fill(&mut inputs);
            source.fill(&mut inputs);
            for word in 0..8 {
                let seed = start.map(|block| block.0[word].to_le_bytes());
                let mut library =
                    rand_sfc::Sfc64::from_seed(seed[..3].concat().try_into().unwrap());
                for block in &inputs.bits {
                    assert_eq!(block.0[word], library.next_u64());
                }
            }
        }
    }
}
