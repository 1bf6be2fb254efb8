//! The job of `reconcile`: every combination of its settings.

use indexmap::IndexSet;
use neurokey_core::{PARAMETERS, Parameter, Rule, Value};
use neurokey_jobs::{FixedRuns, Front, Job, Kind, Report, StudyError, Total, check_combinations};

use super::{
    leak::Leak,
    mapping::Mapping,
    row::row,
    task::{Reconciliation, SERVED},
    verdict::{verdict, warnings},
};
use crate::task::{Grid, distinct, summaries_of};

/// docs/reconciliation.md describes its rows.
pub static RECONCILE: Kind = Kind {
    name: "reconcile",
    report,
    columns: &[
        ("qber", 0),
        ("runs", 6),
        ("synced", 3),
        ("t_sync_mean", 1),
        ("wins", 4),
        ("secret_bits_low", 0),
        ("secret_bits_high", 0),
        ("cascade_secret_bits", 0),
        ("cascade_round_trips", 5),
        ("cascade_frame_errors", 0),
        ("cascade_efficiency", 7),
    ],
    is_streamed: true,
};

fn report(totals: &[Total], front: Front) -> Result<Report, StudyError> {
    let runs = summaries_of(totals)?;
    let row = |(total, runs)| row(total, runs).ok_or_else(|| total.impossible());
    let rows = totals.iter().zip(&runs).map(row).collect::<Result<Vec<_>, _>>()?;
    let (verdict, warnings) = (Some(verdict(&rows, front)), warnings(&rows, &runs, front));
    Ok(Report { rows, verdict, warnings, ..Report::default() })
}

/// The settings of `reconcile`.
#[expect(missing_docs, reason = "the fields are those of its rows")]
pub struct ReconcileGrid {
    /// Unless it says otherwise, N is 80 and the rule Hebbian, as in the papers on reconciliation.
    pub grid: Grid,
    pub qber: Vec<f64>,
    pub mapping: Vec<Mapping>,
    pub eve: Vec<Leak>,
    pub seed: u64,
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
    pub(super) fn tasks(mut self) -> Result<Vec<Reconciliation>, StudyError> {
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
        let (mappings, leaks) = (IndexSet::<_>::from_iter(self.mapping), distinct(&self.eve));
        let mut tasks = Vec::new();
        for simulation in &simulations {
            for (mapping, &eve) in
                mappings.iter().flat_map(|m| leaks.iter().map(move |eve| (m, eve)))
            {
                for qber in rates.iter().copied().map(f64::from_bits) {
                    tasks.push(Reconciliation::new(
                        simulation.clone(),
                        qber,
                        mapping.clone(),
                        eve,
                    )?);
                }
            }
        }
        Ok(tasks)
    }

    /// The job that makes `runs` of each combination.
    pub fn job(self, runs: FixedRuns) -> Result<Job, StudyError> {
        Job::of_fixed_runs(&RECONCILE, self.tasks()?.into_iter().map(|task| (task, 1.0)), runs)
    }
}
