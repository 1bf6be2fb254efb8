//! Simulations and the theory, on local threads or range by range.

use std::{ops::ControlFlow, path::PathBuf, str::FromStr, sync::Arc};

use neurokey_attacks::AttackKind;
use neurokey_core::ModelError;
use neurokey_lab::{
    error::StudyError,
    study::{Event, Study, make_rows, study_seed},
    task::{
        Grid, Summary, Task, TheoryGrid, empty_summary, follow_overlaps, unsynchronised_warnings,
    },
};
use pyo3::{exceptions::PyOSError, prelude::*, types::PyDict};

use crate::{
    calls::{Pulse, detached, value_error},
    model::model_lists,
    python_attack::PythonAttack,
};

fn failed(error: StudyError) -> PyErr {
    if error.is_bad_request() { value_error(error) } else { PyOSError::new_err(error.to_string()) }
}

fn parse_all<T: FromStr<Err = ModelError>>(names: &[String]) -> PyResult<Vec<T>> {
    names.iter().map(|name| name.parse().map_err(value_error)).collect()
}

fn to_json(summaries: &[Summary]) -> String {
    serde_json::to_string(summaries).expect("summaries are plain data")
}

/// The summaries as JSON, and the warnings that go with them.
fn report(summaries: &[Summary]) -> (String, Vec<String>) {
    (to_json(summaries), unsynchronised_warnings(summaries, "max_steps="))
}

