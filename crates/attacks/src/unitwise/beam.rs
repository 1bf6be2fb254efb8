//! The weighted candidates for one unit.

use super::{
    doubt::{DoubtModel, FIRST_DOUBT},
    padded::{LANES, marked, max, min, sum},
    selection::{LEAST_MASS, Selection},
};

/// A branch gets at most this many times the chance that the message added to it. Without a message
/// nothing could judge the branches, and they would only drain the right candidate's mass.
const BRANCH_PER_EVIDENCE: f32 = 2.0;

/// What an attack takes a unit's local field to be.
#[derive(Clone, Copy, Debug)]
pub struct FieldEstimate {
    /// The mean over its candidates.
    pub mean: f32,
    /// The variance among them.
    pub variance: f32,
}

/// Every array has an entry for each candidate, and then padding without mass.
#[derive(Clone)]
pub(super) struct Beam {
    /// The chance of being the partners' unit; these add up to about 1. A place with 0 is free.
    masses: Vec<f32>,
    doubts: Vec<f32>,
    /// The mean of each candidate's σ at this step, before the message.
    leans: Vec<f32>,
    mean_lean: f32,
    total_mass: f32,
    selection: Selection,
}

/// Room for one beam at a time to work in, padded like it.
pub(super) struct Scratch {
    networks: usize,
    fields: Vec<i32>,
    /// Of a sum over the candidates.
    terms: Vec<f32>,
    is_overruled: Vec<u8>,
    /// The part of a candidate's mass that would go to a branch with the other σ.
    branches: Vec<f32>,
}

