//! `neurokey simulate`

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    trial::Criterion,
    typed::{List, names, wholes},
};

use crate::{
    failure::Failure,
    flags::{
        attack::{CRITERION_HELP, attack_help, attackers_help},
        model::{ModelArgs, Sweep},
    },
    job_runner::StudyArgs,
};

/// Measure synchronisation times and attack probabilities
///
/// The model and attack flags take lists and inclusive ranges, such as 1..8 or 0,50,100 or, with a
/// step, 0..100:20. Every combination is run.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  neurokey simulate -L 1..5 -R 0,100 --attack geometric"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs<Sweep>,
    #[arg(long, default_value = "none", value_parser = names::<AttackKind>, help = attack_help(AttackKind::ALL), help_heading = "Attack")]
    attack: List<AttackKind>,
    #[arg(long, value_name = "M", value_parser = wholes, help = attackers_help(), help_heading = "Attack")]
    attackers: Option<List<usize>>,
    #[arg(long, default_value = "weights", value_parser = names::<Criterion>, help = CRITERION_HELP, help_heading = "Attack")]
    criterion: List<Criterion>,
    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let grid =
        args.study.engine.grid(args.model.0, args.attack, args.attackers, Some(args.criterion))?;
    args.study.run(grid.simulations(args.study.job.seed()?)?)
}
