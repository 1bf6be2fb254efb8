//! The kinds of run that a study can make.

use neurokey_core::{ModelValues, STREAM_VERSION, Value};
use neurokey_jobs::StudyError;

use super::key::TaskKey;
use crate::{
    theory::Theory,
    trial::{Fingerprint, Simulation},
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
    pub(crate) fn settings(&self) -> TaskKey {
        match self {
            Self::Simulation(simulation) => TaskKey {
                model: simulation
                    .own_rule_name()
                    .into_iter()
                    .fold(ModelValues::of(&simulation.params), ModelValues::with_rule_named),
                attack: simulation.attack_name().to_owned(),
                attackers: simulation.attackers(),
                seed: simulation.seed,
                criterion: simulation.criterion,
                max_steps: simulation.max_steps,
                lambda: Value::Absent,
                as_published: false,
                stream: STREAM_VERSION,
            },
            Self::Theory(theory) => TaskKey {
                model: ModelValues::of_theory(&theory.params),
                attack: theory.attack.name().to_owned(),
                attackers: theory.is_attacked().into(),
                seed: theory.seed,
                criterion: theory.criterion,
                max_steps: theory.max_steps,
                lambda: Value::Real(theory.lambda),
                as_published: theory.as_published,
                stream: STREAM_VERSION,
            },
        }
    }

    /// That of the user's own code in it.
    #[doc(hidden)]
    pub fn fingerprint(&self) -> Fingerprint {
        match self {
            Self::Simulation(simulation) => simulation.fingerprint,
            Self::Theory(_) => Fingerprint::NONE,
        }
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
    #[doc(hidden)]
    pub fn bytes(&self) -> u64 {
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
/// attacker.
pub fn follow_overlaps(
    task: &Task,
    run: u64,
    mut record: impl FnMut(u64, f64, Option<f64>),
) -> Result<(), StudyError> {
    match task {
        Task::Simulation(simulation) => {
            let (mut trial, mut goes_on) = (simulation.trial(run)?, true);
            while goes_on {
                record(trial.pair().steps(), trial.partner_overlap(), trial.attacker_overlap());
                goes_on = trial.advance();
            }
        }
        Task::Theory(theory) => {
            for (step, overlaps) in (0..).zip(theory.trajectory(run)?) {
                record(step, overlaps.partners, overlaps.attacker_a);
            }
        }
    }
    Ok(())
}
