//! Many networks that follow one exchange together.

mod columns;
mod rows;
mod ruled;
mod sign_bits;
mod store;

use std::fmt;

use zeroize::{Zeroize, Zeroizing};

use crate::{
    error::ModelError,
    exchange::{
        own_rule::OwnRule,
        public::{PublicInputs, PublicStep, updates_wait},
        update::{Update, mark_zeros},
    },
    fast::{
        kernel::{
            block::Block,
            instruction_set::{Kernel, vectorised},
            shape::Shape,
            short_units::GROUP,
        },
        weights::Weights,
    },
    machine::Machine,
    parameters::{params::Params, rule::Rule, ties::Ties},
    random::SimulationRng,
    sign::{Sign, Signs, lowest_bits},
};
use columns::Columns;
use rows::Rows;
use ruled::Ruled;
use store::{Store, resize_exactly};

/// The kernels write fields in whole vectors.
const SPARE_FIELDS: usize = GROUP;

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "an ensemble has one, and reads it at every step")]
enum Storage {
    Rows(Rows),
    Columns(Columns),
    Ruled(Ruled),
}

impl Storage {
    #[inline]
    fn get(&self) -> &dyn Store {
        match self {
            Self::Rows(rows) => rows,
            Self::Columns(columns) => columns,
            Self::Ruled(ruled) => ruled,
        }
    }

    #[inline]
    fn get_mut(&mut self) -> &mut dyn Store {
        match self {
            Self::Rows(rows) => rows,
            Self::Columns(columns) => columns,
            Self::Ruled(ruled) => ruled,
        }
    }
}

/// Networks of one size, stored together so that the vector kernels step them all in one pass. With
/// feedback, each has its own shift registers.
#[derive(Clone)]
pub struct Ensemble {
    /// Weights of no network, which only say how a single one is stored.
    form: Weights,
    storage: Storage,
    fields: Vec<i32>,
    hidden: Vec<Signs>,
    /// Room for the σ that are learned from, where some networks rest.
    taken: Vec<Signs>,
}

impl Ensemble {
    /// `networks` networks, whose weights `set` writes in turn.
    fn from_fn(
        params: &Params,
        networks: usize,
        kernel: Kernel,
        mut set: impl FnMut(usize, &mut Weights),
    ) -> Self {
        let mut storage = if Columns::suit(params, networks) {
            Storage::Columns(Columns::blank(params, networks, kernel))
        } else {
            Storage::Rows(Rows::new(Weights::blank(params, networks, kernel), networks))
        };
        let mut single = Weights::blank(params, 1, kernel);
        for network in 0..networks {
            set(network, &mut single);
            storage.get_mut().set_network(network, &single.blocks);
        }
        Self {
            form: Weights::blank(params, 0, kernel),
            storage,
            fields: vec![0; networks * params.k() + SPARE_FIELDS],
            hidden: vec![Signs::default(); networks],
            taken: Vec::new(),
        }
    }

    /// `networks` networks with uniformly random weights from the start's range.
    pub fn random(
        params: &Params,
        networks: usize,
        kernel: Kernel,
        rng: &mut SimulationRng,
    ) -> Self {
        let mut generators = rng.widen();
        Self::from_fn(params, networks, kernel, |_, weights| weights.draw(&mut generators))
    }

    /// Copies of `machines`, which must have the K, N and L of `params`.
    pub fn from_machines(params: &Params, machines: &[Machine]) -> Result<Self, ModelError> {
        let kernel = machines.first().map_or_else(Kernel::default, |machine| machine.0.kernel);
        let mut ensemble = Self::from_fn(params, machines.len(), kernel, |_, _| {});
        for (network, machine) in machines.iter().enumerate() {
            ensemble.set_weights(network, machine)?;
        }
        Ok(ensemble)
    }

