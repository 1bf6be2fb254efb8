//! Each kind of job, from the settings that the Python modules have checked.

use std::{collections::HashMap, sync::Arc};

use neurokey_attacks::AttackKind;
use neurokey_jobs::{FixedRuns, Front, Job, Shard, check_combinations};
use neurokey_lab::{
    audit::Audit,
    estimate::estimate_job,
    generator::{PeriodStudy, StudentStudy},
    reconcile::ReconcileGrid,
    study::study_job,
    task::{EstimateGrid, Grid, Task, TheoryGrid, follow_overlaps},
    trial::Fingerprint,
};
use pyo3::{exceptions::PyKeyboardInterrupt, prelude::*, types::PyDict};

use crate::{
    background::cancellable,
    calls::{failed, parse_all, raise, value_error},
    model::model_lists,
    python_attack::PythonAttack,
    python_rule::PythonRule,
};

pub(crate) type Settings<'py> = Bound<'py, PyDict>;

pub(crate) fn item<'py, T: FromPyObjectOwned<'py>>(
    settings: &Settings<'py>,
    name: &str,
) -> PyResult<T> {
    settings.as_any().get_item(name)?.extract().map_err(Into::into)
}

fn names<T: std::str::FromStr<Err: std::fmt::Display>>(
    settings: &Settings<'_>,
    name: &str,
) -> PyResult<Vec<T>> {
    parse_all(&item::<Vec<String>>(settings, name)?)
}

/// The name of a built-in attack as results carry it, however the user spelt it.
#[pyfunction]
pub(crate) fn attack_name(name: &str) -> PyResult<&'static str> {
    name.parse().map(AttackKind::name).map_err(value_error)
}

/// The grid of the built-in attacks.
fn grid(settings: &Settings<'_>) -> PyResult<Grid> {
    let rules: Vec<PythonRule> = item(settings, "own_rules")?;
    let own_rules =
        rules.iter().map(|rule| rule.named(settings.py())).collect::<PyResult<Vec<_>>>()?;
    Ok(Grid {
        model: model_lists(settings, &own_rules)?,
        own_rules,
        attack: names(settings, "attack")?,
        attackers: item(settings, "attackers")?,
        criterion: names(settings, "criterion")?,
        max_steps: item(settings, "max_steps")?,
        kernel: item::<String>(settings, "kernel")?.parse().map_err(value_error)?,
    })
}

fn simulations(settings: &Settings<'_>) -> PyResult<Vec<Task>> {
    let (mut grid, seed) = (grid(settings)?, item(settings, "seed")?);
    let (mut tasks, mut functions) = (Vec::new(), HashMap::new());
    for (named, rule) in grid.own_rules.iter().zip(item::<Vec<PythonRule>>(settings, "own_rules")?)
    {
        functions.insert(named.name(), Arc::new(rule.function(settings.py())?));
    }
    // Each attack, with the function that starts it if it is written in Python.
    for (name, start, fingerprint) in
        item::<Vec<(String, Option<Py<PyAny>>, [u32; 2])>>(settings, "lineup")?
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
            Task::from(match start.clone() {
                Some(start) => simulation
                    .with_custom_attack(&name, move |setup| {
                        PythonAttack::new(&start, rule.as_deref(), setup)
                    })
                    .with_fingerprint(fingerprint),
                None => simulation,
            })
        }));
        check_combinations(&[tasks.len()]).map_err(failed)?;
    }
    Ok(tasks)
}

/// Those of `simulate` or `theory`.
fn tasks(settings: &Settings<'_>) -> PyResult<Vec<Task>> {
    if item::<String>(settings, "job")? == "simulate" {
        return simulations(settings);
    }
    let grid = TheoryGrid {
        model: model_lists(settings, &[])?,
        lambda: item(settings, "lambda")?,
        attack: names(settings, "attack")?,
        as_published: item(settings, "as_published")?,
        max_steps: item(settings, "max_steps")?,
    };
    Ok(grid
        .theories(item(settings, "seed")?)
        .map_err(failed)?
        .into_iter()
        .map(Task::from)
        .collect())
}

/// The job of the function that the settings name.
pub(crate) fn job(settings: &Settings<'_>) -> PyResult<Job> {
    let (index, count) = item(settings, "shard")?;
    let (shard, seed) = (Shard { index, count }, item(settings, "seed")?);
    let job = match &*item::<String>(settings, "job")? {
        "estimate" => {
            let grid = EstimateGrid {
                grid: grid(settings)?,
                lambda: item(settings, "lambda")?,
                as_published: item(settings, "as_published")?,
            };
            let tasks = grid.tasks(seed).map_err(failed)?;
            estimate_job(&tasks, item(settings, "precision")?, item(settings, "seconds")?, shard)
        }
        "audit" => Audit {
            exchanges: grid(settings)?.simulations(seed).map_err(failed)?,
            attacks: names(settings, "audited")?,
            seconds: item(settings, "seconds")?,
        }
        .job(shard),
        "reconcile" => ReconcileGrid {
            grid: grid(settings)?,
            qber: item(settings, "qber")?,
            mapping: names(settings, "mapping")?,
            eve: names(settings, "eve")?,
            seed,
        }
        .job(FixedRuns { runs: item(settings, "runs")?, shard, limit: None }),
        "generator_period" => PeriodStudy {
            k: item(settings, "k")?,
            n: item(settings, "n")?,
            l: item(settings, "l")?,
            runs: item(settings, "runs")?,
            max_steps: item(settings, "max_steps")?,
            seed,
        }
        .job(shard, Front::Python),
        "generator_student" => StudentStudy {
            k: item(settings, "k")?,
            n: item(settings, "n")?,
            l: item(settings, "l")?,
            known: item(settings, "known")?,
            runs: item(settings, "runs")?,
            steps: item(settings, "steps")?,
            every: item(settings, "every")?,
            seed,
        }
        .job(shard),
        _ => {
            let limit = item::<Option<u64>>(settings, "max_wins")?.map(|wins| ("wins", wins));
            study_job(&tasks(settings)?, FixedRuns { runs: item(settings, "runs")?, shard, limit })
        }
    };
    job.map_err(failed)
}

/// For each step of one run: its number, the overlap of A with B, and that of A with the attacker or else
/// NaN, as the bytes of three floats.
#[pyfunction]
pub(crate) fn trajectory(
    settings: &Settings<'_>,
    run: u64,
    progress: Py<PyAny>,
) -> PyResult<Vec<u8>> {
    let Ok([task]) = <[Task; 1]>::try_from(tasks(settings)?) else {
        return Err(value_error("a trajectory takes one value for each parameter"));
    };
    cancellable(settings.py(), &progress, task.fingerprint() != Fingerprint::NONE, move |watch| {
        let mut bytes = Vec::new();
        let record = |step, partners, attacker: Option<f64>| {
            let values = [step as f64, partners, attacker.unwrap_or(f64::NAN)];
            bytes.extend(values.map(f64::to_le_bytes).as_flattened());
            if watch(f64::max(partners, 0.0)).is_break() {
                raise(PyKeyboardInterrupt::new_err(()));
            }
        };
        follow_overlaps(&task, run, record).map_err(failed)?;
        Ok(bytes)
    })
}
