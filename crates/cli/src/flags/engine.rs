//! The flags that say how simulated runs are made.

use neurokey_attacks::AttackKind;
use neurokey_core::{DEFAULT_MAX_STEPS, Kernel};
use neurokey_lab::{
    task::{Grid, ModelLists},
    trial::Criterion,
    typed::{List, whole},
};

use super::attack::check_attacked;
use crate::failure::Failure;

#[derive(clap::Args)]
pub struct EngineArgs {
    /// The step at which a run ends as unsynchronised
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_MAX_STEPS, value_parser = whole::<u64>, help_heading = "Runs")]
    pub max_steps: u64,
    #[arg(long, default_value = "auto", help = KERNEL_HELP, help_heading = "Runs")]
    kernel: Kernel,
}

impl EngineArgs {
    pub fn grid(
        &self,
        model: ModelLists,
        List(attack): List<AttackKind>,
        attackers: Option<List<usize>>,
        criterion: Option<List<Criterion>>,
    ) -> Result<Grid, Failure> {
        check_attacked(&attack, attackers.is_some())?;
        Ok(Grid {
            model,
            own_rules: Vec::new(),
            attack,
            attackers: attackers.map_or_else(Vec::new, |list| list.0),
            criterion: criterion.map_or_else(|| vec![Criterion::Weights], |list| list.0),
            max_steps: self.max_steps,
            kernel: self.kernel,
        })
    }
}

pub const KERNEL_HELP: &str = "Instruction set: auto, portable, avx2, avx512 or neon";