impl Scratch {
    pub(super) fn new(networks: usize) -> Self {
        let padded = networks.next_multiple_of(LANES);
        Self {
            networks,
            fields: vec![0; padded],
            terms: vec![0.0; padded],
            is_overruled: vec![0; padded],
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
    pub(super) fn overruled(&self) -> impl Iterator<Item = usize> {
        marked(&self.is_overruled).take_while(|&candidate| candidate < self.networks)
    }
}

impl Beam {
    pub(super) fn new(networks: usize) -> Self {
        let padded = networks.next_multiple_of(LANES);
        let mut masses = vec![0.0; padded];
        masses[..networks].fill(1.0 / networks as f32);
        Self {
            masses,
            doubts: vec![FIRST_DOUBT; padded],
            leans: vec![0.0; padded],
            mean_lean: 0.0,
            total_mass: 1.0,
            selection: Selection::new(networks),
        }
    }

    /// Frees every place but the first.
    pub(super) fn keep_first(&mut self) {
        self.masses.fill(0.0);
        self.masses[0] = 1.0;
    }

    /// The unit's field, from those that were gathered.
    #[inline(always)]
    pub(super) fn estimate(&self, scratch: &mut Scratch) -> FieldEstimate {
        let Scratch { fields: gathered, terms, .. } = scratch;
        let total = sum(&self.masses);
        for ((term, &field), mass) in terms.iter_mut().zip(&*gathered).zip(&self.masses) {
            *term = mass * field as f32;
        }
        let mean = sum(terms) / total;
        for ((term, &field), mass) in terms.iter_mut().zip(&*gathered).zip(&self.masses) {
            *term = mass * (field as f32 - mean) * (field as f32 - mean);
        }
        FieldEstimate { mean, variance: sum(terms) / total }
    }

    /// The mean of the unit's σ, from the fields that were gathered.
    #[inline(always)]
    pub(super) fn predict(&mut self, model: DoubtModel, scratch: &mut Scratch) -> f32 {
        let candidates = scratch.fields.iter().zip(&self.doubts).zip(&self.masses);
        let leans = self.leans.iter_mut().zip(&mut scratch.terms);
        for (((&field, &doubt), &mass), (lean, weighted_lean)) in candidates.zip(leans) {
            *lean = model.lean(field, doubt);
            *weighted_lean = mass * *lean;
        }
        self.total_mass = sum(&self.masses);
        self.mean_lean = sum(&scratch.terms) / self.total_mass;
        self.mean_lean
    }

    /// Applies Bayes's rule to the prediction, for the parity's `message`. Each candidate takes the
    /// σ that is then the likelier, with all its mass unless it branches.
    #[inline(always)]
    pub(super) fn weigh(&mut self, message: f32, model: DoubtModel, scratch: &mut Scratch) {
        let scale = 1.0 / (self.total_mass * (1.0 + self.mean_lean * message));
        let candidates = self.masses.iter_mut().zip(&mut self.doubts).zip(&self.leans);
        let choices = scratch.is_overruled.iter_mut().zip(&mut scratch.branches);
        for (((mass, doubt), &lean), (is_overruled, branch)) in candidates.zip(choices) {
            let likelihood = 1.0 + lean * message;
            let new_mass = *mass * likelihood * scale;
            let new_lean = (lean + message) / likelihood;
            // The chance that the σ taken is wrong, and what the message added to the chance that
            // the field's is.
            let risk = 0.5 - 0.5 * new_lean.abs();
            let evidence = 0.5 * if lean > 0.0 { lean - new_lean } else { new_lean - lean };
            *mass = if new_mass < LEAST_MASS { 0.0 } else { new_mass };
            *doubt = model.after_lesson(*doubt, risk);
            *is_overruled = u8::from(lean * new_lean <= 0.0);
            *branch = *mass * min(risk, BRANCH_PER_EVIDENCE * max(evidence, 0.0));
        }
    }

    /// The same rule at a step without a lesson, where only the masses change.
    #[inline(always)]
    pub(super) fn hear(&mut self, message: f32) {
        let scale = 1.0 / (self.total_mass * (1.0 + self.mean_lean * message));
        for (mass, &lean) in self.masses.iter_mut().zip(&self.leans) {
            let new_mass = *mass * (1.0 + lean * message) * scale;
            *mass = if new_mass < LEAST_MASS { 0.0 } else { new_mass };
        }
    }

    /// The chance that the unit's field is 0, given the candidates' `fields`.
    #[inline(always)]
    pub(super) fn chance_of_zero(&self, fields: impl Iterator<Item = i32>) -> f32 {
        let zeros = self.masses.iter().zip(fields).filter(|&(_, field)| field == 0);
        zeros.map(|(mass, _)| mass).sum::<f32>() / sum(&self.masses)
    }

    /// Multiplies the mass of each candidate whose field is 0 by `odds`.
    #[inline(always)]
    pub(super) fn weigh_zeros(&mut self, fields: impl Iterator<Item = i32>, odds: f32) {
        for (mass, field) in self.masses.iter_mut().zip(fields) {
            *mass *= if field == 0 { odds } else { 1.0 };
        }
        let total = sum(&self.masses);
        self.masses.iter_mut().for_each(|mass| *mass /= total);
    }

    /// Passes a lesson of which the parity says nothing.
    #[inline(always)]
    pub(super) fn rest(&mut self, model: DoubtModel) {
        self.doubts.iter_mut().for_each(|doubt| *doubt = model.after_lesson(*doubt, 0.0));
    }

    /// Puts the heavy branches of the last weighing in the places of light candidates, and reports
    /// each parent and place to `copy`.
    #[inline(always)]
    pub(super) fn branch(&mut self, scratch: &Scratch, mut copy: impl FnMut(usize, usize)) {
        for (parent, child) in self.selection.choose(&self.masses, &scratch.branches) {
            self.masses[parent] -= scratch.branches[parent];
            self.masses[child] = scratch.branches[parent];
            self.doubts[child] = self.doubts[parent];
            copy(parent, child);
        }
    }

    /// Adds a candidate to an equal one, and frees its place.
    pub(super) fn absorb(&mut self, keeper: usize, twin: usize) {
        let mass = self.masses[keeper] + self.masses[twin];
        let share = self.masses[twin] / mass;
        self.doubts[keeper] += share * (self.doubts[twin] - self.doubts[keeper]);
        self.masses[keeper] = mass;
        self.masses[twin] = 0.0;
    }

    /// The mass of each place, and of the padding.
    pub(super) fn masses(&self) -> &[f32] {
        &self.masses
    }

    pub(super) fn heaviest(&self) -> usize {
        let heavier = |best, next| if self.masses[next] > self.masses[best] { next } else { best };
        (0..self.masses.len()).fold(0, heavier)
    }
}
