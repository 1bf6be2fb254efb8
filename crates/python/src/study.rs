//! Simulations and the theory, on local threads or range by range.

use std::{ops::ControlFlow, path::PathBuf, str::FromStr, sync::Arc};

use neurokey_core::ModelError;
use neurokey_lab::{
    self as lab, AttackKind, Event, Grid, Study, StudyError, Summary, Task, TheoryGrid,
};
use pyo3::{exceptions::PyOSError, prelude::*};

use crate::{Pulse, attack::PythonAttack, detached, value_error};

fn failed(error: StudyError) -> PyErr {
    if error.is_bad_request() { value_error(error) } else { PyOSError::new_err(error.to_string()) }
}

fn parse_all<T: FromStr<Err = ModelError>>(names: &[String]) -> PyResult<Vec<T>> {
    names.iter().map(|name| name.parse().map_err(value_error)).collect()
}

fn to_json(summaries: &[Summary]) -> String {
    serde_json::to_string(summaries).expect("summaries are plain data")
}

/// The seed of the runs in `results`, or else a new one.
#[pyfunction]
pub(crate) fn choose_seed(results: Option<PathBuf>) -> PyResult<u64> {
    let stored = results.map(|path| lab::stored_seed(&path)).transpose().map_err(failed)?;
    stored.flatten().map_or_else(lab::draw_seed, Ok).map_err(failed)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct SimulationSettings {
    k: Vec<usize>,
    n: Vec<usize>,
    l: Vec<usize>,
    r: Vec<usize>,
    rule: Vec<String>,
    package: Vec<usize>,
    query_field: Vec<f64>,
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
    k: Vec<usize>,
    l: Vec<usize>,
    r: Vec<usize>,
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
    fn simulations(settings: SimulationSettings) -> PyResult<Self> {
        let SimulationSettings { k, n, l, r, package, query_field, attackers, .. } = settings;
        let custom = settings.start_attack.map(Arc::new).zip(settings.attack.first());
        // A custom attack takes the place of a built-in one with the same default size.
        let attack =
            if custom.is_some() { vec![AttackKind::Simple] } else { parse_all(&settings.attack)? };
        let grid = Grid {
            k,
            n,
            l,
            r,
            rule: parse_all(&settings.rule)?,
            package,
            query_field,
            attack,
            attackers,
        };
        let (criterion, kernel) = (
            settings.criterion.parse().map_err(value_error)?,
            settings.kernel.parse().map_err(value_error)?,
        );
        let tasks =
            grid.simulations(settings.seed).map_err(failed)?.into_iter().map(|mut simulation| {
                if let Some((start, name)) = custom.clone() {
                    simulation = simulation
                        .with_custom_attack(name, move |setup| PythonAttack::new(&start, setup));
                }
                simulation
                    .with_criterion(criterion)
                    .with_max_steps(settings.max_steps)
                    .with_kernel(kernel)
                    .into()
            });
        Ok(Self(tasks.collect()))
    }

    #[staticmethod]
    fn theories(settings: TheorySettings) -> PyResult<Self> {
        let TheorySettings { k, l, r, lambda, attack, max_steps, seed } = settings;
        let theories = TheoryGrid { k, l, r, lambda, attack: parse_all(&attack)? }
            .theories(seed)
            .map_err(failed)?;
        Ok(Self(
            theories.into_iter().map(|theory| theory.with_max_steps(max_steps).into()).collect(),
        ))
    }

    /// The tasks' settings, as summaries without runs.
    fn describe(&self) -> String {
        to_json(&self.0.iter().map(lab::empty_summary).collect::<Vec<_>>())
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
    ) -> PyResult<(String, Outcomes)> {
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
            Ok((to_json(&summaries.map_err(failed)?), kept))
        })
    }

    /// Runs `first` to `end` − 1 of the first task, on this thread, as rows of a result file.
    fn make_rows(&self, py: Python<'_>, first: u64, end: u64) -> PyResult<String> {
        detached(py, || lab::make_rows(&self.0[0], first..end, &false.into()).map_err(failed))
    }

    /// For each step of one run of the first task: its number, the overlap of A with B, and that of
    /// A with the attacker or else NaN, as the bytes of three floats.
    fn trajectory(&self, py: Python<'_>, run: u64) -> PyResult<Vec<u8>> {
        let [task] = &self.0[..] else {
            return Err(value_error("a trajectory takes one value for each parameter"));
        };
        detached(py, || {
            let (mut bytes, mut pulse) = (Vec::new(), Pulse::new());
            let mut record = |step: u64, partners: f64, attacker: Option<f64>| {
                bytes.extend(
                    [step as f64, partners, attacker.unwrap_or(f64::NAN)]
                        .map(f64::to_le_bytes)
                        .as_flattened(),
                );
                pulse.check()
            };
            match task {
                Task::Simulation(simulation) => {
                    let mut trial = simulation.trial(run).map_err(failed)?;
                    record(0, trial.partner_overlap(), trial.attacker_overlap())?;
                    while trial.advance() {
                        record(
                            trial.pair().steps(),
                            trial.partner_overlap(),
                            trial.attacker_overlap(),
                        )?;
                    }
                }
                Task::Theory(theory) => {
                    for (step, overlaps) in (0..).zip(theory.trajectory(run).map_err(failed)?) {
                        record(step, overlaps.partners, overlaps.attacker_a)?;
                    }
                }
                _ => unreachable!("a plan holds simulations or theories"),
            }
            Ok(bytes)
        })
    }
}

/// The rows that a cluster has sent so far. It holds the lock on the result file until it is closed.
#[pyclass]
pub(crate) struct Collection(Option<lab::Collection>);

impl Collection {
    fn open(&mut self) -> PyResult<&mut lab::Collection> {
        self.0.as_mut().ok_or_else(|| value_error("the collection is closed"))
    }
}

#[pymethods]
impl Collection {
    #[new]
    fn new(py: Python<'_>, plan: &Plan, runs: u64, results: Option<PathBuf>) -> PyResult<Self> {
        Ok(Self(Some(
            py.detach(|| lab::Collection::open(&plan.study(runs, results))).map_err(failed)?,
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

    fn summaries(&mut self) -> PyResult<String> {
        Ok(to_json(&self.open()?.summaries()))
    }

    fn close(&mut self) {
        self.0 = None;
    }
}
