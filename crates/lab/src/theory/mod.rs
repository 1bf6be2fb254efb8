//! The limit N → ∞ (the paper's appendix): weights become distributions, and fields Gaussian.
//!
//! A run uses only IEEE arithmetic in a fixed order and the `libm` crate's logarithm, so that its
//! outcome is the same on every machine.

mod pairs;
mod run;
mod tensor;
#[cfg(test)]
mod tests;

use std::{
    fmt,
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
};

use neurokey_core::{Params, STREAM_VERSION};
use pairs::Pairs;
use run::Run;

use crate::{
    AttackKind, Criterion, Outcome, Study, StudyError, Summary, TaskKey,
    error::check_count,
    task::{DEFAULT_MAX_STEPS, MAX_STEPS},
};

/// The paper's Λ, which stands for N = 1000.
pub const DEFAULT_LAMBDA: f64 = 0.001;

/// Two partners of infinite size, and perhaps a geometric attacker.
///
/// A run ends when the partners' overlap reaches 0.9, as under [`Criterion::Overlap`]. All learning
/// rules are alike in this limit. The partners behave the same with and without the attack.
///
/// ```
/// # use neurokey_lab::{AttackKind, Theory};
/// let theory = Theory::new(3, 2, 1)?.with_feedback(100)?.with_attack(AttackKind::Geometric);
/// let summary = theory.run(100)?;
/// assert_eq!((summary.n, summary.synced), (None, 100));
/// assert!(theory.trajectory(0)?.last().unwrap().partners >= 0.9);
/// # Ok::<(), neurokey_lab::StudyError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Theory {
    /// K, L and R; its N and its rule mean nothing.
    params: Params,
    lambda: f64,
    attack: AttackKind,
    seed: u64,
    max_steps: u64,
}

impl Theory {
    /// `k` hidden units with weights from −`l` to `l`, with no feedback, no attack and at most
    /// 1,000,000 steps a run.
    pub fn new(k: usize, l: usize, seed: u64) -> Result<Self, StudyError> {
        Ok(Self {
            params: Params::new(k, 1, l)?,
            lambda: DEFAULT_LAMBDA,
            attack: AttackKind::None,
            seed,
            max_steps: DEFAULT_MAX_STEPS,
        })
    }

    /// Feeds σ back into the inputs, which are reset after `r` disagreements. 0 is no feedback.
    pub fn with_feedback(self, r: usize) -> Result<Self, StudyError> {
        Ok(Self { params: self.params.with_feedback(r)?, ..self })
    }

    /// Sets Λ, the share of the inputs that feedback replaces in one step. It is 0.001 otherwise.
    pub fn with_lambda(self, lambda: f64) -> Result<Self, StudyError> {
        if !(0.0..=1.0).contains(&lambda) {
            return Err(StudyError::Setting(format!(
                "lambda = {lambda} is out of range; it is a share of the inputs, from 0 to 1"
            )));
        }
        // −0 would be a task of its own.
        Ok(Self { lambda: lambda.abs(), ..self })
    }

    /// Sets the attack. The theory knows [`AttackKind::Geometric`] alone, with one network.
    #[must_use]
    pub fn with_attack(self, attack: AttackKind) -> Self {
        Self { attack, ..self }
    }

    /// Sets the step at which a run ends as unsynchronised.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Makes runs 0 to `runs` − 1 on all cores. [`Study`] has more control.
    pub fn run(&self, runs: u64) -> Result<Summary, StudyError> {
        Ok(Study::new([self.clone()], runs).run()?.remove(0))
    }

    /// The overlaps in run number `run`: at the start, and then after each step.
    pub fn trajectory(&self, run: u64) -> Result<Trajectory, StudyError> {
        self.check()?;
        Ok(Trajectory(Run::new(self, run)))
    }

    fn is_attacked(&self) -> bool {
        self.attack != AttackKind::None
    }

    pub(crate) fn check(&self) -> Result<(), StudyError> {
        if !matches!(self.attack, AttackKind::None | AttackKind::Geometric) {
            return Err(StudyError::Setting(format!(
                "the theory does not cover the {} attack; choose none or geometric, or simulate it",
                self.attack
            )));
        }
        check_count("max-steps", self.max_steps, MAX_STEPS)
    }

    pub(crate) fn key(&self) -> TaskKey {
        TaskKey {
            k: self.params.k(),
            n: None,
            l: self.params.l(),
            r: self.params.r(),
            rule: None,
            attack: self.attack.name().to_owned(),
            attackers: self.is_attacked().into(),
            seed: self.seed,
            criterion: Criterion::Overlap,
            max_steps: self.max_steps,
            package: 1,
            query_field: None,
            lambda: Some(self.lambda),
            stream: STREAM_VERSION,
        }
    }

    /// The memory that one run takes.
    pub(crate) fn bytes(&self) -> u64 {
        let matrices = if self.is_attacked() { 5 } else { 3 };
        (self.params.k() * matrices * pairs::cell_count(self.params.l()) * size_of::<f64>()) as u64
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        let (l, r) = (self.params.l() as f64, self.params.r() as f64);
        let steps = 18.0 * l * l * (1.0 + 10.0 * r * self.lambda);
        steps.min(self.max_steps as f64) * (self.bytes() + 4000) as f64
    }

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    pub(crate) fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        let make = |number| {
            let mut run = Run::<Pairs>::new(self, number);
            while !stop.load(Ordering::Relaxed) {
                if !run.advance() {
                    return Some(run.outcome());
                }
                run.dismiss_a_winner();
            }
            None
        };
        runs.map_while(make).collect()
    }
}

/// The overlaps at one step of the theory, each averaged over the hidden units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlaps {
    /// Of A with B.
    pub partners: f64,
    /// Of the attacker with A, if there is an attack.
    pub attacker_a: Option<f64>,
    /// Of the attacker with B.
    pub attacker_b: Option<f64>,
}

/// One run of a [`Theory`], step by step. It has t_sync + 1 items if the partners synchronise.
pub struct Trajectory(Run<Pairs>);

impl Iterator for Trajectory {
    type Item = Overlaps;

    fn next(&mut self) -> Option<Overlaps> {
        self.0.next()
    }
}

impl fmt::Debug for Trajectory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trajectory").finish_non_exhaustive()
    }
}

/// [`Theory::trajectory`] by the appendix's full tensor, for tests and the benchmark.
pub fn oracle_trajectory(theory: &Theory, run: u64) -> impl Iterator<Item = Overlaps> + use<> {
    Run::<tensor::Tensor>::new(theory, run)
}
