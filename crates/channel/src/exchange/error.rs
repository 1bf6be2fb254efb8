//! Why an exchange ended without a key, and how the other side is told.

use std::io;

use neurokey_core::{ModelError, Params};

use crate::secrets::RandomnessError;

/// A failure of an [`Exchange`](crate::Exchange). The message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExchangeError {
    /// The first bytes were not this protocol's.
    #[error("the other side does not speak the neurokey protocol; check the address and the port")]
    NotProtocol,
    /// The other side speaks this version of the protocol.
    #[error(
        "the other side speaks protocol version {0}, and this side version 1; upgrade the older one"
    )]
    Version(u8),
    /// Only one side asked for the neural-only mode.
    #[error(
        "only one side asked for the neural-only mode, which can be broken; use a new code on both"
    )]
    ModeMismatch,
    /// The two sides want the key for jobs that do not fit together.
    #[error(
        "the other side runs a command that does not fit; pair exchange with exchange, and send with receive"
    )]
    PurposeMismatch,
    /// The codes differ, or the handshake was changed on the way.
    #[error(
        "the code is wrong: it was mistyped, or an intruder guessed at it or changed a message; start again with a new code"
    )]
    WrongCode,
    /// The listener's parameters are outside the model's limits.
    #[error("the listener asks for parameters past the limits: {0}")]
    BadParams(ModelError),
    /// This side's check refused these parameters of the listener.
    #[error(
        "the listener's parameters ({0}) are not the ones wanted here; make the two sides agree"
    )]
    UnwantedParams(Params),
    /// The connecting side refused this listener's parameters.
    #[error("the other side refused this listener's parameters; make the two sides agree")]
    ParamsRefused,
    /// One side reached its step limit.
    #[error(
        "the machines had not synchronised after {steps} steps; use a smaller L, R or K, or a larger N, or raise the step limit on both sides"
    )]
    #[non_exhaustive]
    StepLimit {
        /// The steps made.
        steps: u64,
    },
    /// The transcript grew past its limit.
    #[error("the transcript would pass its limit of 1 GiB; use a smaller N or L, or record none")]
    TranscriptTooLong,
    /// A message was malformed, out of place, or not genuine.
    #[error(
        "a message was damaged, repeated or forged on the way; start a new exchange, and never with the same code"
    )]
    Damaged,
    /// The other side stopped, or the connection ended.
    #[error(
        "the other side stopped before the exchange was complete; start a new one, and never with the same code"
    )]
    Closed,
    /// The transport's time ran out.
    #[error("the exchange timed out; allow more time, or use packages on a slow link")]
    TimedOut,
    /// The transport failed in another way.
    #[error("the connection failed: {0}")]
    Io(io::Error),
    /// The exchange was used again after an error.
    #[error("this exchange has already failed; start a new one")]
    AlreadyFailed,
    /// No secrets could be drawn.
    #[error(transparent)]
    Randomness(#[from] RandomnessError),
}

impl ExchangeError {
    /// The reason in the abort frame.
    pub(super) fn reason(&self) -> u8 {
        match self {
            Self::Damaged => 1,
            Self::WrongCode => 2,
            Self::ModeMismatch => 3,
            Self::PurposeMismatch => 4,
            Self::BadParams(_) | Self::UnwantedParams(_) => 5,
            Self::StepLimit { .. } => 6,
            _ => 0,
        }
    }

    /// An abort is not authenticated, so its reason chooses the message and nothing else. No message
    /// may therefore advise the neural-only mode, or the same code again.
    pub(super) fn from_reason(reason: u8, steps: u64) -> Self {
        match reason {
            1 => Self::Damaged,
            2 => Self::WrongCode,
            3 => Self::ModeMismatch,
            4 => Self::PurposeMismatch,
            5 => Self::ParamsRefused,
            6 => Self::StepLimit { steps },
            _ => Self::Closed,
        }
    }
}

impl From<io::Error> for ExchangeError {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::*;
        match error.kind() {
            TimedOut | WouldBlock => Self::TimedOut,
            UnexpectedEof | BrokenPipe | ConnectionReset | ConnectionAborted | NotConnected => {
                Self::Closed
            }
            _ => Self::Io(error),
        }
    }
}
