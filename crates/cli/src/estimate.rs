//! `neurokey estimate`

use std::ops::ControlFlow;

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    estimate::{
        DEFAULT_PRECISION, DEFAULT_SECONDS, Estimation, EstimationEvent, SuccessEstimate,
        estimate_warnings, settings_of,
    },
    front::Front,
    study::seed_or_drawn,
    task::{EstimateGrid, Grid, empty_summary},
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
    interrupt,
    progress::Progress,
    stdout::{Format, Records},
    summary_table::{Table, success_cells},
    table::Cell,
    terminal,
};

/// Measure P_E to a given precision, however small it is
///
/// Where wins are rare, it copies the runs in which the attacker does well, and weighs them so that
/// P_E stays unbiased. The model and attack flags take lists and ranges, as in simulate.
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
    #[command(flatten)]
    effort: Effort,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table, help_heading = "Output")]
    format: Format,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Runs")]
struct Effort {
    /// End a combination once the half-width of its 95% interval is at most this share of P_E
    #[arg(long, default_value_t = DEFAULT_PRECISION, value_parser = real)]
    precision: f64,
    /// End a combination after this time at the latest, up to 1,000,000
    #[arg(long, default_value_t = DEFAULT_SECONDS, value_parser = real)]
    seconds: f64,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Effort { precision, seconds, engine } = args.effort;
    let grid = Grid {
        own_rules: Vec::new(),
        model: args.model.0,
        attack: args.attack.0,
        attackers: args.attackers.map_or_else(Vec::new, |list| list.0),
        criterion: args.criterion.0,
        max_steps: engine.max_steps,
        kernel: engine.kernel,
    };
    let lambda = args.lambda.map(|list| list.0);
    let tasks = EstimateGrid { grid, lambda, as_published: args.as_published }
        .tasks(seed_or_drawn(engine.seed)?)?;
    let table = Table::new(&tasks.iter().map(empty_summary).collect::<Vec<_>>());
    let mut estimation = Estimation::new(tasks).with_precision(precision).with_seconds(seconds);
    if let Some(threads) = engine.threads {
        estimation = estimation.with_threads(threads);
    }
    let (progress, mut records, mut printed) = (Progress::new(), Records::new(args.format), Ok(()));
    interrupt::defer();
    let estimates = estimation.run_watched(|event| {
        match event {
            EstimationEvent::Progress(share) => progress.set(share),
            EstimationEvent::Finished(found) => {
                let row = |first| table.row(settings_of(found), cells(found), first);
                printed = progress.suspend(|| records.print(found, row));
            }
            _ => {}
        }
        if printed.is_err() { ControlFlow::Break(()) } else { interrupt::flow() }
    })?;
    drop(progress);
    printed?;
    let warnings = estimate_warnings(&estimates, Front::Command);
    warnings.iter().for_each(|warning| terminal::warn(warning));
    if interrupt::requested() {
        return Err(Failure::Failed(
            "interrupted; the last result covers what had finished".into(),
        ));
    }
    Ok(())
}

fn cells(found: &SuccessEstimate) -> Vec<Cell> {
    let [mut p_e, mut interval] = success_cells(found.p_e, found.p_e_low.zip(found.p_e_high));
    // Room for exponents of two digits.
    (p_e.width, interval.width) = (p_e.width + 1, interval.width + 2);
    vec![
        p_e,
        interval,
        Cell::new("method", 9, 3, found.method),
        Cell::new("steps", 6, 2, format!("{:.1e}", found.steps)),
        Cell::new("seconds", 0, 1, format!("{:.2}", found.seconds)),
        Cell::new("ended by", 9, 0, found.ended_by),
    ]
}
