//! `neurokey estimate`

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    estimate::{DEFAULT_PRECISION, DEFAULT_SECONDS, estimate_job},
    task::EstimateGrid,
    trial::Criterion,
    typed::{List, names, real, reals, wholes},
};

use crate::{
    failure::Failure,
    flags::{
        attack::{AS_PUBLISHED_HELP, CRITERION_HELP},
        engine::EngineArgs,
        model::{ModelArgs, SweepToInfinity},
    },
    job_runner::JobArgs,
};

/// Measure P_E to a given precision, however small it is
///
/// Where wins are rare, it copies the runs in which the attacker does well, and weighs them so that
/// P_E stays unbiased. The model and attack flags take lists and ranges, as in simulate. Shards take
/// whole combinations.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey estimate -L 6..8 --precision 0.3 --seconds 60")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs<SweepToInfinity>,
    /// Λ of the theory, the share of the inputs that feedback replaces in a step [default: 0.001]
    #[arg(long, value_parser = reals, help_heading = "Model")]
    lambda: Option<List<f64>>,
    #[arg(long, help = AS_PUBLISHED_HELP, help_heading = "Model")]
    as_published: bool,
    /// simple, geometric or majority
    #[arg(long, default_value = "geometric", value_parser = names::<AttackKind>, help_heading = "Attack")]
    attack: List<AttackKind>,
    /// Networks in the attack [default: 1; 100 for majority]
    #[arg(long, value_name = "M", value_parser = wholes, help_heading = "Attack")]
    attackers: Option<List<usize>>,
    #[arg(long, default_value = "weights", value_parser = names::<Criterion>, help = format!("{CRITERION_HELP}. The theory has overlap in place of weights"), help_heading = "Attack")]
    criterion: List<Criterion>,
    /// End a combination once the half-width of its 95% interval is at most this share of P_E
    #[arg(long, default_value_t = DEFAULT_PRECISION, value_parser = real, help_heading = "Runs")]
    precision: f64,
    /// End a combination after this time at the latest, up to 1,000,000; its time in --results counts
    #[arg(long, default_value_t = DEFAULT_SECONDS, value_parser = real, help_heading = "Runs")]
    seconds: f64,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    job: JobArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let grid = args.engine.grid(args.model.0, args.attack, args.attackers, Some(args.criterion))?;
    let lambda = args.lambda.map(|list| list.0);
    let tasks =
        EstimateGrid { grid, lambda, as_published: args.as_published }.tasks(args.job.seed()?)?;
    args.job.run(estimate_job(&tasks, args.precision, args.seconds, args.job.shard())?)
}
