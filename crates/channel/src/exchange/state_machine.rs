//! One side of an exchange, from its greeting to its key.

use std::{fmt, mem};

use chacha20::ChaCha20Rng;
use neurokey_core::{Params, check_papers_machine};

use super::{
    agreement::{self, Agreed, Opening},
    error::ExchangeError,
    frame::{Due, Incoming, Kind, Wire},
    greeting::{self, Greeting},
    key_schedule::{FinalKeys, HandshakeKeys, PROOF_BYTES},
    learner::Learner,
    options::ExchangeOptions,
    side::Side,
    transcript::Log,
};
use crate::{
    key::Key,
    secrets::{private_rng, same},
};

/// What the exchange waits for, with the secrets that it needs until then.
enum Phase {
    Hello(Params),
    Offer(Option<Box<Opening>>),
    Proof(Params, Box<HandshakeKeys>),
    Step(Box<Learner>),
    Confirm(Box<Learner>, Box<FinalKeys>),
    Done(Key),
    Failed,
}

/// One side of a key exchange. It does no I/O and reads no clock, so it runs over any transport
/// that delivers bytes in order. Start one from [`ExchangeOptions`].
///
/// Send what [`take_outgoing`](Self::take_outgoing) gives, pass what arrives to
/// [`receive`](Self::receive), and repeat until there is a [`key`](Self::key) and nothing is left to
/// send. [`run`](Self::run) does that over a blocking stream.
///
/// ```
/// # use neurokey_channel::{Code, ExchangeOptions};
/// # use neurokey_core::Params;
/// let options = ExchangeOptions::new(Code::random()?);
/// let mut a = options.listen(&Params::default().with_feedback(20)?)?;
/// let mut b = options.connect()?;
/// while a.key().is_none() || b.key().is_none() {
///     a.receive(&b.take_outgoing())?;
///     b.receive(&a.take_outgoing())?;
/// }
/// assert_eq!(a.key(), b.key());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Exchange {
    options: ExchangeOptions,
    side: Side,
    rng: ChaCha20Rng,
    wire: Wire,
    log: Log,
    phase: Phase,
    params: Option<Params>,
    has_partner: bool,
    is_proven: bool,
    steps: u64,
}

/// A listener if there are `params`, whose secrets all come from `rng`. A fixed `rng` is for test
/// vectors and fuzzing.
pub fn exchange_with_rng(
    options: &ExchangeOptions,
    params: Option<&Params>,
    mut rng: ChaCha20Rng,
) -> Exchange {
    let (mut wire, mut log) = (Wire::default(), Log::new(options.transcript));
    let (side, phase) = match params {
        Some(&params) => (Side::A, Phase::Hello(params)),
        None => {
            let mut hello = Greeting::begin(options, &mut rng);
            let opening =
                options.code.as_ref().map(|code| Opening::new(code, &mut rng, &mut hello));
            wire.send(Kind::Hello, &hello);
            log.add(Kind::Hello, &hello);
            (Side::B, Phase::Offer(opening.map(Box::new)))
        }
    };
    let (options, params) = (options.clone(), params.copied());
    Exchange {
        options,
        side,
        rng,
        wire,
        log,
        phase,
        params,
        has_partner: false,
        is_proven: false,
        steps: 0,
    }
}

impl ExchangeOptions {
    /// Starts side A, which waits for the other side to speak and chooses the parameters. Those must
    /// be the paper's machine: inputs of ±1, sgn(0) = −1 and K ≤ 32.
    pub fn listen(&self, params: &Params) -> Result<Exchange, ExchangeError> {
        check_papers_machine(params).map_err(ExchangeError::BadParams)?;
        Ok(exchange_with_rng(self, Some(params), private_rng()?))
    }

    /// Starts side B, which speaks first and takes the listener's parameters.
    pub fn connect(&self) -> Result<Exchange, ExchangeError> {
        Ok(exchange_with_rng(self, None, private_rng()?))
    }
}

impl Exchange {
    /// The bytes to send now, if any. After an error, they tell the other side why.
    pub fn take_outgoing(&mut self) -> Vec<u8> {
        mem::take(&mut self.wire.outgoing)
    }

