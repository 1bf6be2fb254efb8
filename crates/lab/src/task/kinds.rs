//! The kinds of run that a study can make.

use std::ops::ControlFlow;

use neurokey_core::{ModelValues, STREAM_VERSION, Value};

use super::key::TaskKey;
use crate::{
    error::StudyError,
    theory::Theory,
    trial::{Criterion, Simulation},
};

/// One combination of a [`Study`](crate::study::Study).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Task {
    /// Machines of a finite size.
    Simulation(Simulation),
    /// Machines of infinite size.
    Theory(Theory),
}

impl From<Simulation> for Task {
    fn from(simulation: Simulation) -> Self {
        Self::Simulation(simulation)
    }
}

impl From<Theory> for Task {
    fn from(theory: Theory) -> Self {
        Self::Theory(theory)
    }
}

impl Task {
    pub(crate) fn key(&self) -> TaskKey {
        match self {
            Self::Simulation(simulation) => TaskKey {
                model: ModelValues::of(&simulation.params),
                attack: simulation.attack_name().to_owned(),
                attackers: simulation.attackers(),
                seed: simulation.seed,
                criterion: simulation.criterion,
                max_steps: simulation.max_steps,
                lambda: Value::Absent,
                stream: STREAM_VERSION,
            },
            Self::Theory(theory) => TaskKey {
                model: ModelValues::of_theory(&theory.params),
                attack: theory.attack.name().to_owned(),
                attackers: theory.is_attacked().into(),
                seed: theory.seed,
                criterion: Criterion::Overlap,
                max_steps: theory.max_steps,
                lambda: Value::Real(theory.lambda),
                stream: STREAM_VERSION,
            },
        }
    }

    pub(crate) fn fingerprint(&self) -> u32 {
        if let Self::Simulation(simulation) = self { simulation.fingerprint } else { 0 }
    }

    pub(crate) fn kernel_name(&self) -> &'static str {
        match self {
            Self::Simulation(simulation) => simulation.kernel.name(),
            // The theory has one implementation for all machines.
            Self::Theory(_) => "portable",
        }
    }

    pub(crate) fn check(&self) -> Result<(), StudyError> {
        match self {
            Self::Simulation(simulation) => simulation.check(),
            Self::Theory(theory) => theory.check(),
        }
    }

    /// The memory that one run takes.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Self::Simulation(simulation) => simulation.bytes(),
            Self::Theory(theory) => theory.bytes(),
        }
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        match self {
            Self::Simulation(simulation) => simulation.cost(),
            Self::Theory(theory) => theory.cost(),
        }
    }
}

/// Shows `record` each step of one run: its number, the overlap of A with B, and that of A with the
/// attacker. It can end the run early.
pub fn follow_overlaps<T>(
    task: &Task,
    run: u64,
    mut record: impl FnMut(u64, f64, Option<f64>) -> ControlFlow<T>,
) -> Result<ControlFlow<T>, StudyError> {
    Ok(match task {
        Task::Simulation(simulation) => {
            let mut trial = simulation.trial(run)?;
            loop {
                let flow =
                    record(trial.pair().steps(), trial.partner_overlap(), trial.attacker_overlap());
                if flow.is_break() || !trial.advance() {
                    break flow;
                }
            }
        }
        Task::Theory(theory) => (0..)
            .zip(theory.trajectory(run)?)
            .try_for_each(|(step, overlaps)| record(step, overlaps.partners, overlaps.attacker_a)),
    })
}
