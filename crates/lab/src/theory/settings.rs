//! One parameter set of the theory.

use neurokey_attacks::AttackKind;
use neurokey_core::{DEFAULT_MAX_STEPS, Params, Streams, paper_params};
use neurokey_jobs::{MAX_STEPS, StudyError, check_count};

use super::matrix;
use crate::trial::Criterion;

/// The paper's Λ, which stands for N = 1000.
pub const DEFAULT_LAMBDA: f64 = 0.001;

/// Two partners of infinite size, and perhaps a geometric attacker.
///
/// A run ends when the partners' overlap reaches 0.9, as under [`Criterion::Overlap`]. All learning
/// rules are alike in this limit. The partners behave the same with and without the attack.
///
/// ```
/// # use neurokey_attacks::AttackKind;
/// # use neurokey_lab::theory::Theory;
/// let theory = Theory::new(3, 2, 1)?.with_feedback(100)?.with_attack(AttackKind::Geometric);
/// let summary = theory.run(100)?;
/// assert_eq!((summary.n, summary.synced), (None, 100));
/// assert!(theory.trajectory(0)?.last().unwrap().partners >= 0.9);
/// # Ok::<(), neurokey_jobs::StudyError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Theory {
    /// K, L and R; its N and its rule mean nothing.
    pub(crate) params: Params,
    pub(crate) lambda: f64,
    pub(crate) attack: AttackKind,
    pub(crate) seed: u64,
    pub(crate) max_steps: u64,
    /// One of the two criteria of overlap.
    pub(crate) criterion: Criterion,
    /// Whether the inputs' noise stays as it is at a disagreement.
    pub(crate) as_published: bool,
}

impl Theory {
    /// `k` hidden units with weights from −`l` to `l`, with no feedback, no attack and at most
    /// 1,000,000 steps a run.
    pub fn new(k: usize, l: usize, seed: u64) -> Result<Self, StudyError> {
        Ok(Self {
            params: paper_params(k, 1, l)?,
            lambda: DEFAULT_LAMBDA,
            attack: AttackKind::None,
            seed,
            max_steps: DEFAULT_MAX_STEPS,
            criterion: Criterion::Overlap,
            as_published: false,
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

    /// Follows the paper's figures in place of its printed appendix, by two conventions that are
    /// inferred from the published points. The attacker is judged once, as under
    /// [`Criterion::FinalOverlap`], and the inputs' noise changes only at agreeing steps.
    #[must_use]
    pub fn with_as_published(self, as_published: bool) -> Self {
        let criterion = if as_published { Criterion::FinalOverlap } else { Criterion::Overlap };
        Self { as_published, criterion, ..self }
    }

    pub(crate) fn streams(&self) -> Streams {
        let [k, l, r] = [self.params.k(), self.params.l(), self.params.r()].map(|size| size as u64);
        Streams::labelled(self.seed, "theory", &[k, l, r, self.lambda.to_bits()])
    }

    pub(crate) fn is_attacked(&self) -> bool {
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

    /// The memory that one run takes.
    pub(crate) fn bytes(&self) -> u64 {
        let matrices = if self.is_attacked() { 4 } else { 2 };
        (self.params.k() * matrices * matrix::cell_count(self.params.l()) * size_of::<f64>()) as u64
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        let (l, r) = (self.params.l() as f64, self.params.r() as f64);
        let steps = 18.0 * l * l * (1.0 + 10.0 * r * self.lambda);
        steps.min(self.max_steps as f64) * (self.bytes() + 4000) as f64
    }
}
