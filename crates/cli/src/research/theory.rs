//! `neurokey theory`

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    task::TheoryGrid,
    typed::{List, names, reals},
};

use crate::{
    failure::Failure,
    flags::{
        attack::AS_PUBLISHED_HELP,
        model::{ModelArgs, TheorySweep},
    },
    job_runner::StudyArgs,
};

/// Measure t_sync and P_E for infinite N, by the paper's equations
///
/// A run ends when the partners' overlap reaches 0.9, and the attacker wins by getting there first.
/// The model and attack flags take lists and inclusive ranges, such as 1..8 or 0,50,100. Every
/// combination is run.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  neurokey theory -L 1..5 -R 0,100 --attack geometric"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs<TheorySweep>,
    /// Λ, the share of the inputs that feedback replaces in a step; 1/N matches a simulation
    #[arg(long, default_value = "0.001", value_parser = reals, help_heading = "Model")]
    lambda: List<f64>,
    #[arg(long, help = AS_PUBLISHED_HELP, help_heading = "Model")]
    as_published: bool,
    /// none or geometric
    #[arg(long, default_value = "none", value_parser = names::<AttackKind>, help_heading = "Attack")]
    attack: List<AttackKind>,
    /// Taken only to say why it has no meaning here.
    #[arg(short = 'N', long, hide = true)]
    inputs: Option<String>,
    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    if args.inputs.is_some() {
        return Err(Failure::Usage(
            "the theory is for infinite N; set the feedback's strength with --lambda 1/N, or use simulate".into(),
        ));
    }
    let grid = TheoryGrid {
        model: args.model.0,
        lambda: args.lambda.0,
        attack: args.attack.0,
        as_published: args.as_published,
        max_steps: args.study.engine.max_steps,
    };
    args.study.run(grid.theories(args.study.job.seed()?)?)
}
