//! Which runs to make side by side.

use crate::{
    fast::kernel::instruction_set::Kernel,
    parameters::{
        params::{PAPER_MAX_K, Params},
        table::PARAMETERS,
        ties::Ties,
    },
};

/// The parameters that the kernels follow. Any other must have its default value.
const FOLLOWED: &[&str] = &[
    "k",
    "n",
    "l",
    "r",
    "rule",
    "package",
    "input_max",
    "input_zero",
    "ties",
    "start",
    "stop_after",
];

/// The same runs as those of a [`Pair`](crate::Pair) that an [`Ensemble`](crate::Ensemble) follows.
#[derive(Clone, Copy, Debug)]
pub struct SideBySide {
    /// The model.
    pub params: Params,
    /// The simulation's seed.
    pub seed: u64,
    /// The instruction set.
    pub kernel: Kernel,
    /// The number of attacking networks, drawn from [`Purpose::Attacker`](crate::Purpose).
    pub attackers: usize,
    /// Whether the attackers make the geometric correction.
    pub geometric: bool,
    /// Where a run that has not stopped ends.
    pub max_steps: u64,
    /// The overlap at which the partners stop, in place of their own stop.
    pub least_overlap: Option<f64>,
    /// Whether to note if the attacker reaches that overlap before they do.
    pub is_race: bool,
}

impl SideBySide {
    /// Whether this model can run side by side at all.
    pub fn is_possible(&self) -> bool {
        let params = &self.params;
        let is_any_k = params.has_wide_inputs() && self.least_overlap.is_none();
        let mut others = PARAMETERS.iter().filter(|parameter| !FOLLOWED.contains(&parameter.name));
        others.all(|parameter| (parameter.get)(params) == parameter.default())
            && (params.k() <= PAPER_MAX_K || is_any_k)
            && matches!(params.ties(), Ties::Minus | Ties::Plus)
            && self.attackers <= 1
    }

    /// Whether a monitor must see the weights between the steps.
    pub(super) fn needs_monitor(&self) -> bool {
        self.params.package() > 1 || self.least_overlap.is_some()
    }
}
