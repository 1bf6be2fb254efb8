//! The public record of an exchange: kept while it runs, and read back to attack it.

use std::{fmt, ops::ControlFlow};

use neurokey_core::{Machine, Params, PublicStep};
use sha2::{Digest as _, Sha256};

use super::{
    error::ExchangeError,
    frame::{Due, Kind, PREAMBLE},
    greeting::{Greeting, hello_due, offer_due},
    key_schedule::{Digest, FinalKeys, PROOF_BYTES},
    rounds::{RoundInputs, Rounds, StepMessage},
    side::Side,
};
use crate::{fields::Fields, key::Key};

const MAGIC: &[u8] = b"neurokey transcript\n";
const VERSION: u8 = 1;
const HEADER_BYTES: usize = MAGIC.len() + 1;

/// The longest transcript file.
pub const MAX_TRANSCRIPT_BYTES: usize = 1 << 30;

/// The running hash of the public messages and, if wanted, the file that holds them.
pub(super) struct Log {
    hash: Sha256,
    pub(super) file: Option<Vec<u8>>,
}

impl Log {
    pub(super) fn new(keep_file: bool) -> Self {
        let file = keep_file.then(|| [MAGIC, &[VERSION]].concat());
        let mut log = Self { hash: Sha256::new(), file };
        log.append(PREAMBLE);
        log
    }

    fn append(&mut self, bytes: &[u8]) {
        self.hash.update(bytes);
        if let Some(file) = &mut self.file {
            file.extend_from_slice(bytes);
        }
    }

    pub(super) fn add(&mut self, kind: Kind, payload: &[u8]) {
        self.append(&kind.header(payload.len()));
        self.append(payload);
    }

    /// A's frame, then B's, whichever arrived first.
    pub(super) fn add_both(&mut self, kind: Kind, payloads: [&[u8]; 2]) {
        payloads.into_iter().for_each(|payload| self.add(kind, payload));
    }

    pub(super) fn digest(&self) -> Digest {
        self.hash.clone().finalize().into()
    }

    /// Ends the file with a checksum, so that damage is not mistaken for a failed attack.
    pub(super) fn close(&mut self) {
        self.append(&self.digest());
    }

    pub(super) fn is_too_long(&self) -> bool {
        self.file.as_ref().is_some_and(|file| file.len() > MAX_TRANSCRIPT_BYTES)
    }
}

/// Why a transcript was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TranscriptError {
    /// The file does not start as a transcript does.
    #[error("it is not a transcript; record one with exchange --transcript, and copy it as binary")]
    NotTranscript,
    /// The file has this format version, which this release does not know.
    #[error("it has format version {0}, and this release reads version 1; upgrade neurokey")]
    Version(u8),
    /// The file is past the limit.
    #[error("it is past the limit of 1 GiB; record an exchange with a smaller N or L")]
    TooLong,
    /// The parameters are outside the model's limits.
    #[error("it asks for parameters past the limits: {0}")]
    BadParams(neurokey_core::ModelError),
    /// The file was changed, cut or extended.
    #[error("it is damaged or cut short; get a fresh copy")]
    Damaged,
}

/// All that an eavesdropper saw of one complete exchange.
pub struct Transcript {
    file: Vec<u8>,
    /// Where the rounds start and end in the file.
    rounds: std::ops::Range<usize>,
    params: Params,
    neural_only: bool,
    steps: u64,
    greetings: Digest,
    /// The hash of everything before the last confirmations.
    conclusion: Digest,
    /// A's last confirmation.
    confirmation: [u8; PROOF_BYTES],
}

impl Transcript {
    /// Whether a file with these first bytes is meant as a transcript.
    #[doc(hidden)]
    pub fn begins(start: &[u8]) -> bool {
        start.starts_with(MAGIC)
    }

