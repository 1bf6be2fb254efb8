//! Makes the reproduction's runs, or finds them in its store.

use std::{fs, ops::ControlFlow};

use neurokey_attacks::AttackKind;
use neurokey_jobs::{Event, Fields, FixedRuns, Front, Job, StudyError, Total, file_error, threads};
use neurokey_lab::{
    study::study_job,
    task::{Summary, Task, summaries_of},
    theory::Theory,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;

use super::settings::{FEWEST_RUNS, PAPER_RUNS, Reproduction};
use crate::{
    dataset::{Curve, Record, curves},
    law::Law,
    plot::Chart,
};

/// Ends the caption of each figure for N → ∞.
pub(super) const AS_PUBLISHED: &str =
    "It follows the two inferred conventions of the figure on the printed appendix.";

pub(super) struct Measurements<'a> {
    settings: &'a Reproduction,
    pub(super) seed: u64,
    /// Hears the share of the section that is done.
    pub(super) progress: &'a dyn Fn(f64),
}

impl<'a> Measurements<'a> {
    pub(super) fn new(settings: &'a Reproduction, progress: &'a dyn Fn(f64)) -> Self {
        Self { settings, seed: settings.seed, progress }
    }

    /// The runs to make where the full reproduction makes `full`.
    pub(super) fn scaled(&self, full: u64) -> u64 {
        (full.saturating_mul(self.settings.runs) / PAPER_RUNS).max(FEWEST_RUNS)
    }

    /// Runs the tasks into the result file `name`; the full reproduction makes `full` runs of each.
    pub(super) fn study(
        &self,
        name: &str,
        tasks: Vec<impl Into<Task>>,
        full: u64,
    ) -> Result<Vec<Summary>, StudyError> {
        let tasks: Vec<_> = tasks.into_iter().map(Into::into).collect();
        summaries_of(&self.run(Some(name), study_job(&tasks, FixedRuns::new(self.scaled(full)))?)?)
    }

    /// Runs a job, into the result file `name` if it has one.
    pub(super) fn run(&self, name: Option<&str>, job: Job) -> Result<Vec<Total>, StudyError> {
        let path = name.map(|name| self.settings.store.join(format!("{name}.csv")));
        threads::run(job, self.settings.threads, path.as_deref(), |event| {
            if let Event::Progress(share) = event {
                (self.progress)(share);
            }
            ControlFlow::Continue(())
        })
    }

    /// The rows of a job that runs into the result file `name`.
    pub(super) fn rows(&self, name: &str, job: Job) -> Result<Vec<Fields>, StudyError> {
        let report = job.kind.report;
        Ok(report(&self.run(Some(name), job)?, Front::Command)?.rows)
    }

    /// The same as typed rows, which are [`kept`](Self::kept) too.
    pub(super) fn kept_rows<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        settings: impl Serialize,
        job: Job,
    ) -> Result<Vec<T>, StudyError> {
        self.kept(name, settings, || {
            Ok(serde_json::from_value(json!(self.rows(name, job)?)).expect("its own rows"))
        })
    }

    /// The result of `measure`, which is kept under `name` for as long as `settings` stay the same.
    pub(super) fn kept<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        settings: impl Serialize,
        measure: impl FnOnce() -> Result<T, StudyError>,
    ) -> Result<T, StudyError> {
        let path = self.settings.store.join(format!("{name}.json"));
        let key = json!({ "stream": neurokey_core::STREAM_VERSION, "seed": self.seed, "settings": settings });
        // A file that a kill cut short does not parse, and its runs are made again.
        let stored = fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        if let Some((_, result)) =
            stored.filter(|(found, _): &(serde_json::Value, T)| *found == key)
        {
            return Ok(result);
        }
        let result = measure()?;
        let text = serde_json::to_string(&(key, &result)).expect("results are plain data");
        fs::write(&path, text).map_err(|error| file_error("write", &path, &error))?;
        Ok(result)
    }

    /// The runs of figures 5 and 8 to 10.
    pub(super) fn theory(&self) -> Result<Vec<Summary>, StudyError> {
        self.theories(&[0, 20, 40, 60, 80, 100], true)
    }

    /// A curve along L for each R. As in the thesis, L stops at 8 under strong feedback.
    pub(super) fn theories(
        &self,
        feedbacks: &[usize],
        as_published: bool,
    ) -> Result<Vec<Summary>, StudyError> {
        let mut theories = Vec::new();
        for &r in feedbacks {
            for l in 1..=if r <= 20 { 10 } else { 8 } {
                let theory = Theory::new(3, l, self.seed)?.with_feedback(r)?;
                theories.push(
                    theory.with_attack(AttackKind::Geometric).with_as_published(as_published),
                );
            }
        }
        self.study("theory", theories, PAPER_RUNS)
    }
}

/// The summaries as curves along L.
pub(super) fn curves_along_l(summaries: &[Summary]) -> Vec<Curve> {
    curves(summaries.iter().map(Record::of).collect(), "l", &[])
}

/// The chart that `neurokey plot` would draw of the summaries.
pub(super) fn chart(
    summaries: &[Summary],
    x: &str,
    y: &str,
    law: Option<Law>,
) -> Result<Chart, StudyError> {
    Chart::of_curves(&curves_along_l(summaries), x, y, law)
}

/// For a caption: the runs at each point, and those that the results leave out.
pub(super) fn runs_of(summaries: &[Summary]) -> String {
    let fewest = summaries.iter().map(|summary| summary.runs).min().unwrap_or(0);
    match summaries.iter().map(|summary| summary.runs - summary.synced).sum() {
        0 => format!("{fewest} runs a point"),
        lost => format!(
            "{fewest} runs a point, of which {lost} in all ended at the step limit and count in no t_sync or P_E"
        ),
    }
}
