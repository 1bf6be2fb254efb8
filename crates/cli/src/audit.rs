//! `neurokey audit`

use neurokey_attacks::AttackKind;
use neurokey_channel::USUAL_FEEDBACK;
use neurokey_lab::{
    audit::Audit,
    typed::{List, names, real},
};

use crate::{
    failure::Failure,
    flags::{
        attack::attack_help,
        engine::EngineArgs,
        model::{ModelArgs, Sweep},
    },
    job_runner::JobArgs,
    terminal,
};

/// Find the strongest attack on a model, within a time budget
///
/// It tries each attack briefly at several M, and then for ever longer, most of all those that lead. The
/// verdict is either that an attack broke the parameters, or a bound on P_E for the attacks that were tried.
/// Better attacks may exist. Three lines before it say how much of the key is secret, how long the
/// partners may take, and when they can safely stop.
///
/// The model's flags take lists and ranges, and the table then has one line for each model. Their defaults
/// are those of simulate; exchange adds -R 20. Shards take whole attacks.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey audit -L 5 -R 50 --seconds 30\n  neurokey audit -N 100 -L 2..4 -R 0,20 --seconds 1"
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs<Sweep>,
    #[arg(long, value_parser = names::<AttackKind>, help = format!("Try only these of {} [default: all]", attack_help(&AttackKind::ALL[1..])), help_heading = "Attack")]
    attack: Option<List<AttackKind>>,
    /// The time budget of each model, up to 1,000,000; its time in --results counts
    #[arg(long, default_value = "60", value_parser = real, help_heading = "Runs")]
    seconds: f64,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    job: JobArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let is_default = args.model.given().next().is_none();
    let grid = args.engine.grid(args.model.0, List(vec![AttackKind::None]), None, None)?;
    let audit = Audit {
        exchanges: grid.simulations(args.job.seed()?)?,
        attacks: args.attack.map_or_else(Vec::new, |list| list.0),
        seconds: args.seconds,
    };
    let job = audit.job(args.job.shard())?;
    if is_default {
        terminal::note(&format!(
            "this audits R = 0, without feedback; exchange and send use -R {USUAL_FEEDBACK}"
        ));
    }
    args.job.run(job)
}
