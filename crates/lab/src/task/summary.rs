//! The result fields of one combination.

use neurokey_core::{ModelValues, Value};
use neurokey_jobs::{Counts, Fields, StudyError, Total, fields_of, is_name};
use serde::Serialize;

use super::{
    key::TaskKey,
    kinds::Task,
    tally::{Times, is_possible},
};
use crate::statistics::{entropy, wilson_interval};

/// What was run, and what came of it. It serialises to the fields of `--format jsonl`.
///
/// A value that the runs cannot give, such as P_E without an attack, is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// K.
    pub k: usize,
    /// N; `None` for the infinite-size theory.
    pub n: Option<usize>,
    /// L.
    pub l: usize,
    /// R.
    pub r: usize,
    /// The learning rule; `None` for the theory, in which all rules are alike.
    pub rule: Option<String>,
    /// The attack's name, or `"none"`.
    pub attack: String,
    /// M; 0 without an attack.
    pub attackers: usize,
    /// The seed.
    pub seed: u64,
    /// The kernel's name, or `"mixed"` for runs gathered from several.
    pub kernel: String,
    /// The runs made.
    pub runs: u64,
    /// The runs that synchronised within the step limit; with a stop, those that stopped with equal
    /// weights.
    pub synced: u64,
    /// The steps of all runs.
    pub steps: u64,
    /// The mean of t_sync over the synchronised runs.
    pub t_sync_mean: Option<f64>,
    /// Its sample standard deviation.
    pub t_sync_sd: Option<f64>,
    /// Its median.
    pub t_sync_median: Option<f64>,
    /// The synchronised runs that the attack won.
    pub wins: u64,
    /// Those that it won with every weight.
    pub wins_exact: u64,
    /// P_E: wins / synced.
    pub p_e: Option<f64>,
    /// The lower end of its 95% Wilson interval.
    pub p_e_low: Option<f64>,
    /// The upper end.
    pub p_e_high: Option<f64>,
    /// The entropy of A's final weights in all runs together, over ln(2L + 1).
    pub entropy: Option<f64>,
    /// The wall time.
    pub seconds: f64,
    /// The standard error of `t_sync_mean`.
    pub t_sync_se: Option<f64>,
    /// The criterion's name.
    pub criterion: String,
    /// The step limit of a run.
    pub max_steps: u64,
    /// B; 1 without packages.
    pub package: usize,
    /// H/L, with queries.
    pub query_field: Option<f64>,
    /// Λ, for the theory.
    pub lambda: Option<f64>,
    /// The version of the random streams.
    pub stream: u32,
    /// X, the largest absolute value of an input.
    pub input_max: usize,
    /// Whether 0 is an input value.
    pub input_zero: bool,
    /// The name of the convention for sgn(0).
    pub ties: String,
    /// The mean number of steps with equal outputs in the synchronised runs. Other programs often
    /// report this as their synchronisation time. `None` too if a stored run lacks it.
    pub agreeing_steps_mean: Option<f64>,
    /// The unsynchronised runs whose partners no further step would bring closer. `None` if a stored run
    /// lacks it.
    pub locked: Option<u64>,
    /// Whether it is the theory with the conventions of the paper's figures.
    pub as_published: bool,
    /// The range of the first weights.
    pub start: String,
    /// S, if the partners stop after so many agreements in a row.
    pub stop_after: Option<usize>,
    /// The runs that stopped with unequal weights.
    pub false_stops: u64,
    /// The least t_sync that at most 1% of the synchronised runs exceed. With fewer than 100 of
    /// them it is the longest, and probably too low.
    pub t_sync_p99: Option<u64>,
    #[serde(skip)]
    model: ModelValues,
}

impl Summary {
    /// That of a task's runs in any job.
    pub(crate) fn of(total: &Total) -> Result<Self, StudyError> {
        let mut kernels = total.origins().filter_map(|origin| origin.get::<String>("kernel"));
        let kernel = kernels.next().unwrap_or_default();
        let kernel = if kernels.all(|other| other == kernel) { &kernel } else { "mixed" };
        let is_sound =
            (is_name(kernel) || kernel.is_empty()) && is_possible(&total.counts, total.runs);
        let key =
            TaskKey::read(&total.key).filter(|_| is_sound).ok_or_else(|| total.impossible())?;
        Ok(Self::new(&key, kernel, total.runs, &total.counts, total.seconds))
    }

