//! `neurokey reconcile`

use neurokey_attacks::AttackKind;
use neurokey_jobs::{DEFAULT_RUNS, FixedRuns};
use neurokey_lab::{
    reconcile::{Leak, Mapping, ReconcileGrid},
    typed::{List, names, reals, whole, wholes},
};

use crate::{
    failure::Failure,
    flags::{
        attack::{attack_help, attackers_help},
        engine::EngineArgs,
        model::{FromRawKeys, ModelArgs},
    },
    job_runner::JobArgs,
};

/// Bound the secret left when machines correct a raw key
///
/// A and B load two noisy copies of a raw key into their weights, as in quantum key distribution, and
/// synchronise. This bounds how many bits of the result an eavesdropper does not know, and sets Cascade
/// on the same raw keys. It judges the method, and puts out no keys. The flags take lists, as in simulate.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey reconcile --qber 0.01,0.03,0.05,0.11\n  neurokey reconcile -L 2 --qber 0.03 --mapping=-2,-2,-1,0,0,1,2,2"
)]
pub struct Args {
    /// The share of B's raw bits that differ from A's, from 0 to 0.5
    #[arg(long, value_name = "P", value_parser = reals, help_heading = "Raw keys")]
    qber: List<f64>,
    /// How b = ⌈log₂(2L + 1)⌉ raw bits give a weight: modulo, hamming, or a table of 2^b weights with
    /// commas between; may be repeated
    #[arg(long, default_value = "modulo", value_parser = mappings, allow_hyphen_values = true, help_heading = "Raw keys")]
    mapping: Vec<List<Mapping>>,
    /// How the eavesdropper came by her copy of the raw key: none, intercept (up to P = 0.25) or individual
    #[arg(long, default_value = "none", value_parser = names::<Leak>, help_heading = "Raw keys")]
    eve: List<Leak>,
    #[command(flatten)]
    model: ModelArgs<FromRawKeys>,
    #[arg(long, default_value = "geometric", value_parser = names::<AttackKind>, help = attack_help(AttackKind::ALL), help_heading = "Attack")]
    attack: List<AttackKind>,
    #[arg(long, value_name = "M", value_parser = wholes, help = attackers_help(), help_heading = "Attack")]
    attackers: Option<List<usize>>,
    /// Runs of each combination
    #[arg(long, default_value_t = DEFAULT_RUNS, value_parser = whole::<u64>, help_heading = "Runs")]
    runs: u64,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    job: JobArgs,
}

/// A list of names, or one table.
fn mappings(text: &str) -> Result<List<Mapping>, String> {
    if text.trim_start().starts_with(char::is_alphabetic) {
        return names(text);
    }
    text.parse().map(|table| List(vec![table])).map_err(|error| format!("{error}"))
}

pub fn run(args: Args) -> Result<(), Failure> {
    let study = ReconcileGrid {
        grid: args.engine.grid(args.model.0, args.attack, args.attackers, None)?,
        qber: args.qber.0,
        mapping: args.mapping.into_iter().flat_map(|list| list.0).collect(),
        eve: args.eve.0,
        seed: args.job.seed()?,
    };
    args.job.run(study.job(FixedRuns { runs: args.runs, shard: args.job.shard(), limit: None })?)
}
