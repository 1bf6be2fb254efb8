//! The weighted candidates for one unit.

use super::{
    noise::{FIRST_VARIANCE, NoiseModel},
    padded::{LANES, marked, max, min, sum},
    selection::{LEAST_POSTERIOR, Selection},
};

/// A branch gets at most this many times the chance that the message added to it. Without a message
/// nothing could judge the branches, and they would only drain the right candidate's posterior.
const BRANCH_PER_RISK: f32 = 2.0;

/// What an attack takes a unit's local field to be.
#[derive(Clone, Copy, Debug)]
pub struct FieldEstimate {
    /// The mean over its candidates.
    pub mean: f32,
    /// The variance among them.
    pub variance: f32,
}

/// Every array has an entry for each candidate, and then padding with a posterior of 0.
#[derive(Clone)]
pub(super) struct Beam {
    /// The chance of being the partners' unit; these weights add up to about 1. A place with 0 is free.
    posteriors: Vec<f32>,
    /// Of the noise between its field and the partners'.
    variances: Vec<f32>,
    /// The mean of each candidate's σ at this step, before the message.
    means: Vec<f32>,
    unit_mean: f32,
    total: f32,
    selection: Selection,
}

/// Room for one beam at a time to work in, padded like it.
pub(super) struct Scratch {
    networks: usize,
    fields: Vec<i32>,
    /// Of a sum over the candidates.
    terms: Vec<f32>,
    is_flipped: Vec<u8>,
    /// The part of a candidate's posterior that would go to a branch with the other σ.
    branches: Vec<f32>,
}

impl Scratch {
    pub(super) fn new(networks: usize) -> Self {
        let padded = networks.next_multiple_of(LANES);
        Self {
            networks,
            fields: vec![0; padded],
            terms: vec![0.0; padded],
            is_flipped: vec![0; padded],
            branches: vec![0.0; padded],
        }
    }

    /// Takes one unit's field in each candidate.
    #[inline(always)]
    pub(super) fn gather(&mut self, fields: impl Iterator<Item = i32>) {
        for (slot, field) in self.fields.iter_mut().zip(fields) {
            *slot = field;
        }
    }

    /// The candidates of the beam last weighed that take the message's sign for σ, not the field's.
    #[inline(always)]
    pub(super) fn flipped(&self) -> impl Iterator<Item = usize> {
        marked(&self.is_flipped).take_while(|&candidate| candidate < self.networks)
    }
}

impl Beam {
    pub(super) fn new(networks: usize) -> Self {
        let padded = networks.next_multiple_of(LANES);
        let mut posteriors = vec![0.0; padded];
        posteriors[..networks].fill(1.0 / networks as f32);
        Self {
            posteriors,
            variances: vec![FIRST_VARIANCE; padded],
            means: vec![0.0; padded],
            unit_mean: 0.0,
            total: 1.0,
            selection: Selection::new(networks),
        }
    }

    /// Frees every place but the first.
    pub(super) fn keep_first(&mut self) {
        self.posteriors.fill(0.0);
        self.posteriors[0] = 1.0;
    }

    /// The unit's field, from those that were gathered.
    #[inline(always)]
    pub(super) fn estimate(&self, scratch: &mut Scratch) -> FieldEstimate {
        let Scratch { fields: gathered, terms, .. } = scratch;
        let total = sum(&self.posteriors);
        for ((term, &field), posterior) in terms.iter_mut().zip(&*gathered).zip(&self.posteriors) {
            *term = posterior * field as f32;
        }
        let mean = sum(terms) / total;
        for ((term, &field), posterior) in terms.iter_mut().zip(&*gathered).zip(&self.posteriors) {
            *term = posterior * (field as f32 - mean) * (field as f32 - mean);
        }
        FieldEstimate { mean, variance: sum(terms) / total }
    }

    /// The mean of the unit's σ, from the fields that were gathered.
    #[inline(always)]
    pub(super) fn predict(&mut self, model: NoiseModel, scratch: &mut Scratch) -> f32 {
        let candidates = scratch.fields.iter().zip(&self.variances).zip(&self.posteriors);
        let means = self.means.iter_mut().zip(&mut scratch.terms);
        for (((&field, &variance), &posterior), (mean, term)) in candidates.zip(means) {
            *mean = model.mean_sigma(field, variance);
            *term = posterior * *mean;
        }
        self.total = sum(&self.posteriors);
        self.unit_mean = sum(&scratch.terms) / self.total;
        self.unit_mean
    }

