//! What the studies that make many runs share.

use neurokey_lab::{
    error::StudyError, resources::threads::Workers, statistics::Estimate, study::seed_or_drawn,
    typed::whole,
};

use crate::{
    failure::Failure,
    flags::model::{GeneratorStudy, ModelArgs},
    progress::Progress,
    stdout::Format,
    summary_table::or_dash,
};

/// The flags of the studies that make many runs.
#[derive(clap::Args)]
pub(super) struct SharedArgs {
    /// The same seed gives the same results [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>)]
    threads: Option<usize>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub(super) format: Format,
    #[command(flatten)]
    _machine: ModelArgs<GeneratorStudy>,
}

impl SharedArgs {
    pub(super) fn seed(&self) -> Result<u64, Failure> {
        Ok(seed_or_drawn(self.seed)?)
    }

    /// Runs `study` under a progress bar.
    pub(super) fn measure<T>(
        &self,
        study: impl FnOnce(Workers<'_>) -> Result<T, StudyError>,
    ) -> Result<T, Failure> {
        let progress = Progress::new();
        Ok(study(Workers {
            threads: self.threads,
            progress: &|share| progress.set(share),
            ..Workers::default()
        })?)
    }
}

/// A mean and its standard error, as a table shows them.
pub(super) fn mean(value: Option<f64>, se: Option<f64>) -> String {
    match (value, se) {
        (Some(value), Some(se)) => Estimate { value, se }.to_string(),
        _ => or_dash(value.map(|value| format!("{value:.3}"))),
    }
}
