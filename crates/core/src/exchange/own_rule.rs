//! A learning rule that the user has written.

use std::{fmt, panic::RefUnwindSafe, sync::Arc};

use crate::parameters::params::Params;

/// What a rule is given at a step where the partners agree.
pub struct OwnUpdate<'a> {
    /// The model.
    pub params: &'a Params,
    /// The K · N weights of each of one or more networks, to be changed within ±L.
    pub weights: &'a mut [i8],
    /// Their K · N inputs.
    pub inputs: &'a [i8],
    /// The K values of σ of each network.
    pub sigma: &'a [i8],
    /// The common output.
    pub tau: i8,
}

/// A function in place of equations 3 to 5. It must treat each unit by itself.
#[derive(Clone)]
pub struct OwnRule(Arc<dyn Fn(OwnUpdate<'_>) + Send + Sync + RefUnwindSafe>);

impl OwnRule {
    /// The rule that `learn` applies.
    pub fn new(learn: impl Fn(OwnUpdate<'_>) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Arc::new(learn))
    }

    pub(crate) fn apply(&self, update: OwnUpdate<'_>) {
        self.0(update);
    }
}

impl fmt::Debug for OwnRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnRule").finish_non_exhaustive()
    }
}