    /// The most bytes that one network takes.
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
        &self.form.params
    }

    /// A copy of each network.
    pub fn machines(&self) -> impl Iterator<Item = Machine> {
        self.each_network(|blocks| Machine(Weights { blocks: blocks.to_vec(), ..self.form }))
    }

    /// What `measure` makes of each network's weights.
    fn each_network<T>(&self, mut measure: impl FnMut(&[Block]) -> T) -> impl Iterator<Item = T> {
        let mut spare = Zeroizing::new(Vec::new());
        (0..self.len()).map(move |network| measure(self.storage.get().network(network, &mut spare)))
    }

    /// The most weights that any one network has in common with `target`.
    pub fn best_match(&self, target: &Machine) -> Result<usize, ModelError> {
        let target = target.stored_like(&self.form)?;
        Ok(self.each_network(|blocks| target.matches(blocks)).max().unwrap_or(0))
    }

    /// The largest overlap that any one network has with `target`.
    pub fn best_overlap(&self, target: &Machine) -> Result<f64, ModelError> {
        let target = target.stored_like(&self.form)?;
        Ok(self.each_network(|blocks| target.overlap(blocks)).fold(-1.0, f64::max))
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
        self.follow_updates(round, |update, fields, hidden| {
            if let Update::Output(tau) = update {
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
    pub fn follow_updates(
        &mut self,
        round: &[PublicStep<'_>],
        mut correct: impl FnMut(Update, &[i32], &mut [Signs]),
    ) {
        let (frozen, mut waiting) = (updates_wait(self.params(), round), Vec::new());
        let kernel = self.form.kernel;
        for step in round {
            self.take_inputs(step.inputs);
            let Some(update) = Update::of(self.params(), step) else { continue };
            let (fields, hidden) = self.evaluate(step.inputs, Some(update));
            vectorised(
                kernel,
                #[inline(always)]
                || correct(update, fields, hidden),
            );
            if frozen {
                waiting.push((step.inputs, update, self.hidden.clone()));
            } else {
                self.learn(step.inputs, update);
            }
        }
        for (inputs, update, hidden) in waiting {
            self.hidden = hidden;
            self.learn(inputs, update);
        }
    }

    /// Whether [`best_overlap`](Self::best_overlap) is at least `least`, which is quicker to find.
    /// `worst_unit` is any unit at first, and is to be kept for the next call.
    pub fn overlap_reaches(
        &self,
        target: &Machine,
        least: f64,
        worst_unit: &mut usize,
    ) -> Result<bool, ModelError> {
        let target = target.stored_like(&self.form)?;
        Ok(self
            .each_network(|blocks| target.overlap_reaches(blocks, least, worst_unit))
            .any(|does| does))
    }

    /// The instruction set that the networks run on.
    pub fn kernel(&self) -> Kernel {
        self.form.kernel
    }

    /// Brings the shift registers to this step.
    #[inline]
    pub fn take_inputs(&mut self, public: PublicInputs<'_>) {
        self.storage.get_mut().take_inputs(public, &mut self.hidden);
    }

    /// Returns each network's K fields, and its σ. With zero ties, those are signs that make the
    /// right units learn from `update`.
    #[inline]
    pub fn evaluate(
        &mut self,
        public: PublicInputs<'_>,
        update: Option<Update>,
    ) -> (&[i32], &mut [Signs]) {
        let tie = match (self.params().ties(), update) {
            (Ties::Zero, Some(update)) => -update.sign(),
            (ties, _) => ties.sign(),
        };
        self.storage.get_mut().evaluate(public, tie, &mut self.fields, &mut self.hidden);
        let k = self.form.shape.k;
        let fields = &self.fields[..k * self.hidden.len()];
        if update == Some(Update::Zero) {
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

    /// The same networks, learning by a user's rule if there is one.
    #[must_use]
    pub fn with_own_rule(mut self, rule: Option<OwnRule>) -> Self {
        if let Some(rule) = rule {
            // Like the random walk, such a rule may move weights at outputs of 0.
            self.form.params = self.form.params.with_rule(Rule::RandomWalk);
            let weights = self.machines().flat_map(|machine| machine.weights()).collect();
            self.storage = Storage::Ruled(Ruled::new(self.form.clone(), rule, weights));
        }
        self
    }

    /// Trains the units whose σ has the update's sign.
    #[inline]
    pub fn learn(&mut self, public: PublicInputs<'_>, update: Update) {
        match &self.storage {
            Storage::Ruled(_) => self.learn_where(public, update, |_| true),
            _ => self.storage.get_mut().learn(public, &self.hidden, update.sign()),
        }
    }

    /// The same in the networks for which `learns` is true. The others keep their weights.
    #[inline]
    pub fn learn_where(
        &mut self,
        public: PublicInputs<'_>,
        update: Update,
        learns: impl Fn(usize) -> bool,
    ) {
        if let Storage::Ruled(ruled) = &mut self.storage {
            let (sigma, tau) = match update {
                Update::Output(tau) => (ruled.values_of(&self.hidden), tau.value()),
                Update::Zero => (ruled.unmarked(public, &self.hidden), 0),
            };
            return ruled.train(public, &sigma, tau, learns);
        }
        let resting = std::iter::repeat_n(-update.sign(), self.form.shape.k).collect();
        let taken = |(network, &own)| if learns(network) { own } else { resting };
        self.taken.clear();
        self.taken.extend(self.hidden.iter().enumerate().map(taken));
        self.storage.get_mut().learn(public, &self.taken, update.sign());
    }

    /// Drops networks from the end, or adds some there that are still to be set.
    pub fn resize(&mut self, networks: usize) {
        self.storage.get_mut().resize(networks);
        resize_exactly(&mut self.fields, networks * self.form.shape.k + SPARE_FIELDS);
        resize_exactly(&mut self.hidden, networks);
    }

    /// Overwrites the weights and shift registers of network `to` with those of network `from`.
    #[inline]
    pub fn copy_network(&mut self, from: usize, to: usize) {
        self.storage.get_mut().copy_network(from, to);
    }

    /// Overwrites the weights of one network, and leaves its shift registers.
    pub fn set_weights(&mut self, network: usize, machine: &Machine) -> Result<(), ModelError> {
        let weights = machine.stored_like(&self.form)?;
        self.storage.get_mut().set_network(network, &weights.blocks);
        Ok(())
    }
}

/// For an attack that treats M networks as M candidates for each unit. A unit's shift register is a
/// part of it. Not supported outside this workspace.
#[doc(hidden)]
impl Ensemble {
    /// Overwrites one unit of network `to` with that of network `from`.
    #[inline]
    pub fn copy_unit(&mut self, unit: usize, from: usize, to: usize) {
        self.storage.get_mut().copy_unit(unit, from, to);
    }

    /// Whether two networks are equal in one unit.
    #[inline]
    pub fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool {
        self.storage.get().same_unit(unit, a, b)
    }

    /// New networks, each of which takes its unit k from network `choice[k]` of these.
    pub fn assemble(&self, choices: &[Vec<usize>]) -> Self {
        Self::from_fn(self.params(), choices.len(), self.form.kernel, |network, weights| {
            self.storage.get().assemble(&choices[network], &mut weights.blocks);
        })
    }

    /// Trains the units whose entry in `sigma`, which is laid out like the fields, equals `tau`.
    /// With feedback, those σ are fed back.
    #[inline]
    pub fn train(&mut self, public: PublicInputs<'_>, sigma: &[i8], tau: i8) {
        let Some(update) = Update::of_output(self.params(), tau) else { return };
        let k = self.form.shape.k;
        // A byte is −1, 0 or 1. Its highest bit tells the first from the others, and its lowest the second.
        let [negative, zero] = [tau != 0, tau >= 0].map(|counts| if counts { !0 } else { 0 });
        for (network, hidden) in self.hidden.iter_mut().enumerate() {
            *hidden = Signs::default();
            for first in (0..k).step_by(8) {
                let bytes = first_eight(&sigma[network * k + first..]);
                let bits = lowest_bits((bytes >> 7 & negative) | (!bytes & zero));
                hidden.minus[first / 64 % 4] |=
                    (bits & ((1 << (k - first).min(8)) - 1)) << (first % 64);
            }
        }
        match &mut self.storage {
            Storage::Ruled(ruled) => ruled.train(public, sigma, tau, |_| true),
            _ => self.learn(public, update),
        }
    }
}

#[inline]
fn first_eight(values: &[i8]) -> u64 {
    match values.first_chunk::<8>() {
        Some(eight) => u64::from_le_bytes(std::array::from_fn(|i| eight[i].cast_unsigned())),
        None => {
            values.iter().rev().fold(0, |word, value| word << 8 | u64::from(value.cast_unsigned()))
        }
    }
}

impl Drop for Ensemble {
    fn drop(&mut self) {
        self.fields.iter_mut().zeroize();
        self.hidden.iter_mut().zeroize();
        self.taken.iter_mut().zeroize();
    }
}

impl fmt::Debug for Ensemble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Ensemble");
        debug.field("params", self.params()).field("len", &self.len()).finish_non_exhaustive()
    }
}
