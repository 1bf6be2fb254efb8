//! `neurokey combine`

use std::path::PathBuf;

use neurokey_lab::{
    result_file::{MergedRows, lock_if_present, misnamed},
    statistics::{Estimate, probability},
};
use neurokey_report::{
    dataset::{FitRow, Record, Results, fit_rows, unfitted_warning},
    law::Law,
};

use crate::{
    failure::Failure,
    output_file::{Access, OutputFile},
    paths::refuse_as_stdout,
    stdout::{Format, Records, print_all},
    study_runner::warn_of_unsynchronised_runs,
    summary_table::{or_dash, summary_rows},
    terminal,
    wildcards::all_files,
};

/// Add up result files, such as the shards of one study
///
/// It prints one result for each task. A run that is given twice counts once. The files may have
/// been through a spreadsheet.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey combine shard-0.csv shard-1.csv --format csv")]
pub struct Args {
    /// Files from --results; with --fit, also from --format csv or jsonl
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a law fitted to each curve instead: quadratic (t_sync = c L²), gaussian
    /// (P_E ∝ exp(−u L²)) or exponential (P_E ∝ exp(−y L))
    #[arg(long, value_name = "LAW")]
    fit: Option<Law>,
    /// Add up the runs of tasks that differ only in their seed
    #[arg(long)]
    pool_seeds: bool,
    /// Also write all the runs to one clean result file, from which a study can go on
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(long, requires = "output")]
    force: bool,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let files = all_files(&args.files)?;
    // A study that went on appending to a replaced file would lose those rows.
    let (_lock, unlocked) =
        args.output.as_deref().filter(|_| args.force).map(lock_if_present).transpose()?.unzip();
    let warnings = [unlocked.flatten(), args.output.as_deref().and_then(misnamed)];
    warnings.iter().flatten().for_each(|warning| terminal::warn(warning));
    files.iter().try_for_each(|path| refuse_as_stdout(path))?;
    let output =
        args.output.as_ref().map(|path| OutputFile::create(path, args.force, Access::Usual));
    let output = output.transpose()?;
    if let Some(law) = args.fit.filter(|_| output.is_none()) {
        let wanted = ["l", law.field()];
        let mut results = Results::read(&files, &wanted)?;
        results.merged.pools_seeds = args.pool_seeds;
        let summaries = results.merged.summaries();
        results.merged.notes().iter().for_each(|note| terminal::note(note));
        let (records, warnings) = results.records(&wanted)?;
        warnings.iter().for_each(|warning| terminal::warn(warning));
        warn_of_unsynchronised_runs(&summaries);
        return print_fits(records, law, args.format);
    }
    let mut store = MergedRows::read(&files, |_| {})?;
    store.pools_seeds = args.pool_seeds;
    store.warnings().iter().for_each(|warning| terminal::warn(warning));
    store.notes().iter().for_each(|note| terminal::note(note));
    let summaries = store.summaries();
    output.map_or(Ok(()), |output| output.commit_bytes(store.to_csv().as_bytes()))?;
    match args.fit {
        Some(law) => print_fits(summaries.iter().map(Record::of).collect(), law, args.format)?,
        None => {
            let most_runs = summaries.iter().map(|summary| summary.runs).max().unwrap_or(0);
            let (table, mut records) =
                (summary_rows(&summaries, most_runs), Records::new(args.format));
            summaries.iter().try_for_each(|row| records.print(row, |first| table(row, first)))?;
        }
    }
    warn_of_unsynchronised_runs(&summaries);
    Ok(())
}

fn print_fits(records: Vec<Record>, law: Law, format: Format) -> Result<(), Failure> {
    if let Some(warning) = unfitted_warning(&records, law) {
        terminal::warn(&warning);
    }
    let rows = fit_rows(records, law, |_| {})?;
    let cells = |row: &FitRow| {
        let estimate =
            row.coefficient.zip(row.coefficient_se).map(|(value, se)| Estimate { value, se });
        [
            if row.curve.is_empty() { "all".into() } else { terminal::printable(&row.curve) },
            row.points.to_string(),
            or_dash(estimate),
            or_dash(row.chi_square.map(|chi_square| format!("{chi_square:.1}"))),
            or_dash(row.degrees),
            or_dash(row.p_value.map(probability)),
        ]
    };
    let coefficient = format!("{} ± s.e.", law.letter());
    let header = ["curve", "points", &coefficient, "χ²", "degrees", "p"];
    print_all(format, &rows, law.formula(), header, cells)
}
