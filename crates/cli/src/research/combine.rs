//! `neurokey combine`

use std::path::PathBuf;

use neurokey_jobs::{Fields, Front, MergedRows, lock_if_present, misnamed};
use neurokey_lab::{
    results::StoredResults,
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
    result_table::Printer,
    stdout::{Format, print, print_all},
    table::or_dash,
    terminal,
    wildcards::all_files,
};

/// Add up result files, such as the shards of one study
///
/// It prints the rows that their commands print. A run that is given twice counts once. The files may have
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
    let (lock, unlocked) =
        args.output.as_deref().filter(|_| args.force).map(lock_if_present).transpose()?.unzip();
    let warnings = [unlocked.flatten(), args.output.as_deref().and_then(misnamed)];
    warnings.iter().flatten().for_each(|warning| terminal::warn(warning));
    files.iter().try_for_each(|path| refuse_as_stdout(path))?;
    let output =
        args.output.as_ref().map(|path| OutputFile::create(path, args.force, Access::Usual));
    let mut output = output.transpose()?;
    if let Some(output) = &mut output {
        output.lock = lock.flatten();
    }
    if output.is_some() || args.fit.is_none() {
        let mut rows = MergedRows::read(&files, |_| {})?;
        rows.pools_seeds = args.pool_seeds;
        let stored = StoredResults::new(&mut rows, Front::Command)?;
        output.map_or(Ok(()), |output| output.commit_bytes(rows.to_csv().as_bytes()))?;
        if args.fit.is_none() {
            return print_results(stored, args.format);
        }
    }
    let law = args.fit.expect("there is nothing else left to do");
    let wanted = ["l", law.field()];
    let dataset =
        Results::read(&files, &wanted, args.pool_seeds)?.records(&wanted, Front::Command)?;
    dataset.notes.iter().for_each(|note| terminal::note(note));
    dataset
        .warnings
        .iter()
        .chain(&dataset.job_warnings)
        .for_each(|warning| terminal::warn(warning));
    print_fits(dataset.records, law, args.format)
}

fn print_results(
    StoredResults { mut jobs, warnings, notes }: StoredResults,
    format: Format,
) -> Result<(), Failure> {
    warnings.iter().for_each(|warning| terminal::warn(warning));
    notes.iter().for_each(|note| terminal::note(note));
    if format == Format::Csv {
        // CSV has one header, so the rows of different jobs get each other's columns.
        let firsts = jobs.iter().filter_map(|(.., report)| report.rows.first());
        let empty: Fields =
            firsts.flat_map(Fields::keys).map(|name| (name.clone(), ().into())).collect();
        for row in jobs.iter_mut().flat_map(|(.., report)| &mut report.rows) {
            *row = empty.clone().into_iter().chain(std::mem::take(row)).collect();
        }
    }
    for (place, (kind, totals, report)) in jobs.iter().enumerate() {
        let mut printer = Printer::new(kind, totals, report, format);
        match format {
            Format::Table if place > 0 => print("\n")?,
            _ => printer.has_begun = place > 0,
        }
        printer.print_all(report)?;
    }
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
