//! What the commands that make runs share: their flags, the progress bar and the printing.

use std::{ops::ControlFlow, path::PathBuf};

use neurokey_lab::{
    front::Front,
    resources::limits::DEFAULT_RUNS,
    study::{Event, Study, stored_runs_note, study_seed},
    task::{Summary, Task, empty_summary, few_wins_warning, unsynchronised_warnings},
    typed::whole,
};

use crate::{
    failure::Failure,
    flags::engine::EngineArgs,
    interrupt,
    paths::refuse_as_stdout,
    progress::Progress,
    stdout::{Format, Records},
    summary_table::summary_rows,
    terminal,
};

#[derive(clap::Args)]
#[command(next_help_heading = "Runs")]
pub struct RunArgs {
    /// Runs of each combination
    #[arg(long, default_value_t = DEFAULT_RUNS, value_parser = whole::<u64>)]
    runs: u64,
    /// End a combination with the run that brings the attack W wins
    #[arg(long, value_name = "W", value_parser = whole::<u64>)]
    max_wins: Option<u64>,
    #[command(flatten)]
    pub engine: EngineArgs,
    /// Make only part I of COUNT equal parts of the runs, counted from 0; `combine` adds them up
    #[arg(long, value_name = "I/COUNT", value_parser = shard)]
    shard: Option<(u64, u64)>,
    /// Append the runs to this CSV file as they end, and make none that it holds already; its
    /// seed is the default
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    results: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table, help_heading = "Output")]
    format: Format,
}

fn shard(text: &str) -> Result<(u64, u64), String> {
    let (index, count) = text.split_once('/').ok_or("write a shard as I/COUNT, such as 0/4")?;
    Ok((whole(index)?, whole(count)?))
}

impl RunArgs {
    pub fn seed(&self) -> Result<u64, Failure> {
        let (results, is_sharded) = (self.results.as_deref(), self.shard.is_some());
        Ok(study_seed(self.engine.seed, results, is_sharded, |_| ControlFlow::Continue(()))?)
    }

    /// Makes the runs, and prints each task's summary as it ends.
    pub fn run(&self, tasks: Vec<impl Into<Task>>) -> Result<(), Failure> {
        let tasks: Vec<Task> = tasks.into_iter().map(Into::into).collect();
        let planned: Vec<_> = tasks.iter().map(empty_summary).collect();
        if self.max_wins.is_some() && planned.iter().all(|task| task.attackers == 0) {
            return Err(Failure::Usage(
                "--max-wins counts an attack's wins; choose one with --attack".into(),
            ));
        }
        let mut study = Study::new(tasks, self.runs);
        if let Some(threads) = self.engine.threads {
            study = study.with_threads(threads);
        }
        if let Some(wins) = self.max_wins {
            study = study.with_max_wins(wins);
        }
        if let Some((index, count)) = self.shard {
            study = study.with_shard(index, count);
        }
        if let Some(path) = &self.results {
            refuse_as_stdout(path)?;
            study = study.with_results(path);
        }
        let mut new_runs = 0;
        let (table, mut records) = (summary_rows(&planned, self.runs), Records::new(self.format));
        let (progress, mut printed) = (Progress::new(), Ok(()));
        interrupt::defer();
        let summaries = study.run_watched(|event| {
            match event {
                Event::Progress(fraction) => progress.set(fraction),
                Event::Warning(text) => progress.suspend(|| terminal::warn(text)),
                Event::Runs { outcomes, .. } => new_runs += outcomes.len() as u64,
                Event::Finished(summary) if printed.is_ok() => {
                    printed =
                        progress.suspend(|| records.print(summary, |first| table(summary, first)));
                }
                _ => {}
            }
            if printed.is_err() { ControlFlow::Break(()) } else { interrupt::flow() }
        })?;
        drop(progress);
        printed?;
        warn_of_unsynchronised_runs(&summaries);
        let runs: u64 = summaries.iter().map(|summary| summary.runs).sum();
        if let Some(warning) = few_wins_warning(&summaries, self.max_wins, Front::Command) {
            terminal::warn(&warning);
        }
        if let Some(path) = &self.results
            && let Some(note) = stored_runs_note(&summaries, new_runs, path)
        {
            terminal::note(&note);
        }
        if interrupt::requested() {
            let advice = if self.results.is_some() {
                ", and the same command goes on from there"
            } else {
                ""
            };
            return Err(Failure::Failed(format!(
                "interrupted; the results cover the {runs} runs that had finished{advice}"
            )));
        }
        Ok(())
    }
}

pub fn warn_of_unsynchronised_runs(summaries: &[Summary]) {
    unsynchronised_warnings(summaries, Front::Command).iter().for_each(|text| terminal::warn(text));
}
