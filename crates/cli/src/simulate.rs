//! `neurokey simulate`

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    task::Grid,
    trial::Criterion,
    typed::{List, names, wholes},
};

use crate::{
    failure::Failure,
    flags::{
        attack::{CRITERION_HELP, attack_help, attackers_help, check_attacked},
        model::{ModelArgs, Sweep},
    },
    study_runner::RunArgs,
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
    run: RunArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    check_attacked(&args.attack.0, args.attackers.is_some())?;
    let grid = Grid {
        own_rules: Vec::new(),
        model: args.model.0,
        attack: args.attack.0,
        attackers: args.attackers.map_or_else(Vec::new, |list| list.0),
        criterion: args.criterion.0,
        max_steps: args.run.engine.max_steps,
        kernel: args.run.engine.kernel,
    };
    args.run.run(grid.simulations(args.run.seed()?)?)
}
