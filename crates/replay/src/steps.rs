//! The steps of one reading, as an eavesdropper has them.

use neurokey_core::{Inputs, PublicInputs, Signs};
use neurokey_jobs::StudyError;

use crate::{
    feedback::{Feedback, InputKind, InputOrigin, newest},
    hypothesis::Hypothesis,
    log::{Gap, Reading},
    score::baseline_bits,
};

/// Symmetric inputs keep a guess from gaining much by bias or repeats in the outputs. The baseline of a few
/// hundred fair tosses reaches about this many bits, which are then not held against it.
const BASELINE_OF_A_COIN: f64 = 5.0;

/// The public part of one step's inputs.
#[expect(clippy::large_enum_variant, reason = "only those of one round are kept")]
pub(crate) enum StepInputs {
    Fresh(Inputs),
    FedBack,
    Inserted(Signs),
}

impl StepInputs {
    pub(crate) fn public(&self) -> PublicInputs<'_> {
        match self {
            Self::Fresh(inputs) => PublicInputs::Fresh(inputs),
            Self::FedBack => PublicInputs::FedBack,
            Self::Inserted(signs) => PublicInputs::Inserted(*signs),
        }
    }
}

pub(crate) struct Steps<'a> {
    pub(crate) reading: Reading<'a>,
    pub(crate) feedback: Option<Feedback>,
    /// Whether the inputs are shifted copies without feedback.
    is_shifted: bool,
    /// The part of any score that bias or repeats in the outputs may explain, in bits.
    pub(crate) baseline: f64,
    /// The steps at which A learned.
    pub(crate) agreements: usize,
    /// Of all outputs, with room for one in case there is none.
    pub(crate) share_of_zeros: f64,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(reading: Reading<'a>) -> Result<Self, StudyError> {
        let (feedback, is_shifted) = match InputKind::of(&reading)? {
            InputKind::Fresh => (None, false),
            InputKind::Shifted => (None, true),
            InputKind::FedBack(feedback) => (Some(feedback), false),
        };
        let outputs = &reading.outputs;
        let is_symmetric = !reading.is_biased && !is_shifted && feedback.is_none();
        let baseline = baseline_bits(outputs) - if is_symmetric { BASELINE_OF_A_COIN } else { 0.0 };
        let zeros = outputs.as_flattened().iter().filter(|&&tau| tau == 0).count();
        Ok(Self {
            baseline: baseline.max(0.0),
            agreements: outputs.iter().filter(|[a, b]| a == b).count(),
            share_of_zeros: zeros as f64 / (2 * outputs.len() + 1) as f64,
            reading,
            feedback,
            is_shifted,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.reading.outputs.len()
    }

    pub(crate) fn largest_input(&self) -> usize {
        self.reading.range.map(|x| usize::from(x.unsigned_abs())).into_iter().fold(1, usize::max)
    }

    /// With feedback, a 0 only stands for a secret bit.
    pub(crate) fn has_zero_input(&self) -> bool {
        self.reading.has_zero_input && self.feedback.is_none()
    }

    /// Whether a model of the `other`'s inputs can take these.
    pub(crate) fn has_inputs_like(&self, other: &Self) -> bool {
        let kind = |steps: &Self| {
            let feedback = steps.feedback.as_ref().map(|feedback| feedback.r);
            (steps.reading.input_count(), steps.largest_input(), steps.has_zero_input(), feedback)
        };
        kind(self) == kind(other)
    }

    pub(crate) fn inputs(
        &self,
        step: usize,
        hypothesis: &Hypothesis,
    ) -> Result<StepInputs, StudyError> {
        let Hypothesis { params, order, .. } = hypothesis;
        let values = || order.arrange(self.reading.inputs(step), params.k());
        Ok(match self.feedback.as_ref().map(|feedback| feedback.sources[step]) {
            None | Some(InputOrigin::Reset) => {
                StepInputs::Fresh(Inputs::from_values(params, &values())?)
            }
            Some(InputOrigin::FedBack) => StepInputs::FedBack,
            Some(InputOrigin::Inserted) => StepInputs::Inserted(newest(&values(), params.k())),
        })
    }

    /// The last place at which steps are known to be missing.
    pub(crate) fn last_gap(&self) -> Option<&Gap> {
        let of_feedback = self.feedback.iter().flat_map(|feedback| &feedback.gaps);
        of_feedback.chain(&self.reading.gaps).max_by_key(|gap| gap.step)
    }

    /// How many of the last steps the partners agree at, without a break; `None` if the log does not say.
    pub(crate) fn last_agreements(&self) -> Option<usize> {
        let agreements = self.reading.outputs.iter().rev().take_while(|[a, b]| a == b).count();
        (self.reading.shows_disagreements() && agreements < self.len()).then_some(agreements)
    }

    /// How the log was taken, for a user to check.
    pub(crate) fn describe(&self, hypothesis: &Hypothesis) -> Vec<String> {
        let mut notes = self.reading.describe(hypothesis.order.describe());
        if let Some(Feedback { notes: own, gaps, .. }) = &self.feedback {
            notes.extend(own.iter().cloned());
            notes.extend(gaps.first().map(|gap| format!("steps are missing: {}", gap.cause)));
        } else if self.is_shifted {
            notes.push("each step's inputs are shifted copies of the last, but the new bits are not A's σ as in the paper; they are taken to be public".into());
        }
        notes
    }
}
