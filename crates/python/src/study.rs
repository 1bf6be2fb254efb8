//! Simulations and the theory, on local threads or range by range.

use std::{collections::HashMap, ops::ControlFlow, path::PathBuf, sync::Arc};

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    front::Front,
    resources::limits::check_combinations,
    study::{Event, Study, make_rows, run_study, stored_runs_note, study_seed},
    task::{
        Grid, Summary, Task, TheoryGrid, empty_summary, few_wins_warning, follow_overlaps,
        unsynchronised_warnings,
    },
    trial::Fingerprint,
};
use pyo3::{prelude::*, types::PyDict};

use crate::{
    aside::stepwise,
    calls::{Pulse, Report, Stop, detached, failed, parse_all, raise, to_json, value_error},
    exit::attached,
    model::model_lists,
    python_attack::PythonAttack,
    python_rule::PythonRule,
};

/// The seed of the runs in `results`, or else a new one.
#[pyfunction]
pub(crate) fn choose_seed(
    py: Python<'_>,
    results: Option<PathBuf>,
    sharded: bool,
) -> PyResult<u64> {
    detached(py, || study_seed(None, results.as_deref(), sharded, heed_ctrl_c).map_err(failed))
}

/// The name of a built-in attack as results carry it, however the user spelt it.
#[pyfunction]
pub(crate) fn attack_name(name: &str) -> PyResult<&'static str> {
    name.parse().map(AttackKind::name).map_err(value_error)
}

