//! Many networks that follow one exchange together.

use std::fmt;

use zeroize::Zeroize;

use crate::{
    error::ModelError,
    inputs::Inputs,
    kernel::{block::Block, instruction_set::Kernel, shape::Shape},
    lesson::{Lesson, mark_zeros},
    machine::Machine,
    params::Params,
    public::{PublicInputs, PublicStep, lessons_wait},
    random::SimulationRng,
    sign::{Sign, Signs},
    ties::Ties,
    weights::Weights,
};

/// Networks of one size, stored together so that the vector kernels step them all in one pass. With
/// feedback, each has its own shift registers.
#[derive(Clone)]
pub struct Ensemble {
    pub(crate) weights: Weights,
    /// Each network's inputs, with feedback.
    pub(crate) registers: Option<Inputs>,
    fields: Vec<i32>,
    pub(crate) hidden: Vec<Signs>,
}

impl Ensemble {
    pub(crate) fn new(weights: Weights) -> Self {
        let Weights { params, kernel, .. } = weights;
        let networks = weights.blocks.len() / weights.shape.network_blocks();
        Self {
            registers: (params.r() > 0).then(|| Inputs::blank(&params, networks, kernel)),
            fields: vec![0; weights.field_places(networks)],
            weights,
            hidden: vec![Signs::default(); networks],
        }
    }

    /// `networks` networks with uniformly random weights.
    pub fn random(
        params: &Params,
        networks: usize,
        kernel: Kernel,
        rng: &mut SimulationRng,
    ) -> Self {
        Self::new(Weights::simulated(params, networks, kernel, rng))
    }

    /// Copies of `machines`, which must have the K, N and L of `params`.
    pub fn from_machines(params: &Params, machines: &[Machine]) -> Result<Self, ModelError> {
        let kernel = machines.first().map_or_else(Kernel::default, |machine| machine.0.kernel);
        let mut ensemble = Self::new(Weights::blank(params, machines.len(), kernel));
        for (network, machine) in machines.iter().enumerate() {
            ensemble.set_weights(network, machine)?;
        }
        Ok(ensemble)
    }

    /// The bytes that one network takes.
    #[doc(hidden)]
    pub fn bytes_per_network(params: &Params) -> u64 {
        let shape = Shape::new(params);
        let blocks = shape.network_blocks() + usize::from(params.r() > 0) * shape.k * shape.blocks;
        (blocks * size_of::<Block>() + 8 * shape.k + size_of::<Signs>() * (params.package() + 1))
            as u64
    }

    /// The number of networks.
    #[inline]
    pub fn len(&self) -> usize {
        self.hidden.len()
    }

    /// Whether there is no network.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.hidden.is_empty()
    }

    /// The networks' parameters.
    #[inline]
    pub fn params(&self) -> &Params {
        &self.weights.params
    }

    /// A copy of each network.
    pub fn machines(&self) -> impl Iterator<Item = Machine> {
        (0..self.len()).map(|network| Machine(self.weights.single(network)))
    }

    /// The most weights that any one network has in common with `target`.
    pub fn best_match(&self, target: &Machine) -> Result<usize, ModelError> {
        let target = target.stored_like(&self.weights)?;
        Ok((0..self.len()).map(|network| self.weights.matches(network, &target)).max().unwrap_or(0))
    }

    /// The largest overlap that any one network has with `target`.
    pub fn best_overlap(&self, target: &Machine) -> Result<f64, ModelError> {
        let target = target.stored_like(&self.weights)?;
        let overlaps = (0..self.len()).map(|network| self.weights.overlap(network, &target));
        Ok(overlaps.fold(-1.0, f64::max))
    }

    /// Follows one round of an exchange: a step, or a package of steps.
    ///
    /// At each step where the partners agree, `correct` gets their τ, the K local fields of each
    /// network, and each network's σ, which it may change. The units whose σ then equals τ learn,
    /// and with feedback that σ enters the network's inputs.
    ///
    /// With zero ties, a σ of 0 is handed over as −τ, so that its unit rests. Where both outputs are
    /// 0, each network follows the rule by itself, and `correct` is not called.
    ///
    /// # Panics
    /// If the steps come from a model with another K, N or R.
    pub fn follow(
        &mut self,
        round: &[PublicStep<'_>],
        mut correct: impl FnMut(Sign, &[i32], &mut [Signs]),
    ) {
        self.follow_lessons(round, |lesson, fields, hidden| {
            if let Lesson::Output(tau) = lesson {
                correct(tau, fields, hidden);
            }
        });
    }
}

