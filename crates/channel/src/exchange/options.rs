//! What a side decides before an exchange.

use std::{fmt, sync::Arc};

use neurokey_core::{DEFAULT_MAX_STEPS, Params};

use crate::code::Code;

/// R of a real exchange, unless it is set or ruled out.
pub const USUAL_FEEDBACK: usize = 20;

type ParamsCheck = dyn Fn(&Params) -> bool + Send + Sync;

/// The settings of one side, from which it starts an [`Exchange`](crate::Exchange).
#[derive(Clone)]
pub struct ExchangeOptions {
    /// `None` in the neural-only mode.
    pub(super) code: Option<Code>,
    pub(super) purpose: Purpose,
    pub(super) max_steps: u64,
    pub(super) transcript: bool,
    pub(super) params_check: Arc<ParamsCheck>,
}

impl ExchangeOptions {
    /// The key rests on SPAKE2 with `code`, ML-KEM-768 and the neural weights together.
    ///
    /// Each exchange gives an intruder one guess. If one fails after its partner has arrived, do
    /// not start another with the same code.
    pub fn new(code: Code) -> Self {
        Self { code: Some(code), ..Self::neural_only() }
    }

    /// The paper's protocol alone, for study: **it is unauthenticated and can be broken.** Both
    /// sides must choose it.
    pub fn neural_only() -> Self {
        Self {
            code: None,
            purpose: Purpose::Key,
            max_steps: DEFAULT_MAX_STEPS,
            transcript: false,
            params_check: Arc::new(|_| true),
        }
    }

    /// Sets the step at which this side gives up. The default is 1,000,000.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Records what an eavesdropper sees, for [`Exchange::transcript`](crate::Exchange::transcript).
    #[must_use]
    pub fn with_transcript(self) -> Self {
        Self { transcript: true, ..self }
    }

    /// Makes a connecting side refuse the listener's parameters unless `accept` returns `true`.
    /// Without this, it takes any that are within the limits.
    #[must_use]
    pub fn with_params_check(
        self,
        accept: impl Fn(&Params) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { params_check: Arc::new(accept), ..self }
    }
}

impl fmt::Debug for ExchangeOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExchangeOptions")
            .field("neural_only", &self.code.is_none())
            .field("max_steps", &self.max_steps)
            .field("transcript", &self.transcript)
            .finish_non_exhaustive()
    }
}

/// What a side will do once it has the key. Saying so lets two senders fail at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Keep it.
    Key = 1,
    /// Send a file.
    Send = 2,
    /// Receive a file.
    Receive = 3,
}

impl Purpose {
    /// `options` with this purpose.
    pub fn applied_to(self, options: ExchangeOptions) -> ExchangeOptions {
        ExchangeOptions { purpose: self, ..options }
    }

    pub(super) fn counterpart(self) -> Self {
        match self {
            Self::Key => Self::Key,
            Self::Send => Self::Receive,
            Self::Receive => Self::Send,
        }
    }
}

/// Says so if the key of a neural-only exchange would be longer than the weights that it comes from.
pub fn small_machine_warning(params: &Params) -> Option<String> {
    let bits = params.key_bits();
    (bits < 256.0).then(|| {
        format!(
            "these weights hold at most {bits:.1} bits, fewer than the key's 256, and the key is no stronger than they are; use a larger K, N or L"
        )
    })
}