    /// Applies Bayes's rule to the prediction, for the parity's `message`. Each candidate takes the
    /// σ that is then the likelier, with all its posterior unless it branches.
    #[inline(always)]
    pub(super) fn weigh(&mut self, message: f32, model: NoiseModel, scratch: &mut Scratch) {
        let scale = 1.0 / (self.total * (1.0 + self.unit_mean * message));
        let candidates = self.posteriors.iter_mut().zip(&mut self.variances).zip(&self.means);
        let choices = scratch.is_flipped.iter_mut().zip(&mut scratch.branches);
        for (((posterior, variance), &mean), (is_flipped, branch)) in candidates.zip(choices) {
            let likelihood = 1.0 + mean * message;
            let updated = *posterior * likelihood * scale;
            let new_mean = (mean + message) / likelihood;
            // The chance that the σ taken is wrong, and what the message added to the chance that
            // the field's is.
            let risk = 0.5 - 0.5 * new_mean.abs();
            let added_risk = 0.5 * if mean > 0.0 { mean - new_mean } else { new_mean - mean };
            *posterior = if updated < LEAST_POSTERIOR { 0.0 } else { updated };
            *variance = model.after_update(*variance, risk);
            *is_flipped = u8::from(mean * new_mean <= 0.0);
            *branch = *posterior * min(risk, BRANCH_PER_RISK * max(added_risk, 0.0));
        }
    }

    /// The same rule at a step without an update, where only the posteriors change.
    #[inline(always)]
    pub(super) fn reweigh(&mut self, message: f32) {
        let scale = 1.0 / (self.total * (1.0 + self.unit_mean * message));
        for (posterior, &mean) in self.posteriors.iter_mut().zip(&self.means) {
            let updated = *posterior * (1.0 + mean * message) * scale;
            *posterior = if updated < LEAST_POSTERIOR { 0.0 } else { updated };
        }
    }

    /// The chance that the unit's field is 0, given the candidates' `fields`.
    #[inline(always)]
    pub(super) fn chance_of_zero(&self, fields: impl Iterator<Item = i32>) -> f32 {
        let zeros = self.posteriors.iter().zip(fields).filter(|&(_, field)| field == 0);
        zeros.map(|(posterior, _)| posterior).sum::<f32>() / sum(&self.posteriors)
    }

    /// Multiplies the posterior of each candidate whose field is 0 by `odds`.
    #[inline(always)]
    pub(super) fn weigh_zeros(&mut self, fields: impl Iterator<Item = i32>, odds: f32) {
        for (posterior, field) in self.posteriors.iter_mut().zip(fields) {
            *posterior *= if field == 0 { odds } else { 1.0 };
        }
        let total = sum(&self.posteriors);
        self.posteriors.iter_mut().for_each(|posterior| *posterior /= total);
    }

    /// Passes an update of which the parity says nothing.
    #[inline(always)]
    pub(super) fn decay(&mut self, model: NoiseModel) {
        for variance in &mut self.variances {
            *variance = model.after_update(*variance, 0.0);
        }
    }

    /// Puts the likely branches of the last weighing in the places of unlikely candidates, and reports
    /// each parent and place to `copy`.
    #[inline(always)]
    pub(super) fn branch(&mut self, scratch: &Scratch, mut copy: impl FnMut(usize, usize)) {
        for (parent, child) in self.selection.choose(&self.posteriors, &scratch.branches) {
            self.posteriors[parent] -= scratch.branches[parent];
            self.posteriors[child] = scratch.branches[parent];
            self.variances[child] = self.variances[parent];
            copy(parent, child);
        }
    }

    /// Adds a candidate to an equal one, and frees its place.
    pub(super) fn absorb(&mut self, keeper: usize, duplicate: usize) {
        let posterior = self.posteriors[keeper] + self.posteriors[duplicate];
        let share = self.posteriors[duplicate] / posterior;
        self.variances[keeper] += share * (self.variances[duplicate] - self.variances[keeper]);
        self.posteriors[keeper] = posterior;
        self.posteriors[duplicate] = 0.0;
    }

    /// The posterior of each place, and of the padding.
    pub(super) fn posteriors(&self) -> &[f32] {
        &self.posteriors
    }

    pub(super) fn likeliest(&self) -> usize {
        let likelier =
            |best, next| if self.posteriors[next] > self.posteriors[best] { next } else { best };
        (0..self.posteriors.len()).fold(0, likelier)
    }
}
