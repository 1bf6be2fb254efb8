//! `neurokey generator period`

use neurokey_lab::{
    front::Front,
    generator::{PeriodRow, PeriodStudy},
    typed::{List, whole, wholes},
};

use super::shared::{SharedArgs, mean};
use crate::{
    failure::Failure,
    stdout::{Format, print, print_all},
    terminal,
};

/// Measure the lengths of the generator's cycles, and how they grow with N
///
/// At K = 3, each step in N takes about twenty times as long. Memory stays constant.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  neurokey generator period -N 4,5 --runs 200"
)]
pub struct Args {
    /// Hidden units, up to 32
    #[arg(short = 'K', long, value_name = "K", default_value = "3", value_parser = whole::<usize>)]
    hidden: usize,
    /// Inputs of each hidden unit, as a list or a range
    #[arg(short = 'N', long, value_name = "N", default_value = "4..6", value_parser = wholes)]
    inputs: List<usize>,
    /// Weights run from -L to L, up to 127 [default: N + 1]
    #[arg(short = 'L', long, value_name = "L", value_parser = whole::<usize>)]
    depth: Option<usize>,
    /// Random starts at each N
    #[arg(long, default_value = "100", value_parser = whole::<u64>)]
    runs: u64,
    /// The step at which the search for a start's cycle is given up
    #[arg(long, value_name = "STEPS", default_value = "100000000", value_parser = whole::<u64>)]
    max_steps: u64,
    #[command(flatten)]
    shared: SharedArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Args { hidden: k, inputs: List(n), depth: l, runs, max_steps, shared } = args;
    let study = PeriodStudy { k, n, l, runs, max_steps, seed: shared.seed()? };
    if let Some(warning) = study.forecast(Front::Command) {
        terminal::warn(&warning);
    }
    let rows = shared.measure(|workers| study.run(workers))?;
    let cells = |row: &PeriodRow| {
        let [n, l, runs, found] =
            [row.n as u64, row.l as u64, row.runs, row.found].map(|v| v.to_string());
        [
            n,
            l,
            runs,
            found,
            mean(row.period_mean, row.period_se),
            mean(row.transient_mean, row.transient_se),
        ]
    };
    let (first, header) =
        (&rows[0], ["N", "L", "runs", "found", "period ± s.e.", "transient ± s.e."]);
    print_all(shared.format, &rows, &format!("K = {k}, seed = {}", first.seed), header, cells)?;
    if shared.format == Format::Table && first.period_growth.is_some() {
        print(&format!(
            "\ngrowth as b^(KN):\n  b = {} for the period\n  b = {} for the transient\n",
            mean(first.period_growth, first.period_growth_se),
            mean(first.transient_growth, first.transient_growth_se)
        ))?;
    }
    if let Some(warning) = study.shortfall(&rows, Front::Command) {
        terminal::warn(&warning);
    }
    Ok(())
}
