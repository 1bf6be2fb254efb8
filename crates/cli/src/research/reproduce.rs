//! `neurokey reproduce`

use std::{
    fs,
    path::PathBuf,
    time::{Duration, Instant},
};

use indicatif::HumanDuration;
use neurokey_jobs::{seed_or_drawn, thread_count};
use neurokey_lab::typed::whole;
use neurokey_report::reproduction::{PAGE, PAPER_RUNS, QUICK_RUNS, Reproduction};
use serde::{Deserialize, Serialize};

use crate::{
    failure::Failure,
    output_file::{Access, OutputFile, create_folder},
    progress::Progress,
    stdout::print_prose,
    terminal,
};

/// Redraw the paper's figures from fresh runs, and judge its claims
///
/// It writes one HTML page, and each figure as SVG, PNG and CSV. The runs are kept in DIR/runs, so
/// the same command goes on after an interruption.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  neurokey reproduce -o report --quick"
)]
pub struct Args {
    /// The folder of the report
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Make a twentieth of the runs: 500 a point where the paper has 10,000
    #[arg(long)]
    quick: bool,
    /// Runs a point; all other effort scales with it [default: 10000]
    #[arg(long, conflicts_with = "quick", value_parser = whole::<u64>)]
    runs: Option<u64>,
    /// The same seed gives the same report [default: that of the runs in DIR, or drawn]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>)]
    threads: Option<usize>,
    /// Replace a report that is in DIR; its runs are kept, and used again
    #[arg(long)]
    force: bool,
}

/// What the folder remembers between two commands.
#[derive(PartialEq, Serialize, Deserialize)]
struct State {
    seed: u64,
    /// The runs a point of the report that was last written under this seed.
    finished: Option<u64>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let (store, page) = (args.output.join("runs"), args.output.join(PAGE));
    let state_path = store.join("state.json");
    let state: Option<State> =
        fs::read(&state_path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let seed = args.seed.or(state.as_ref().map(|state| state.seed));
    let seed = seed_or_drawn(seed)?;
    let runs = args.runs.unwrap_or(if args.quick { QUICK_RUNS } else { PAPER_RUNS });
    let reproduction = Reproduction { store, runs, seed, threads: args.threads };
    reproduction.check()?;
    let done = State { seed, finished: Some(runs) };
    if !args.force && state.as_ref() == Some(&done) && page.exists() {
        terminal::note(&format!("{} is finished; add --force to draw it again", page.display()));
        return Ok(());
    }
    create_folder(&args.output)?;
    let create =
        |name: &str| OutputFile::create(&args.output.join(name), args.force, Access::Usual);
    // Refuse now what would be refused after the runs.
    Reproduction::file_names().iter().try_for_each(|name| create(name).map(drop))?;
    create_folder(&reproduction.store)?;
    let remember = |state: &State| {
        let text = serde_json::to_string(state).expect("plain data");
        OutputFile::create(&state_path, true, Access::Usual)?.commit_bytes(text.as_bytes())
    };
    remember(&State { seed, finished: None })?;
    let usual =
        Duration::from_secs_f64(reproduction.cpu_seconds() / thread_count(args.threads)? as f64);
    terminal::note(&format!(
        "from the start, this takes {} in total on a fast CPU, and {} on a slow one; Ctrl-C keeps the runs",
        HumanDuration(usual),
        HumanDuration(3 * usual)
    ));
    let (progress, start) = (Progress::new(), Instant::now());
    let begin = |section: &str| progress.suspend(|| terminal::note(section));
    let report = reproduction.run(|share| progress.set(share), begin)?;
    drop(progress);
    report.files.iter().try_for_each(|(name, bytes)| create(name)?.commit_bytes(bytes))?;
    remember(&done)?;
    terminal::note(&format!(
        "wrote {} with the seed {seed}, in {}",
        page.display(),
        HumanDuration(start.elapsed())
    ));
    let lines = report.verdicts.iter().map(|(verdict, claim)| format!("{verdict:<13}  {claim}\n"));
    print_prose(&lines.collect::<String>(), 15)
}
