//! What everybody can see: the outputs, and where the inputs come from (section IV).

use rand::CryptoRng;

use crate::{
    fast::kernel::{instruction_set::Kernel, shape::Shape},
    inputs::Inputs,
    parameters::params::Params,
    sign::{Sign, Signs},
};

/// The public part of one step's inputs.
#[derive(Clone, Copy, Debug)]
pub enum PublicInputs<'a> {
    /// Everybody takes these inputs: at every step without feedback, and with feedback at the first
    /// step and at each reset.
    Fresh(&'a Inputs),
    /// The last step was an agreement: each network shifts its own σ into its inputs.
    FedBack,
    /// The last step was a disagreement: each network shifts these public signs into its inputs.
    Inserted(Signs),
}

impl<'a> PublicInputs<'a> {
    /// The inputs that a network sees: its shift registers if it has any.
    #[inline]
    pub(crate) fn resolve(self, registers: Option<&'a Inputs>, shape: &Shape) -> &'a Inputs {
        match (registers, self) {
            (Some(registers), _) => registers,
            (None, Self::Fresh(inputs)) => inputs.fitting(shape),
            (None, _) => panic!("the step is from a model with feedback, but R = 0 here"),
        }
    }
}

impl Inputs {
    /// Brings shift registers to the next step, given each network's σ at the last one.
    #[inline]
    pub(crate) fn advance(&mut self, public: PublicInputs<'_>, hidden: &mut [Signs]) {
        match public {
            PublicInputs::Fresh(common) => self.reset_to(common.fitting(&self.shape)),
            PublicInputs::FedBack => self.shift_each(hidden),
            PublicInputs::Inserted(signs) => {
                hidden.fill(signs);
                self.shift_each(hidden);
            }
        }
    }

    /// Sets every network's rows to `common`.
    fn reset_to(&mut self, common: &Self) {
        for bits in self.bits.chunks_exact_mut(common.bits.len()) {
            bits.copy_from_slice(&common.bits);
        }
    }
}

/// All that an eavesdropper learns from one step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PublicStep<'a> {
    /// The inputs on which the outputs were computed.
    pub inputs: PublicInputs<'a>,
    /// A's output. An output of 0, which takes zero ties, reads −1 here; see [`outputs`](Self::outputs).
    pub tau_a: Sign,
    /// B's output, likewise.
    pub tau_b: Sign,
    is_zero: [bool; 2],
}

impl<'a> PublicStep<'a> {
    /// A step from its parts.
    #[inline]
    pub fn new(inputs: PublicInputs<'a>, tau_a: Sign, tau_b: Sign) -> Self {
        Self { inputs, tau_a, tau_b, is_zero: [false; 2] }
    }

    /// A step whose outputs may be 0. Only their signs count.
    #[inline]
    pub fn from_outputs(inputs: PublicInputs<'a>, [tau_a, tau_b]: [i8; 2]) -> Self {
        Self {
            is_zero: [tau_a == 0, tau_b == 0],
            ..Self::new(inputs, Sign::from(tau_a > 0), Sign::from(tau_b > 0))
        }
    }

    /// A's and B's output as numbers: ±1, or with zero ties also 0.
    #[inline]
    pub fn outputs(&self) -> [i8; 2] {
        let value = |tau: Sign, is_zero| if is_zero { 0 } else { tau.value() };
        [value(self.tau_a, self.is_zero[0]), value(self.tau_b, self.is_zero[1])]
    }

    /// Whether the outputs are equal, which two of 0 are too.
    #[inline]
    pub(crate) fn agreed(&self) -> bool {
        (self.tau_a, self.is_zero[0]) == (self.tau_b, self.is_zero[1])
    }

    /// The common output τ, if the partners agreed on ±1 and therefore learned.
    #[inline]
    pub fn agreement(&self) -> Option<Sign> {
        (self.tau_a == self.tau_b && self.is_zero == [false; 2]).then_some(self.tau_a)
    }
}

/// Whether a follower of `round` must compute all of its σ before it learns from any, as the
/// partners do with a package. With feedback, several steps at once are just consecutive ones.
#[inline]
pub fn updates_wait(params: &Params, round: &[PublicStep<'_>]) -> bool {
    round.len() > 1 && params.r() == 0
}

/// A stream of public random bits.
pub trait InputSource {
    /// Draws fresh input vectors.
    fn fill(&mut self, inputs: &mut Inputs);
    /// Draws the signs to insert after a disagreement, for the next 32 units; a set bit is +1.
    fn bits(&mut self) -> u32;
}

/// Public bits from a cryptographic stream, for real exchanges. Fresh inputs are
/// [`Inputs::from_bytes`] of the stream's next bytes, and inserted signs its next 32-bit word.
pub struct CryptoSource<R>(pub R);

impl<R: CryptoRng> InputSource for CryptoSource<R> {
    fn fill(&mut self, inputs: &mut Inputs) {
        inputs.randomise(&mut self.0);
    }

    fn bits(&mut self) -> u32 {
        self.0.next_u32()
    }
}

/// Decides each round's public inputs from the agreements so far. A round is one step, or one
/// package of steps.
#[derive(Clone)]
pub struct InputSchedule<S> {
    pub(crate) source: S,
    params: Params,
    /// One for each step of a round.
    pub(crate) fresh: Vec<Inputs>,
    /// What is shifted in at this step, unless its inputs are fresh.
    shift: Option<PublicInputs<'static>>,
    disagreements: usize,
}

impl<S: InputSource> InputSchedule<S> {
    /// The schedule at its first round, whose inputs are always fresh.
    pub fn new(params: &Params, kernel: Kernel, source: S) -> Self {
        let fresh = (0..params.package()).map(|_| Inputs::blank(params, 1, kernel)).collect();
        let mut schedule = Self { source, params: *params, fresh, shift: None, disagreements: 0 };
        schedule.reset();
        schedule
    }

    /// The inputs of this round's step number `step`, which is 0 without packages.
    #[inline]
    pub fn inputs(&self, step: usize) -> PublicInputs<'_> {
        self.shift.unwrap_or(PublicInputs::Fresh(&self.fresh[step]))
    }

    /// Moves on to the next round. `agreed` matters only with feedback, where a round is one step.
    #[inline]
    pub fn advance(&mut self, agreed: bool) {
        self.disagreements += usize::from(!agreed);
        if self.disagreements >= self.params.r() {
            self.reset();
        } else if agreed {
            self.shift = Some(PublicInputs::FedBack);
        } else {
            let signs = Signs::from_words(self.params.k(), || self.source.bits());
            self.shift = Some(PublicInputs::Inserted(signs));
        }
    }

    #[inline]
    fn reset(&mut self) {
        self.fresh.iter_mut().for_each(|inputs| self.source.fill(inputs));
        (self.shift, self.disagreements) = (None, 0);
    }
}