/// The seed of the runs in `results`, or else a new one.
#[pyfunction]
pub(crate) fn choose_seed(results: Option<PathBuf>) -> PyResult<u64> {
    study_seed(None, results.as_deref(), false).map_err(failed)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct SimulationSettings {
    attack: Vec<String>,
    attackers: Vec<usize>,
    /// Starts an attacker that is written in Python; `attack` then holds its name.
    start_attack: Option<Py<PyAny>>,
    criterion: String,
    max_steps: u64,
    seed: u64,
    kernel: String,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct TheorySettings {
    lambda: Vec<f64>,
    attack: Vec<String>,
    max_steps: u64,
    seed: u64,
}

/// The tasks of a study.
#[pyclass(frozen)]
pub(crate) struct Plan(Vec<Task>);

impl Plan {
    fn study(&self, runs: u64, results: Option<PathBuf>) -> Study {
        results.into_iter().fold(Study::new(self.0.clone(), runs), Study::with_results)
    }
}

/// The bytes of the `OUTCOME` records of `_study.py`, for each task.
type Outcomes = Vec<Vec<u8>>;

#[pymethods]
impl Plan {
    #[staticmethod]
    fn simulations(settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (model, settings) = (model_lists(settings)?, settings.extract::<SimulationSettings>()?);
        let custom = settings.start_attack.map(Arc::new).zip(settings.attack.first());
        let grid = Grid {
            model,
            // A custom attack takes the place of a built-in one with the same default size.
            attack: if custom.is_some() {
                vec![AttackKind::Simple]
            } else {
                parse_all(&settings.attack)?
            },
            attackers: settings.attackers,
            criterion: settings.criterion.parse().map_err(value_error)?,
            max_steps: settings.max_steps,
            kernel: settings.kernel.parse().map_err(value_error)?,
        };
        let simulations = grid.simulations(settings.seed).map_err(failed)?.into_iter();
        let tasks = simulations.map(|simulation| match custom.clone() {
            Some((start, name)) => {
                simulation.with_custom_attack(name, move |setup| PythonAttack::new(&start, setup))
            }
            None => simulation,
        });
        Ok(Self(tasks.map(Task::from).collect()))
    }

    #[staticmethod]
    fn theories(settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let TheorySettings { lambda, attack, max_steps, seed } = settings.extract()?;
        let grid = TheoryGrid {
            model: model_lists(settings)?,
            lambda,
            attack: parse_all(&attack)?,
            max_steps,
        };
        Ok(Self(grid.theories(seed).map_err(failed)?.into_iter().map(Task::from).collect()))
    }

    /// The tasks' settings, as summaries without runs.
    fn describe(&self) -> String {
        to_json(&self.0.iter().map(empty_summary).collect::<Vec<_>>())
    }

    #[expect(clippy::too_many_arguments, reason = "they are the keywords of `simulate`")]
    fn run(
        &self,
        py: Python<'_>,
        runs: u64,
        results: Option<PathBuf>,
        max_wins: Option<u64>,
        threads: Option<usize>,
        per_run: bool,
        progress: Py<PyAny>,
    ) -> PyResult<((String, Vec<String>), Outcomes)> {
        let study = max_wins.into_iter().fold(self.study(runs, results), Study::with_max_wins);
        let study = threads.into_iter().fold(study, Study::with_threads);
        let mut kept = vec![Vec::new(); if per_run { self.0.len() } else { 0 }];
        detached(py, || {
            let (mut pulse, mut state) = (Pulse::new(), Ok(()));
            let summaries = study.run_watched(|event| {
                match event {
                    Event::Progress(done) if state.is_ok() => {
                        state = pulse.beat(|py| progress.call1(py, (done,)).map(drop))
                    }
                    Event::Runs { task, outcomes, .. } if per_run => {
                        for outcome in outcomes {
                            kept[task].extend(outcome.steps.to_le_bytes());
                            kept[task]
                                .extend([outcome.synced, outcome.won, outcome.exact].map(u8::from));
                        }
                    }
                    _ => {}
                }
                if state.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            state?;
            Ok((report(&summaries.map_err(failed)?), kept))
        })
    }

    /// Runs `first` to `end` − 1 of the first task, on this thread, as rows of a result file.
    fn make_rows(&self, py: Python<'_>, first: u64, end: u64) -> PyResult<String> {
        detached(py, || make_rows(&self.0[0], first..end, &false.into()).map_err(failed))
    }

    /// For each step of one run of the first task: its number, the overlap of A with B, and that of
    /// A with the attacker or else NaN, as the bytes of three floats.
    fn trajectory(&self, py: Python<'_>, run: u64) -> PyResult<Vec<u8>> {
        let [task] = &self.0[..] else {
            return Err(value_error("a trajectory takes one value for each parameter"));
        };
        detached(py, || {
            let (mut bytes, mut pulse) = (Vec::new(), Pulse::new());
            let record = |step, partners, attacker: Option<f64>| {
                let values = [step as f64, partners, attacker.unwrap_or(f64::NAN)];
                bytes.extend(values.map(f64::to_le_bytes).as_flattened());
                pulse.check().map_or_else(ControlFlow::Break, ControlFlow::Continue)
            };
            follow_overlaps(task, run, record)
                .map_err(failed)?
                .break_value()
                .map_or(Ok(()), Err)?;
            Ok(bytes)
        })
    }
}

/// The rows that a cluster has sent so far. It holds the lock on the result file until it is closed.
#[pyclass]
pub(crate) struct Inventory(Option<neurokey_lab::study::Inventory>);

impl Inventory {
    fn open(&mut self) -> PyResult<&mut neurokey_lab::study::Inventory> {
        self.0.as_mut().ok_or_else(|| value_error("the inventory is closed"))
    }
}

#[pymethods]
impl Inventory {
    #[new]
    fn new(py: Python<'_>, plan: &Plan, runs: u64, results: Option<PathBuf>) -> PyResult<Self> {
        Ok(Self(Some(
            py.detach(|| neurokey_lab::study::Inventory::open(&plan.study(runs, results)))
                .map_err(failed)?,
        )))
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

    fn summaries(&mut self) -> PyResult<(String, Vec<String>)> {
        Ok(report(&self.open()?.summaries()))
    }

    fn close(&mut self) {
        self.0 = None;
    }
}
