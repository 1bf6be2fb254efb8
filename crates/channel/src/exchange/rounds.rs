//! The public course of the neural steps, which both partners and any eavesdropper can follow.

use chacha20::ChaCha20Rng;
use neurokey_core::{
    CryptoSource, InputSchedule, Inputs, Kernel, Params, PublicInputs, PublicStep, Sign,
};

use super::{
    frame::{Due, Kind},
    key_schedule::{CHECK_BYTES, Digest, public_stream},
    side::Side,
};

/// A check follows this many agreements in a row. Fewer would publish more checks; more would give
/// an eavesdropper more steps to learn from after the partners have synchronised.
const AGREEMENTS_BEFORE_CHECK: usize = 32;

/// One side's message in one round. The parts that are not due are empty.
#[derive(Clone, Copy)]
pub(super) struct StepMessage<'a> {
    outputs: &'a [u8],
    check: &'a [u8],
    pub(super) query: &'a [u8],
}

impl StepMessage<'_> {
    fn tau(&self, step: usize) -> Sign {
        Sign::from(self.outputs[step / 8] >> (step % 8) & 1 == 1)
    }
}

/// The start of a step's payload: output i is bit i mod 8 of byte ⌊i/8⌋, and is set for +1.
pub(super) fn pack_outputs(outputs: impl ExactSizeIterator<Item = Sign>) -> Vec<u8> {
    let mut bytes = vec![0; outputs.len().div_ceil(8)];
    outputs
        .enumerate()
        .for_each(|(step, tau)| bytes[step / 8] |= u8::from(tau.is_plus()) << (step % 8));
    bytes
}

/// Decides what each round's messages hold.
pub(super) struct Rounds {
    pub(super) params: Params,
    pub(super) steps: u64,
    /// Agreements in a row since the last check.
    agreements: usize,
}

impl Rounds {
    pub(super) fn new(params: &Params) -> Self {
        Self { params: *params, steps: 0, agreements: 0 }
    }

    pub(super) fn check_is_due(&self) -> bool {
        self.agreements >= AGREEMENTS_BEFORE_CHECK
    }

    /// With queries, who builds this step's.
    pub(super) fn query_maker(&self) -> Option<Side> {
        self.params
            .query_field()
            .map(|_| if self.steps.is_multiple_of(2) { Side::A } else { Side::B })
    }

    fn part_lengths(&self, side: Side) -> [usize; 3] {
        [
            self.params.package().div_ceil(8),
            if self.check_is_due() { CHECK_BYTES } else { 0 },
            if self.query_maker() == Some(side) { Inputs::byte_count(&self.params) } else { 0 },
        ]
    }

    pub(super) fn due_from(&self, side: Side) -> Due {
        Due::exactly(Kind::Step, self.part_lengths(side).iter().sum())
    }

    /// Splits a payload of the length that is due.
    pub(super) fn message<'a>(&self, side: Side, payload: &'a [u8]) -> StepMessage<'a> {
        let [outputs, check, _] = self.part_lengths(side);
        let (outputs, rest) = payload.split_at(outputs);
        let (check, query) = rest.split_at(check);
        StepMessage { outputs, check, query }
    }

    /// Ends a round, and returns whether it had checks that matched: confirmations then follow.
    pub(super) fn advance(&mut self, [a, b]: [StepMessage<'_>; 2]) -> bool {
        let checked = self.check_is_due();
        if checked {
            self.agreements = 0;
        }
        for step in 0..self.params.package() {
            self.agreements = if a.tau(step) == b.tau(step) { self.agreements + 1 } else { 0 };
        }
        self.steps += self.params.package() as u64;
        checked && a.check == b.check
    }
}

/// The public inputs of the current round.
pub(super) struct RoundInputs {
    params: Params,
    schedule: InputSchedule<CryptoSource<ChaCha20Rng>>,
    query: Option<Inputs>,
}

impl RoundInputs {
    pub(super) fn new(params: &Params, greetings: &Digest) -> Self {
        let source = CryptoSource(public_stream(greetings));
        let schedule = InputSchedule::new(params, Kernel::default(), source);
        Self { params: *params, schedule, query: None }
    }

    /// Takes this round's query from a message, if it has one.
    pub(super) fn take_query(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.query =
                Some(Inputs::from_bytes(&self.params, bytes).expect("the length that was due"));
        }
    }

    pub(super) fn at(&self, step: usize) -> PublicInputs<'_> {
        self.query.as_ref().map_or_else(|| self.schedule.inputs(step), PublicInputs::Fresh)
    }

    pub(super) fn public_steps(&self, [a, b]: [StepMessage<'_>; 2]) -> Vec<PublicStep<'_>> {
        let public = |step| PublicStep::new(self.at(step), a.tau(step), b.tau(step));
        (0..self.params.package()).map(public).collect()
    }

    pub(super) fn advance(&mut self, [a, b]: [StepMessage<'_>; 2]) {
        if self.query.take().is_none() {
            self.schedule.advance(a.tau(0) == b.tau(0));
        }
    }
}
