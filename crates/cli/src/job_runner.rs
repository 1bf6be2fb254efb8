//! What the commands that run a job share: their flags, the progress bar and the printing.

use std::{ops::ControlFlow, path::PathBuf};

use neurokey_jobs::{DEFAULT_RUNS, Event, FixedRuns, Front, Job, Shard, study_seed, threads};
use neurokey_lab::{
    study::study_job,
    task::{Task, empty_summary},
    typed::whole,
};

use crate::{
    failure::Failure, flags::engine::EngineArgs, interrupt, paths::refuse_as_stdout,
    progress::Progress, result_table::Printer, stdout::Format, terminal,
};

#[derive(clap::Args)]
pub struct JobArgs {
    /// The same seed gives the same counts [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>, help_heading = "Runs")]
    seed: Option<u64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>, help_heading = "Runs")]
    threads: Option<usize>,
    /// Make only part I of COUNT parts of the work, counted from 0; `combine` adds up their result files
    #[arg(long, value_name = "I/COUNT", value_parser = shard, help_heading = "Runs")]
    shard: Option<Shard>,
    /// Append the runs to this CSV file as they end, and make none that it holds already; its
    /// seed is the default
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    results: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table, help_heading = "Output")]
    format: Format,
}

fn shard(text: &str) -> Result<Shard, String> {
    let (index, count) = text.split_once('/').ok_or("write a shard as I/COUNT, such as 0/4")?;
    Ok(Shard { index: whole(index)?, count: whole(count)? })
}

impl JobArgs {
    pub fn seed(&self) -> Result<u64, Failure> {
        let (results, is_sharded) = (self.results.as_deref(), self.shard.is_some());
        Ok(study_seed(self.seed, results, is_sharded, |_| ControlFlow::Continue(()))?)
    }

    pub fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard::WHOLE)
    }

    /// Runs any job, and prints its rows as soon as they are final.
    pub fn run(&self, job: Job) -> Result<(), Failure> {
        self.results.as_deref().map_or(Ok(()), refuse_as_stdout)?;
        let kind = job.kind;
        let report = |totals: &[_]| (kind.report)(totals, Front::Command);
        // Only a table must know its rows beforehand.
        let planned = kind
            .is_streamed
            .then(|| if self.format == Format::Table { job.planned() } else { Vec::new() });
        let printer = planned.map(|totals| {
            report(&totals).map(|rows| Printer::new(kind, &totals, &rows, self.format))
        });
        let mut printer = printer.transpose()?;
        let (progress, mut printed, mut notes) = (Progress::new(), Ok(()), Vec::new());
        interrupt::defer();
        let totals = threads::run(job, self.threads, self.results.as_deref(), |event| {
            match (event, &mut printer) {
                (Event::Progress(share), _) => progress.set(share),
                (Event::Warning(text), _) if printed.is_ok() => {
                    progress.suspend(|| terminal::warn(&text))
                }
                (Event::News(text), _) => progress.suspend(|| terminal::note(&text)),
                (Event::Note(text), _) => notes.push(text),
                (Event::Finished(totals), Some(printer)) if printed.is_ok() => {
                    printed = progress.suspend(|| printer.print_rows(&report(&totals)?));
                }
                _ => {}
            }
            if printed.is_err() { ControlFlow::Break(()) } else { interrupt::flow() }
        })?;
        drop(progress);
        printed?;
        if !totals.is_empty() {
            let report = report(&totals)?;
            match printer {
                Some(printer) => printer.print_conclusion(&report)?,
                None => Printer::new(kind, &totals, &report, self.format).print_all(&report)?,
            }
        }
        notes.iter().for_each(|note| terminal::note(note));
        if interrupt::requested() {
            let runs: u64 = totals.iter().map(|total| total.runs).sum();
            let advice = match self.results {
                Some(_) => ", and the same command goes on from there",
                None => "; with --results, it could have gone on from there",
            };
            return Err(Failure::Failed(format!(
                "interrupted; the results cover the {runs} runs that had finished{advice}"
            )));
        }
        Ok(())
    }
}

/// The flags of `simulate` and `theory`.
#[derive(clap::Args)]
#[command(next_help_heading = "Runs")]
pub struct StudyArgs {
    /// Runs of each combination
    #[arg(long, default_value_t = DEFAULT_RUNS, value_parser = whole::<u64>)]
    runs: u64,
    /// End a combination with the run that brings the attack W wins
    #[arg(long, value_name = "W", value_parser = whole::<u64>)]
    max_wins: Option<u64>,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub job: JobArgs,
}

impl StudyArgs {
    pub fn run(&self, tasks: Vec<impl Into<Task>>) -> Result<(), Failure> {
        let tasks: Vec<Task> = tasks.into_iter().map(Into::into).collect();
        if self.max_wins.is_some() && tasks.iter().all(|task| empty_summary(task).attackers == 0) {
            return Err(Failure::Usage(
                "--max-wins counts an attack's wins; choose one with --attack".into(),
            ));
        }
        let limit = self.max_wins.map(|wins| ("wins", wins));
        self.job
            .run(study_job(&tasks, FixedRuns { runs: self.runs, shard: self.job.shard(), limit })?)
    }
}