/// Abandons the reading of a long file at Ctrl-C.
fn heed_ctrl_c(_share: f64) -> ControlFlow<()> {
    attached(|py| py.check_signals()).unwrap_or_else(|error| raise(error));
    ControlFlow::Continue(())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct SimulationSettings {
    attack: Vec<String>,
    attackers: Vec<usize>,
    criterion: Vec<String>,
    max_steps: u64,
    kernel: String,
    own_rules: Vec<PythonRule>,
}

/// The grid of the built-in attacks.
pub(crate) fn grid(settings: &Bound<'_, PyDict>) -> PyResult<Grid> {
    let SimulationSettings { attack, attackers, criterion, max_steps, kernel, own_rules } =
        settings.extract()?;
    let own_rules =
        own_rules.iter().map(|rule| rule.named(settings.py())).collect::<PyResult<Vec<_>>>()?;
    Ok(Grid {
        model: model_lists(settings, &own_rules)?,
        own_rules,
        attack: parse_all(&attack)?,
        attackers,
        criterion: parse_all(&criterion)?,
        max_steps,
        kernel: kernel.parse().map_err(value_error)?,
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct TheorySettings {
    lambda: Vec<f64>,
    attack: Vec<String>,
    as_published: bool,
    max_steps: u64,
    seed: u64,
}

/// The tasks of a study.
#[pyclass(frozen)]
pub(crate) struct Plan(Vec<Task>);

/// Which runs a study makes, and where it keeps them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Extent {
    runs: u64,
    results: Option<PathBuf>,
    shard: (u64, u64),
    max_wins: Option<u64>,
    threads: Option<usize>,
}

impl Extent {
    fn study(&self, plan: &Plan) -> Study {
        let (index, count) = self.shard;
        let mut study = Study::new(plan.0.clone(), self.runs).with_shard(index, count);
        if let Some(path) = &self.results {
            study = study.with_results(path);
        }
        if let Some(wins) = self.max_wins {
            study = study.with_max_wins(wins);
        }
        if let Some(threads) = self.threads {
            study = study.with_threads(threads);
        }
        study
    }

    fn report(&self, summaries: &[Summary], new_runs: u64, mut warnings: Vec<String>) -> Report {
        let note =
            self.results.as_ref().and_then(|path| stored_runs_note(summaries, new_runs, path));
        warnings.extend(unsynchronised_warnings(summaries, Front::Python));
        warnings.extend(few_wins_warning(summaries, self.max_wins, Front::Python));
        (to_json(summaries), warnings, note.into_iter().collect())
    }
}

/// The bytes of the `OUTCOME` records of `_study.py`, for each task.
type Outcomes = Vec<Vec<u8>>;

#[pymethods]
impl Plan {
    #[staticmethod]
    fn simulations(settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let item = |name| settings.as_any().get_item(name);
        let (mut grid, seed) = (grid(settings)?, item("seed")?.extract()?);
        let (mut tasks, mut functions) = (Vec::new(), HashMap::new());
        for (named, rule) in
            grid.own_rules.iter().zip(item("own_rules")?.extract::<Vec<PythonRule>>()?)
        {
            functions.insert(named.name(), Arc::new(rule.function(settings.py())?));
        }
        // Each attack, with the function that starts it if it is written in Python.
        for (name, start, fingerprint) in
            item("lineup")?.extract::<Vec<(String, Option<Py<PyAny>>, [u32; 2])>>()?
        {
            let start = start.map(Arc::new);
            // An attack of the user's takes the place of a built-in one with the same default size.
            grid.attack = vec![if start.is_some() {
                AttackKind::Simple
            } else {
                name.parse().map_err(value_error)?
            }];
            let simulations = grid.simulations(seed).map_err(failed)?.into_iter();
            tasks.extend(simulations.map(|simulation| {
                let rule = simulation.own_rule_name().map(|name| functions[name].clone());
                match start.clone() {
                    Some(start) => simulation
                        .with_custom_attack(&name, move |setup| {
                            PythonAttack::new(&start, rule.as_deref(), setup)
                        })
                        .with_fingerprint(fingerprint),
                    None => simulation,
                }
            }));
            check_combinations(&[tasks.len()]).map_err(failed)?;
        }
        Ok(Self(tasks.into_iter().map(Task::from).collect()))
    }

    #[staticmethod]
    fn theories(settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let TheorySettings { lambda, attack, as_published, max_steps, seed } =
            settings.extract()?;
        let grid = TheoryGrid {
            model: model_lists(settings, &[])?,
            lambda,
            attack: parse_all(&attack)?,
            as_published,
            max_steps,
        };
        Ok(Self(grid.theories(seed).map_err(failed)?.into_iter().map(Task::from).collect()))
    }

    /// The tasks' settings, as summaries without runs.
    fn describe(&self) -> String {
        to_json(&self.0.iter().map(empty_summary).collect::<Vec<_>>())
    }

    fn run(
        &self,
        py: Python<'_>,
        extent: Extent,
        per_run: bool,
        progress: Py<PyAny>,
    ) -> PyResult<(Report, Outcomes)> {
        let (study, mut new_runs, mut warnings) = (extent.study(self), 0, Vec::new());
        let mut kept = vec![Vec::new(); if per_run { self.0.len() } else { 0 }];
        detached(py, || {
            let mut pulse = Pulse::new();
            let summaries = run_study(&study, |event| {
                match event {
                    Event::Progress(done) => return pulse.show(&progress, done),
                    Event::Warning(text) => warnings.push(text.to_owned()),
                    Event::Runs { task, outcomes, .. } => {
                        new_runs += outcomes.len() as u64;
                        for outcome in outcomes.iter().filter(|_| per_run) {
                            kept[task].extend(outcome.steps.to_le_bytes());
                            kept[task].extend(
                                [outcome.synced, outcome.won, outcome.exact, outcome.false_stop]
                                    .map(u8::from),
                            );
                        }
                    }
                    _ => {}
                }
                pulse.flow()
            });
            pulse.end()?;
            Ok((extent.report(&summaries.map_err(failed)?, new_runs, warnings), kept))
        })
    }

    /// Runs `first` to `end` − 1 of the first task, on this thread, as rows of a result file.
    fn make_rows(&self, py: Python<'_>, first: u64, end: u64, stop: &Stop) -> PyResult<String> {
        detached(py, || make_rows(&self.0[0], first..end, &stop.0).map_err(failed))
    }

    /// For each step of one run of the first task: its number, the overlap of A with B, and that of
    /// A with the attacker or else NaN, as the bytes of three floats.
    fn trajectory(&self, py: Python<'_>, run: u64, progress: Py<PyAny>) -> PyResult<Vec<u8>> {
        let [task] = &self.0[..] else {
            return Err(value_error("a trajectory takes one value for each parameter"));
        };
        let task = task.clone();
        stepwise(py, &progress, task.fingerprint() != Fingerprint::NONE, move |tell| {
            let mut bytes = Vec::new();
            let record = |step, partners, attacker: Option<f64>| {
                let values = [step as f64, partners, attacker.unwrap_or(f64::NAN)];
                bytes.extend(values.map(f64::to_le_bytes).as_flattened());
                tell(f64::max(partners, 0.0));
            };
            follow_overlaps(&task, run, record).map_err(failed)?;
            Ok(bytes)
        })
    }
}

/// The rows that a cluster has sent so far. It holds the lock on the result file until it is closed.
#[pyclass]
pub(crate) struct Inventory(Option<neurokey_lab::study::Inventory>, Extent);

impl Inventory {
    fn open(&mut self) -> PyResult<&mut neurokey_lab::study::Inventory> {
        self.0.as_mut().ok_or_else(|| value_error("the inventory is closed"))
    }
}

#[pymethods]
impl Inventory {
    #[new]
    fn new(py: Python<'_>, plan: &Plan, extent: Extent) -> PyResult<Self> {
        let open =
            || neurokey_lab::study::Inventory::open_watched(&extent.study(plan), heed_ctrl_c);
        Ok(Self(Some(detached(py, || open().map_err(failed))?), extent))
    }

    fn missing(&mut self) -> PyResult<Vec<(usize, u64, u64)>> {
        Ok(self
            .open()?
            .missing()
            .into_iter()
            .map(|(task, runs)| (task, runs.start, runs.end))
            .collect())
    }

    fn add(&mut self, rows: &str) -> PyResult<()> {
        self.open()?.add(rows).map_err(failed)
    }

    fn report(&mut self, new_runs: u64) -> PyResult<Report> {
        let (summaries, warnings) = (self.open()?.summaries(), self.open()?.warnings().to_vec());
        Ok(self.1.report(&summaries, new_runs, warnings))
    }

    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        self.0.take().map_or(Ok(()), |mut inventory| py.detach(|| inventory.sync()).map_err(failed))
    }
}
