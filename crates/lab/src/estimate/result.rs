//! What an estimate found, and what must be said with it.

use std::fmt;

use neurokey_core::Value;
use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::{
    front::Front,
    task::{Summary, model_of, places, unsynchronised_warnings},
};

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
    /// Its watcher stopped it.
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
    /// The steps of all runs and walkers.
    pub steps: u64,
    /// The wall time.
    pub seconds: f64,
    /// What ended it.
    pub ended_by: Ending,
    /// How its samples were made.
    pub method: Method,
    /// How many independent samples it rests on.
    pub samples: u64,
    /// The task, as a summary without runs.
    pub(super) settings: Summary,
    /// How its plain runs ended.
    pub(super) plain_runs: PlainRuns,
}

/// The counts that tell why partners did not synchronise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PlainRuns {
    pub(super) runs: u64,
    pub(super) synced: u64,
    pub(super) locked: u64,
    pub(super) false_stops: u64,
}

/// The settings of the estimate's task.
pub fn settings_of(estimate: &SuccessEstimate) -> &Summary {
    &estimate.settings
}

impl Serialize for SuccessEstimate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let task = &self.settings;
        let model = model_of(task);
        let mut row = serializer.serialize_struct("SuccessEstimate", model.iter().count() + 17)?;
        // These came after the first release of this row, and so stand at its end.
        let is_later = |name| ["start", "stop_after"].contains(&name);
        for (parameter, value) in model.iter().filter(|(parameter, _)| !is_later(parameter.name)) {
            match value {
                Value::Whole(number) => row.serialize_field(parameter.name, &number),
                Value::Real(number) => row.serialize_field(parameter.name, &number),
                Value::Name(name) => row.serialize_field(parameter.name, name),
                Value::Start(start) => row.serialize_field(parameter.name, &start.to_string()),
                Value::Switch(on) => row.serialize_field(parameter.name, &on),
                Value::Absent | Value::Infinite => row.serialize_field(parameter.name, &None::<()>),
            }?;
        }
        row.serialize_field("lambda", &task.lambda)?;
        row.serialize_field("attack", &task.attack)?;
        row.serialize_field("attackers", &task.attackers)?;
        row.serialize_field("seed", &task.seed)?;
        row.serialize_field("p_e", &self.p_e)?;
        row.serialize_field("p_e_low", &self.p_e_low)?;
        row.serialize_field("p_e_high", &self.p_e_high)?;
        row.serialize_field("steps", &self.steps)?;
        row.serialize_field("seconds", &self.seconds)?;
        row.serialize_field("ended_by", &self.ended_by.to_string())?;
        row.serialize_field("method", &self.method.to_string())?;
        row.serialize_field("samples", &self.samples)?;
        row.serialize_field("criterion", &task.criterion)?;
        row.serialize_field("max_steps", &task.max_steps)?;
        row.serialize_field("kernel", &task.kernel)?;
        row.serialize_field("stream", &task.stream)?;
        row.serialize_field("as_published", &task.as_published)?;
        row.serialize_field("start", &task.start)?;
        row.serialize_field("stop_after", &task.stop_after)?;
        row.end()
    }
}

/// One warning for each estimate that falls short, and for partners that did not synchronise.
pub fn estimate_warnings(estimates: &[SuccessEstimate], front: Front) -> Vec<String> {
    let with_counts = |estimate: &SuccessEstimate| {
        let (mut task, PlainRuns { runs, synced, locked, false_stops }) =
            (estimate.settings.clone(), estimate.plain_runs);
        (task.runs, task.synced, task.locked) = (runs, synced, Some(locked));
        task.false_stops = false_stops;
        task
    };
    let tasks: Vec<_> = estimates.iter().map(with_counts).collect();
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
