//! `neurokey simulate`

use neurokey::{AttackKind, Criterion, Rule};
use neurokey_lab::Grid;

use crate::{
    Failure,
    study::RunArgs,
    values::{List, names, reals, wholes},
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
    /// Hidden units, up to 32
    #[arg(short = 'K', long, value_name = "K", default_value = "3", value_parser = wholes, help_heading = "Model")]
    hidden: List<usize>,
    /// Inputs of each hidden unit, up to 1,000,000
    #[arg(short = 'N', long, value_name = "N", default_value = "1000", value_parser = wholes, help_heading = "Model")]
    inputs: List<usize>,
    /// Weights run from -L to L, up to 127
    #[arg(short = 'L', long, value_name = "L", default_value = "3", value_parser = wholes, help_heading = "Model")]
    depth: List<usize>,
    /// Feed back, and reset the inputs after R disagreements, up to 1,000,000; 0 is no feedback
    #[arg(short = 'R', long, value_name = "R", default_value = "0", value_parser = wholes, help_heading = "Model")]
    feedback: List<usize>,
    /// Learning rule: anti-hebbian, hebbian or random-walk
    #[arg(long, default_value = "anti-hebbian", value_parser = names::<Rule>, help_heading = "Model")]
    rule: List<Rule>,
    /// The partners take turns to build inputs on which their fields are near H (R = 0 only)
    #[arg(long, value_name = "H_OVER_L", value_parser = reals, help_heading = "Model")]
    query_field: Option<List<f64>>,
    /// Compute B outputs on frozen weights, then learn from them all (R = 0 only)
    #[arg(long, value_name = "B", default_value = "1", value_parser = wholes, help_heading = "Model")]
    package: List<usize>,
    /// none, simple, geometric, majority, genetic or probabilistic
    #[arg(long, default_value = "none", value_parser = names::<AttackKind>, help_heading = "Attack")]
    attack: List<AttackKind>,
    /// Networks in the attack [default: 1 for simple and geometric, 4096 for genetic, otherwise 100]
    #[arg(long, value_name = "M", value_parser = wholes, help_heading = "Attack")]
    attackers: Option<List<usize>>,
    /// weights: run until A and B are identical; an attack wins with 98% of A's weights.
    /// overlap: run until their overlap is 0.9; an attack wins by getting there first
    #[arg(long, default_value = "weights", help_heading = "Attack")]
    criterion: Criterion,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    if args.attackers.is_some() && args.attack.0.iter().all(|&attack| attack == AttackKind::None) {
        return Err(Failure::Usage(
            "--attackers sets the size of an attack; choose one with --attack".into(),
        ));
    }
    let grid = Grid {
        k: args.hidden.0,
        n: args.inputs.0,
        l: args.depth.0,
        r: args.feedback.0,
        rule: args.rule.0,
        package: args.package.0,
        query_field: args.query_field.map_or_else(Vec::new, |list| list.0),
        attack: args.attack.0,
        attackers: args.attackers.map_or_else(Vec::new, |list| list.0),
    };
    let tasks = grid.simulations(args.run.seed()?)?.into_iter().map(|simulation| {
        simulation
            .with_criterion(args.criterion)
            .with_max_steps(args.run.max_steps)
            .with_kernel(args.run.kernel)
            .into()
    });
    args.run.run(tasks.collect())
}