    /// Takes bytes from the other side, in pieces of any size, and returns how many it used. That is
    /// all of them, unless the exchange ends first. An error is final, and wipes the weights.
    pub fn receive(&mut self, bytes: &[u8]) -> Result<usize, ExchangeError> {
        let mut rest = bytes;
        self.receive_frames(&mut rest).map_err(|error| self.fail(error))?;
        Ok(bytes.len() - rest.len())
    }

    /// The key, once the other side has shown that it has the same one.
    pub fn key(&self) -> Option<&Key> {
        if let Phase::Done(key) = &self.phase { Some(key) } else { None }
    }

    /// Whether a well-formed greeting has arrived. Until then, no guess at the code was spent: a
    /// listener may drop the connection as a stray one and wait for the next.
    pub fn has_partner(&self) -> bool {
        self.has_partner
    }

    /// What a failure's message must end with, while the other side has not shown that it has the code.
    #[doc(hidden)]
    pub fn caution(&self) -> Option<&'static str> {
        (self.options.code.is_some() && !self.is_proven).then_some(
            "the other side never proved that it knows the code, and may be an intruder, so take a new code",
        )
    }

    /// The parameters. A connecting side has them once it has accepted the listener's.
    pub fn params(&self) -> Option<&Params> {
        self.params.as_ref()
    }

    /// The number of neural steps so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The contents of a transcript file, once there is a key, if the options asked for one.
    pub fn transcript(&self) -> Option<&[u8]> {
        self.key().and(self.log.file.as_deref())
    }

    pub(super) fn fail(&mut self, error: ExchangeError) -> ExchangeError {
        let first = !matches!(mem::replace(&mut self.phase, Phase::Failed), Phase::Failed);
        if first && !matches!(error, ExchangeError::NotProtocol) {
            self.wire.send(Kind::Abort, &[error.reason()]);
        }
        error
    }

    fn receive_frames(&mut self, input: &mut &[u8]) -> Result<(), ExchangeError> {
        loop {
            let due = match &self.phase {
                Phase::Hello(_) => greeting::hello_due(),
                Phase::Offer(_) => greeting::offer_due(),
                Phase::Proof(..) => Due::exactly(Kind::Proof, PROOF_BYTES),
                Phase::Step(learner) => learner.rounds.due_from(self.side.other()),
                Phase::Confirm(..) => Due::exactly(Kind::Confirm, PROOF_BYTES),
                Phase::Done(_) => return Ok(()),
                Phase::Failed => return Err(ExchangeError::AlreadyFailed),
            };
            match self.wire.receive(input, due)? {
                None => return Ok(()),
                Some(Incoming::Abort { reason }) => {
                    let has_guessed =
                        matches!(mem::replace(&mut self.phase, Phase::Failed), Phase::Proof(..))
                            && self.options.code.is_some();
                    return Err(match ExchangeError::from_reason(reason, self.steps) {
                        // An honest side has none of these to report between the greetings and its proof.
                        ExchangeError::ModeMismatch
                        | ExchangeError::PurposeMismatch
                        | ExchangeError::StepLimit { .. }
                            if has_guessed =>
                        {
                            ExchangeError::WrongCode
                        }
                        claimed => claimed,
                    });
                }
                Some(Incoming::Payload(payload)) => {
                    self.phase = self.next_phase(&payload).inspect_err(|error| {
                        self.wire.send(Kind::Abort, &[error.reason()]);
                    })?;
                }
            }
        }
    }

    fn next_phase(&mut self, payload: &[u8]) -> Result<Phase, ExchangeError> {
        match mem::replace(&mut self.phase, Phase::Failed) {
            Phase::Hello(params) => self.on_hello(params, payload),
            Phase::Offer(opening) => self.on_offer(opening, payload),
            Phase::Proof(params, keys) => self.on_proof(params, *keys, payload),
            Phase::Step(learner) => self.on_step(learner, payload),
            Phase::Confirm(learner, keys) => self.on_confirm(learner, &keys, payload),
            ended => Ok(ended),
        }
    }

    fn on_hello(&mut self, params: Params, payload: &[u8]) -> Result<Phase, ExchangeError> {
        let hello = Greeting::of_hello(payload)?;
        let mut offer = Greeting::begin(&self.options, &mut self.rng);
        greeting::write_params(&params, &mut offer);
        let agreed = match &self.options.code {
            Some(code) if !hello.neural_only => {
                agreement::answer(code, &mut self.rng, hello.shares, &mut offer)
            }
            _ => Some(Agreed::default()),
        };
        // Invalid shares get no answer, and so spend no guess.
        let agreed = agreed.ok_or(ExchangeError::Damaged)?;
        self.has_partner = true;
        hello.check_fits(&self.options)?;
        self.log.add(Kind::Hello, payload);
        self.log.add(Kind::Offer, &offer);
        let keys = self.handshake_keys(agreed);
        self.wire.send(Kind::Offer, &offer);
        self.wire.send(Kind::Proof, &*keys.proof(Side::A));
        Ok(Phase::Proof(params, keys))
    }

    fn on_offer(
        &mut self,
        opening: Option<Box<Opening>>,
        payload: &[u8],
    ) -> Result<Phase, ExchangeError> {
        let (offer, params) = Greeting::of_offer(payload)?;
        self.has_partner = true;
        offer.check_fits(&self.options)?;
        let agreed =
            opening.map_or(Some(Agreed::default()), |opening| opening.finish(offer.shares));
        self.log.add(Kind::Offer, payload);
        Ok(Phase::Proof(params, self.handshake_keys(agreed.ok_or(ExchangeError::Damaged)?)))
    }

    fn handshake_keys(&mut self, agreed: Agreed) -> Box<HandshakeKeys> {
        let keys = HandshakeKeys::new(&self.log.digest(), agreed);
        self.wire.set_tag_keys([self.side, self.side.other()].map(|side| keys.frame_tags(side)));
        Box::new(keys)
    }

    fn on_proof(
        &mut self,
        params: Params,
        keys: HandshakeKeys,
        proof: &[u8],
    ) -> Result<Phase, ExchangeError> {
        if !same(proof, &*keys.proof(self.side.other())) {
            let has_code = self.options.code.is_some();
            return Err(if has_code { ExchangeError::WrongCode } else { ExchangeError::Damaged });
        }
        self.is_proven = true;
        if self.side == Side::B {
            if !(self.options.params_check)(&params) {
                return Err(ExchangeError::UnwantedParams(params));
            }
            self.params = Some(params);
            self.wire.send(Kind::Proof, &*keys.proof(Side::B));
        }
        // Only now, so that somebody without the code cannot make this side build a large machine.
        let learner = Learner::new(self.side, &params, keys, &self.log, &mut self.rng);
        self.begin_round(Box::new(learner))
    }

    fn begin_round(&mut self, mut learner: Box<Learner>) -> Result<Phase, ExchangeError> {
        if self.steps + learner.rounds.params.package() as u64 > self.options.max_steps {
            return Err(ExchangeError::StepLimit { steps: self.steps });
        } else if self.log.is_too_long() {
            return Err(ExchangeError::TranscriptTooLong);
        }
        learner.begin_round(&mut self.rng, &self.log, &mut self.wire);
        Ok(Phase::Step(learner))
    }

    fn on_step(&mut self, mut learner: Box<Learner>, step: &[u8]) -> Result<Phase, ExchangeError> {
        let keys = learner.end_round(step, &mut self.log, &mut self.wire);
        self.steps = learner.rounds.steps;
        let Some(keys) = keys else { return self.begin_round(learner) };
        self.wire.send(Kind::Confirm, &*keys.confirmation(self.side));
        Ok(Phase::Confirm(learner, Box::new(keys)))
    }

    fn on_confirm(
        &mut self,
        learner: Box<Learner>,
        keys: &FinalKeys,
        theirs: &[u8],
    ) -> Result<Phase, ExchangeError> {
        let ours = keys.confirmation(self.side);
        self.log.add_both(Kind::Confirm, self.side.ordered(&ours[..], theirs));
        // The short checks can match by chance. Both sides see that here, and go on learning.
        let Some(key) = keys.key_confirmed_by(self.side.other(), theirs) else {
            return self.begin_round(learner);
        };
        self.log.close();
        if self.log.is_too_long() {
            return Err(ExchangeError::TranscriptTooLong);
        }
        Ok(Phase::Done(key))
    }
}

impl fmt::Debug for Exchange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exchange")
            .field("side", &self.side)
            .field("params", &self.params)
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}