/// The parts of [`follow`](Self::follow), for attacks whose networks multiply and die. Not supported
/// outside this workspace.
#[doc(hidden)]
impl Ensemble {
    /// As [`follow`](Self::follow), with `correct` called at outputs of 0 too.
    #[inline]
    pub fn follow_lessons(
        &mut self,
        round: &[PublicStep<'_>],
        mut correct: impl FnMut(Lesson, &[i32], &mut [Signs]),
    ) {
        let (frozen, mut waiting) = (lessons_wait(self.params(), round), Vec::new());
        for step in round {
            self.take_inputs(step.inputs);
            let Some(lesson) = Lesson::of(self.params(), step) else { continue };
            let (fields, hidden) = self.evaluate(step.inputs, Some(lesson));
            correct(lesson, fields, hidden);
            if frozen {
                waiting.push((step.inputs, lesson.sign(), self.hidden.clone()));
            } else {
                self.learn(step.inputs, lesson.sign());
            }
        }
        for (inputs, tau, hidden) in waiting {
            self.hidden = hidden;
            self.learn(inputs, tau);
        }
    }

    /// Each network's K fields, in a model without feedback.
    pub fn fields_on(&self, inputs: &Inputs) -> Vec<i32> {
        let mut fields = vec![0; self.weights.field_places(self.len())];
        let mut hidden = vec![Signs::default(); self.len()];
        self.weights.evaluate(
            inputs.fitting(&self.weights.shape),
            Sign::Minus,
            &mut fields,
            &mut hidden,
        );
        fields.truncate(self.len() * self.weights.shape.k);
        fields
    }

    /// Brings the shift registers to this step.
    #[inline]
    pub fn take_inputs(&mut self, public: PublicInputs<'_>) {
        if let Some(registers) = &mut self.registers {
            registers.advance(public, &mut self.hidden);
        }
    }

    /// Returns each network's K fields, and its σ. With zero ties, those are signs that make the
    /// right units learn from `lesson`.
    #[inline]
    pub fn evaluate(
        &mut self,
        public: PublicInputs<'_>,
        lesson: Option<Lesson>,
    ) -> (&[i32], &mut [Signs]) {
        let inputs = public.resolve(self.registers.as_ref(), &self.weights.shape);
        let tie = match (self.params().ties(), lesson) {
            (Ties::Zero, Some(lesson)) => -lesson.sign(),
            (ties, _) => ties.sign(),
        };
        self.weights.evaluate(inputs, tie, &mut self.fields, &mut self.hidden);
        let k = self.weights.shape.k;
        let fields = &self.fields[..k * self.hidden.len()];
        if lesson == Some(Lesson::Zero) {
            for (marks, fields) in self.hidden.iter_mut().zip(fields.chunks_exact(k)) {
                *marks = mark_zeros(fields);
            }
        }
        (fields, &mut self.hidden)
    }

    /// The σ that each network will learn from and feed back.
    #[inline]
    pub fn hidden_mut(&mut self) -> &mut [Signs] {
        &mut self.hidden
    }

    /// Trains the units whose σ equals `tau`.
    #[inline]
    pub fn learn(&mut self, public: PublicInputs<'_>, tau: Sign) {
        let inputs = public.resolve(self.registers.as_ref(), &self.weights.shape);
        self.weights.learn(inputs, &self.hidden, tau);
    }

    /// Drops networks from the end, or adds blank ones there.
    pub fn resize(&mut self, networks: usize) {
        fn resize_exactly<T: Clone + Default>(values: &mut Vec<T>, length: usize) {
            values.reserve_exact(length.saturating_sub(values.len()));
            values.resize(length, T::default());
        }
        let shape = self.weights.shape;
        resize_exactly(&mut self.weights.blocks, networks * shape.network_blocks());
        if let Some(registers) = &mut self.registers {
            resize_exactly(&mut registers.bits, networks * shape.k * shape.blocks);
        }
        resize_exactly(&mut self.fields, self.weights.field_places(networks));
        resize_exactly(&mut self.hidden, networks);
    }

    /// Overwrites the weights and shift registers of network `to` with those of network `from`.
    #[inline]
    pub fn copy_network(&mut self, from: usize, to: usize) {
        let shape = &self.weights.shape;
        let copy = |blocks: &mut [Block], length| {
            blocks.copy_within(from * length..(from + 1) * length, to * length)
        };
        copy(&mut self.weights.blocks, shape.network_blocks());
        if let Some(registers) = &mut self.registers {
            copy(&mut registers.bits, shape.k * shape.blocks);
        }
    }

    /// Overwrites the weights of one network, and leaves its shift registers.
    pub fn set_weights(&mut self, network: usize, machine: &Machine) -> Result<(), ModelError> {
        let weights = machine.stored_like(&self.weights)?;
        let length = weights.blocks.len();
        self.weights.blocks[network * length..][..length].copy_from_slice(&weights.blocks);
        Ok(())
    }
}

impl Drop for Ensemble {
    fn drop(&mut self) {
        self.fields.iter_mut().zeroize();
        self.hidden.iter_mut().zeroize();
    }
}

impl fmt::Debug for Ensemble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Ensemble");
        debug.field("params", self.params()).field("len", &self.len()).finish_non_exhaustive()
    }
}
