//! The key exchange, as a state machine over bytes. `docs/protocol.md` specifies it.

mod agreement;
mod driver;
mod error;
mod frame;
mod greeting;
mod key_schedule;
mod learner;
mod options;
mod rounds;
mod side;
mod state_machine;
mod transcript;

pub use error::ExchangeError;
pub use frame::is_abort;
pub use key_schedule::key_of_weights;
pub use options::{ExchangeOptions, Purpose, USUAL_FEEDBACK, small_machine_warning};
pub use state_machine::{Exchange, exchange_with_rng};
pub use transcript::{MAX_TRANSCRIPT_BYTES, Transcript, TranscriptError};
