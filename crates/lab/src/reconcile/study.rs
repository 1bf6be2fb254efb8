//! Every combination of the settings of `reconcile`, on all threads.

use std::{collections::HashSet, ops::ControlFlow, sync::Arc, time::Instant};

use neurokey_core::{PARAMETERS, Parameter, Rule, Value};

use super::{
    leak::Leak,
    mapping::Mapping,
    row::{Reconciled, Totals},
    task::{Reconciliation, SERVED},
};
use crate::{
    error::StudyError,
    resources::{
        limits::{MAX_RUNS, check_combinations, check_count},
        memory::threads_that_fit,
        threads::thread_count,
    },
    study::{Job, Next, TICK, scheduler},
    task::{Grid, distinct},
};

/// The settings of `reconcile`.
#[expect(missing_docs, reason = "the fields are those of `Reconciled`")]
pub struct ReconcileGrid {
    /// Unless it says otherwise, N is 80 and the rule Hebbian, as in the papers on reconciliation.
    pub grid: Grid,
    pub qber: Vec<f64>,
    pub mapping: Vec<Mapping>,
    pub eve: Vec<Leak>,
    pub runs: u64,
    pub seed: u64,
    /// `None` for one on each core.
    pub threads: Option<usize>,
}

/// What a watcher of a [`ReconcileGrid`] hears.
pub enum ReconcileEvent<'a> {
    /// The settings of all rows, before any run.
    Planned(&'a [Reconciled]),
    /// The share of the runs that are made.
    Progress(f64),
    /// A combination has ended.
    Finished(&'a Reconciled),
}

impl ReconcileGrid {
    /// Whether a parameter may be set.
    pub fn serves(parameter: &Parameter) -> bool {
        SERVED.contains(&parameter.name)
    }

    /// The value that a parameter has here unless it is given, if that is not its usual one.
    pub fn default_of(parameter: &Parameter) -> Option<Value> {
        match parameter.name {
            "n" => Some(Value::Whole(80)),
            "rule" => Some(Value::Name(Rule::Hebbian.name())),
            _ => None,
        }
    }

    /// The error rate changes fastest, so that each curve stays together.
    pub(super) fn tasks(&mut self) -> Result<Vec<Reconciliation>, StudyError> {
        for parameter in &PARAMETERS {
            let given = &mut self.grid.model.0;
            if given.iter().all(|(known, _)| known.name != parameter.name) {
                given.extend(Self::default_of(parameter).map(|value| (parameter, vec![value])));
            }
        }
        let simulations = self.grid.simulations(self.seed)?;
        check_combinations(&[
            simulations.len(),
            self.mapping.len(),
            self.eve.len(),
            self.qber.len(),
        ])?;
        // Adding 0 turns −0 into 0.
        let rates =
            distinct(&self.qber.iter().map(|qber| (qber + 0.0).to_bits()).collect::<Vec<_>>());
        let (mut tasks, mut seen) = (Vec::new(), HashSet::new());
        self.mapping.retain(|mapping| seen.insert(mapping.clone()));
        for simulation in &simulations {
            let attack = simulation.attack_name().parse()?;
            for (mapping, eve) in self
                .mapping
                .iter()
                .flat_map(|mapping| distinct(&self.eve).into_iter().map(move |eve| (mapping, eve)))
            {
                for qber in rates.iter().copied().map(f64::from_bits) {
                    tasks.push(Reconciliation::new(
                        simulation.clone(),
                        attack,
                        qber,
                        mapping.clone(),
                        eve,
                    )?);
                }
            }
        }
        Ok(tasks)
    }

    /// One row for each combination, with `watch` called on this thread. If it breaks, the combination at
    /// hand ends with its first runs, and the later ones are left out.
    pub fn run(
        mut self,
        mut watch: impl FnMut(ReconcileEvent<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Reconciled>, StudyError> {
        let (tasks, runs) = (self.tasks()?, self.runs);
        check_count("runs", runs, MAX_RUNS)?;
        let bytes = tasks.iter().map(Reconciliation::bytes).max().unwrap_or(0);
        let threads = threads_that_fit(bytes, thread_count(self.threads)?)?;
        let planned: Vec<_> = tasks.iter().map(|task| Totals::default().row(task, 0.0)).collect();
        let (mut rows, mut flow) = (Vec::new(), watch(ReconcileEvent::Planned(&planned)));
        for (index, task) in tasks.into_iter().map(Arc::new).enumerate() {
            if flow.is_break() {
                break;
            }
            let (start, mut totals) = (Instant::now(), Totals::default());
            scheduler::run(&[Job { task: task.clone(), runs: 0..runs }], threads, TICK, |batch| {
                batch
                    .iter()
                    .flat_map(|batch| &batch.outcomes)
                    .for_each(|ending| totals.add(ending));
                let done = index as f64 + totals.runs() as f64 / runs as f64;
                if flow.is_continue() {
                    flow = watch(ReconcileEvent::Progress(done / planned.len() as f64));
                }
                if flow.is_break() { Next::Leave } else { Next::GoOn }
            })?;
            if totals.runs() > 0 {
                let row = totals.row(&task, start.elapsed().as_secs_f64());
                if watch(ReconcileEvent::Finished(&row)).is_break() {
                    flow = ControlFlow::Break(());
                }
                rows.push(row);
            }
        }
        Ok(rows)
    }
}
