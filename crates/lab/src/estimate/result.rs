//! What an estimate found, and what must be said with it.

use std::fmt;

use neurokey_core::PARAMETERS;
use neurokey_jobs::{Fields, Front};
use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::task::{Summary, places, unsynchronised_warnings};

/// How the samples of an estimate were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Each is one run, as in a [`Study`](crate::study::Study).
    Plain,
    /// Each is one repeat of a splitting, with up to some hundred walkers.
    Splitting,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Plain { "plain" } else { "splitting" })
    }
}

/// What ended an estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It reached the precision. Only then does the seed decide the result.
    Precision,
    /// The time was up.
    Seconds,
    /// Its watcher stopped it, or its result file holds only a part of it.
    Interrupt,
    /// The partners synchronised in none of 128 runs.
    Unsynchronised,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Precision => "precision",
            Self::Seconds => "seconds",
            Self::Interrupt => "interrupt",
            Self::Unsynchronised => "no-sync",
        })
    }
}

/// The estimate of one task's P_E. It serialises, with the task's settings, to the fields of
/// `--format jsonl`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SuccessEstimate {
    /// The chance that the attack wins a synchronised run. `None` if no walker has won.
    pub p_e: Option<f64>,
    /// The lower end of its 95% interval. `None` too if a few repeats hold nearly all of the wins,
    /// and `p_e` may then be far too low.
    pub p_e_low: Option<f64>,
    /// The upper end.
    pub p_e_high: Option<f64>,
    /// The steps of the runs and repeats that ended.
    pub steps: u64,
    /// The wall time.
    pub seconds: f64,
    /// What ended it.
    pub ended_by: Ending,
    /// How its samples were made.
    pub method: Method,
    /// How many independent samples it rests on.
    pub samples: u64,
    /// The mean t_sync of its plain runs, which under a splitting are those that chose the method.
    pub t_sync_mean: Option<f64>,
    /// Its standard error.
    pub t_sync_se: Option<f64>,
    /// The task, and how those runs ended.
    pub(super) plain_runs: Summary,
}

const COLUMNS: &str = "k n l r rule package query_field input_max input_zero ties lambda attack attackers seed \
    p_e p_e_low p_e_high steps seconds ended_by method samples criterion max_steps kernel stream as_published \
    start stop_after t_sync_mean t_sync_se";

impl SuccessEstimate {
    /// Its fields, as `estimate` prints them.
    pub(super) fn row(&self) -> Fields {
        let own = [
            ("p_e", self.p_e.into()),
            ("p_e_low", self.p_e_low.into()),
            ("p_e_high", self.p_e_high.into()),
            ("steps", self.steps.into()),
            ("seconds", self.seconds.into()),
            ("ended_by", self.ended_by.to_string().into()),
            ("method", self.method.to_string().into()),
            ("samples", self.samples.into()),
            ("t_sync_mean", self.t_sync_mean.into()),
            ("t_sync_se", self.t_sync_se.into()),
        ];
        self.plain_runs.completed(self.plain_runs.pick(COLUMNS, own))
    }
}

impl Serialize for SuccessEstimate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let row = self.row();
        // Only a struct goes into CSV, and its names must be static.
        let names = COLUMNS.split(' ').chain(PARAMETERS.iter().map(|parameter| parameter.name));
        let mut fields = serializer.serialize_struct("SuccessEstimate", row.len())?;
        for (name, value) in &row {
            fields.serialize_field(
                names.clone().find(|known| known == name).expect("a column"),
                value,
            )?;
        }
        fields.end()
    }
}

/// One warning for each estimate that falls short, and for partners that did not synchronise.
pub(super) fn warnings(estimates: &[SuccessEstimate], front: Front) -> Vec<String> {
    let tasks: Vec<_> = estimates.iter().map(|estimate| estimate.plain_runs.clone()).collect();
    let warning = |(estimate, place): (&SuccessEstimate, String)| {
        let SuccessEstimate { method, samples, p_e, p_e_low, ended_by, .. } = *estimate;
        let lack = match (ended_by, p_e, p_e_low) {
            (Ending::Unsynchronised, ..) if estimate.plain_runs.false_stops > 0 => format!(
                "no run stopped with equal weights, so there is no value; raise {}",
                front.setting("stop_after")
            ),
            (Ending::Precision | Ending::Unsynchronised, ..) => return None,
            (_, None, _) if samples == 0 || method == Method::Plain => {
                "no run or repeat has finished, so there is no value and no bound".into()
            }
            (_, None, _) => {
                format!("no walker won in {samples} repeats, so there is no value and no bound")
            }
            (_, _, None) => format!(
                "too few of {samples} repeats hold the wins, so there is no interval, and P_E may be far higher"
            ),
            (Ending::Interrupt, ..) => return None,
            _ => "the time was up before the precision was reached".into(),
        };
        let at = if place.is_empty() { place } else { format!("at {place}, ") };
        let cure = match ended_by {
            Ending::Seconds => format!("; raise {}", front.setting("seconds")),
            _ => String::new(),
        };
        Some(format!("{at}{lack}{cure}"))
    };
    let short = estimates.iter().zip(places(&tasks, true)).filter_map(warning);
    short.chain(unsynchronised_warnings(&tasks, front)).collect()
}