    /// Checks a whole file. This takes time in proportion to its length and builds no machine.
    pub fn parse(file: Vec<u8>) -> Result<Self, TranscriptError> {
        use TranscriptError::Damaged;
        match file.strip_prefix(MAGIC).ok_or(TranscriptError::NotTranscript)? {
            _ if file.len() > MAX_TRANSCRIPT_BYTES => return Err(TranscriptError::TooLong),
            [VERSION, ..] => {}
            &[version, ..] => return Err(TranscriptError::Version(version)),
            [] => return Err(Damaged),
        }
        let digest = |end: usize| Digest::from(Sha256::digest(&file[HEADER_BYTES..end]));
        let (body, checksum) = file[HEADER_BYTES..].split_last_chunk::<32>().ok_or(Damaged)?;
        let end = HEADER_BYTES + body.len();
        let mut fields = Fields(body.strip_prefix(PREAMBLE).ok_or(Damaged)?);

        let hello = hello_due().take(&mut fields).and_then(|hello| Greeting::of_hello(hello).ok());
        let neural_only = hello.ok_or(Damaged)?.neural_only;
        let params = match Greeting::of_offer(offer_due().take(&mut fields).ok_or(Damaged)?) {
            Ok((offer, params)) if offer.neural_only == neural_only => params,
            Err(ExchangeError::BadParams(error)) => return Err(TranscriptError::BadParams(error)),
            _ => return Err(Damaged),
        };

        let start = end - fields.0.len();
        let mut reader = RoundReader { fields, rounds: Rounds::new(&params) };
        let confirmation = loop {
            let round = reader.next().ok_or(Damaged)?;
            if let Some(confirmation) = round.confirmation.filter(|_| reader.fields.0.is_empty()) {
                break confirmation;
            }
        };
        if *checksum != digest(end) {
            return Err(Damaged);
        }
        let confirm_frame = Kind::Confirm.header(PROOF_BYTES).len() + PROOF_BYTES;
        let (greetings, conclusion) = (digest(start), digest(end - 2 * confirm_frame));
        let (rounds, steps) = (start..end, reader.rounds.steps);
        Ok(Self { file, rounds, params, neural_only, steps, greetings, conclusion, confirmation })
    }

    /// The partners' parameters.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// Whether the key rests on the weights alone. If not, no guess at them gives it.
    pub fn is_neural_only(&self) -> bool {
        self.neural_only
    }

    /// The number of steps. The last few dozen, or the last packages, came after synchronisation.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Shows `observe` each round in order, as [`Pair::round`](neurokey_core::Pair::round) does,
    /// until it breaks. The final weights are those after learning from every round.
    pub fn replay<T>(
        &self,
        mut observe: impl FnMut(&[PublicStep<'_>]) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let fields = Fields(&self.file[self.rounds.clone()]);
        let mut reader = RoundReader { fields, rounds: Rounds::new(&self.params) };
        let mut inputs = RoundInputs::new(&self.params, &self.greetings);
        while let Some(Round { messages, .. }) = reader.next() {
            messages.iter().for_each(|message| inputs.take_query(message.query));
            observe(&inputs.public_steps(messages))?;
            inputs.advance(messages);
        }
        ControlFlow::Continue(())
    }

    /// The exchange's key, if the exchange was neural-only and `guess` has exactly its final
    /// weights. This costs one hash of the weights.
    pub fn key_from(&self, guess: &Machine) -> Option<Key> {
        let size = |params: &Params| (params.k(), params.n());
        (self.neural_only && size(guess.params()) == size(&self.params)).then_some(())?;
        FinalKeys::new(&self.conclusion, &[], guess).key_confirmed_by(Side::A, &self.confirmation)
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transcript")
            .field("params", &self.params)
            .field("neural_only", &self.neural_only)
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}

struct Round<'a> {
    messages: [StepMessage<'a>; 2],
    /// A's, if confirmations followed.
    confirmation: Option<[u8; PROOF_BYTES]>,
}

struct RoundReader<'a> {
    fields: Fields<'a>,
    rounds: Rounds,
}

impl<'a> RoundReader<'a> {
    fn next(&mut self) -> Option<Round<'a>> {
        let Self { fields, rounds } = self;
        let mut message = |side| Some(rounds.message(side, rounds.due_from(side).take(fields)?));
        let messages = [message(Side::A)?, message(Side::B)?];
        let mut confirmation = None;
        if rounds.advance(messages) {
            let due = Due::exactly(Kind::Confirm, PROOF_BYTES);
            confirmation = due.take(fields)?.try_into().ok();
            due.take(fields)?;
        }
        Some(Round { messages, confirmation })
    }
}
