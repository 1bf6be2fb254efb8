//! Queries (Ruttor, Kinzel and Kanter, 2005): inputs that a partner builds from its own weights.

use std::hint::select_unpredictable;

use fearless_simd::Simd;
use rand::{Rng, RngExt};

use crate::{
    error::ModelError,
    fast::kernel::{instruction_set::dispatch, magnitudes::Magnitudes},
    inputs::Inputs,
    machine::Machine,
};

impl Machine {
    /// Builds inputs on which each of this machine's fields w·x/√N is near +H or −H, with a random
    /// sign for each unit. H is L times the parameters' query field.
    ///
    /// `rng` chooses those signs, which are the machine's σ, so it must stay private.
    pub fn query(&self, mut rng: &mut (impl Rng + ?Sized)) -> Result<Inputs, ModelError> {
        if self.params().query_field().is_none() {
            return Err(ModelError::Incompatible("a query needs parameters with a query field"));
        }
        let mut inputs = Inputs::random(self.params(), rng);
        self.turn_into_query_by(&mut rng, &mut inputs);
        Ok(inputs)
    }

    /// One copy of the kernels serves every generator but a simulation's.
    fn turn_into_query_by(&self, rng: &mut dyn Rng, inputs: &mut Inputs) {
        self.turn_into_query(rng, inputs);
    }

    /// Inverts as few of the uniformly random `inputs` as it takes to make them a query. By symmetry,
    /// every choice of the inputs that agree with their weight's sign is then equally likely.
    pub(crate) fn turn_into_query(&self, rng: &mut (impl Rng + ?Sized), inputs: &mut Inputs) {
        dispatch!(self.0.kernel, |simd| self.turn_on(simd, rng, inputs));
    }

    #[inline(always)]
    fn turn_on<S: Simd>(&self, simd: S, rng: &mut (impl Rng + ?Sized), inputs: &mut Inputs) {
        let (shape, units) =
            (&self.0.shape, self.0.blocks.chunks_exact(self.0.shape.unit_blocks()));
        let size =
            self.params().query_field().unwrap_or(0.0) * shape.l as f64 * (shape.n as f64).sqrt();
        let mut sorted = Magnitudes::new(shape);
        for (weights, x) in units.zip(inputs.bits.chunks_exact_mut(shape.blocks)) {
            sorted.take(x);
            let mut missing = if rng.random() { size } else { -size };
            for magnitude in (1..=shape.l).rev() {
                let [aligned, opposed] = sorted.sort(simd, shape, weights, magnitude);
                let members = f64::from(aligned + opposed);
                let ideal = members / 2.0 + missing / (2 * magnitude) as f64;
                let (up, down) = ((ideal + 0.5).floor(), (ideal - 0.5).ceil());
                let wanted = select_unpredictable(rng.random(), up, down) as i64;
                let (wanted, aligned) =
                    (wanted.clamp(0, (aligned + opposed).into()), aligned.into());
                missing -= magnitude as f64 * (2.0 * wanted as f64 - members);
                let mut pool = sorted.pool(wanted > aligned);
                for _ in 0..wanted.abs_diff(aligned) {
                    pool.invert(simd, rng.random_range(0..pool.len()), x);
                }
            }
        }
    }
}