    pub(crate) fn new(
        key: &TaskKey,
        kernel: &str,
        runs: u64,
        counts: &Counts,
        seconds: f64,
    ) -> Self {
        let times = Times::new(counts);
        let (synced, wins) = (times.count, counts.count("wins"));
        let attacked = key.attackers > 0 && synced > 0;
        let (p_e_low, p_e_high) = attacked.then(|| wilson_interval(wins, synced)).unzip();
        let weights: Vec<_> = counts.bins("weights").map(|(_, count)| count).collect();
        let since_version_2 =
            |name| (counts.sum("version_1_runs") == 0).then(|| counts.count(name));
        let model = key.model;
        let whole = |name| model.get(name).whole().unwrap_or(0);
        Self {
            k: whole("k"),
            n: model.get("n").whole().ok(),
            l: whole("l"),
            r: whole("r"),
            rule: model.get("rule").name().ok().map(String::from),
            attack: key.attack.clone(),
            attackers: key.attackers,
            seed: key.seed,
            kernel: kernel.to_owned(),
            runs,
            synced,
            steps: counts.count("steps"),
            t_sync_mean: times.mean(),
            t_sync_sd: times.sd(),
            t_sync_median: times.median(),
            wins,
            wins_exact: counts.count("wins_exact"),
            p_e: attacked.then(|| wins as f64 / synced as f64),
            p_e_low,
            p_e_high,
            entropy: (weights.len() > 1).then(|| entropy(&weights) / (weights.len() as f64).ln()),
            seconds: (seconds * 1e6).round() / 1e6,
            t_sync_se: times.sd().map(|sd| sd / (synced as f64).sqrt()),
            criterion: key.criterion.to_string(),
            max_steps: key.max_steps,
            package: whole("package"),
            query_field: model.get("query_field").real().ok(),
            lambda: key.lambda.real().ok(),
            stream: key.stream,
            input_max: whole("input_max"),
            input_zero: model.get("input_zero") == Value::Switch(true),
            ties: model.get("ties").to_string(),
            agreeing_steps_mean: since_version_2("agreeing_steps")
                .filter(|_| synced > 0)
                .map(|agreeing| agreeing as f64 / synced as f64),
            locked: since_version_2("locked"),
            as_published: key.as_published,
            start: model.get("start").to_string(),
            stop_after: model.get("stop_after").whole().ok(),
            false_stops: counts.count("false_stops"),
            t_sync_p99: times.p99(),
            model,
        }
    }

    /// Its fields, as `simulate` prints them.
    pub(crate) fn row(&self) -> Fields {
        self.completed(fields_of(self))
    }

    /// The row of a job that has these `columns`: its `own` fields, and for the others those of a summary.
    pub(crate) fn pick<const N: usize>(
        &self,
        columns: &str,
        own: [(&str, serde_json::Value); N],
    ) -> Fields {
        let mut all = fields_of(self);
        all.extend(own.map(|(name, value)| (name.into(), value)));
        columns.split(' ').filter_map(|name| all.swap_remove_entry(name)).collect()
    }

    /// A row of any job, and after its own fields each parameter that it lacks.
    pub(crate) fn completed(&self, mut row: Fields) -> Fields {
        for (parameter, value) in self.model.iter() {
            row.entry(parameter.name.into()).or_insert_with(|| match value {
                Value::Whole(number) => number.into(),
                Value::Real(number) => number.into(),
                Value::Switch(on) => on.into(),
                Value::Absent | Value::Infinite => ().into(),
                Value::Name(_) | Value::Start(_) => value.to_string().into(),
            });
        }
        row
    }

    /// The runs that reached the step limit.
    pub(crate) fn late(&self) -> u64 {
        self.runs - self.synced - self.false_stops
    }
}

/// The summaries of tasks' runs.
pub fn summaries_of(totals: &[Total]) -> Result<Vec<Summary>, StudyError> {
    totals.iter().map(Summary::of).collect()
}

/// The summary of a task before its first run.
pub fn empty_summary(task: &Task) -> Summary {
    Summary::new(&task.settings(), task.kernel_name(), 0, &Counts::default(), 0.0)
}

/// The value of each of the model's parameters.
pub fn model_of(summary: &Summary) -> &ModelValues {
    &summary.model
}
