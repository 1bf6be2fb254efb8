//! A beam search over A's history of σ.
//!
//! Each network stands for one history, and is taken to be A but for noise in its fields. That gives
//! every σ a probability, and every network the likelihood of A's outputs so far. When the partners
//! learn, each network branches into its likeliest σ, and the M likeliest branches live on. Drawing
//! them at random wins no more often, and nor does modelling B's output too.

use std::hint::select_unpredictable;

use neurokey_core::{Ensemble, Machine, Params, PublicStep, Sign, vectorised};

use super::{
    branches::{Branches, Likelihood},
    chances::Chances,
};
use crate::population::{Child, Population};

/// The range of the noise, relative to a typical field.
const NOISE: (f32, f32) = (0.05, 0.8);
/// How quickly the rate of wrong predictions, which sets the noise, forgets.
const FORGETTING: f32 = 0.025;
/// After this many right predictions in a row, a few networks are enough to stay with A.
const CAUGHT_UP_STEPS: u64 = 500;
const CAUGHT_UP_WIDTH: usize = 8;

pub(super) struct Beam {
    population: Population<Likelihood>,
    width: usize,
    record: Accuracy,
    // The rest is room to work in.
    chances: Chances,
    branches: Branches,
}

/// How well the beam has been predicting A's output.
struct Accuracy {
    wrong_rate: f32,
    right_in_a_row: u64,
}

impl Accuracy {
    /// The noise that would explain the rate of wrong outputs (equation 7, for K units).
    fn noise(&self, params: &Params) -> f32 {
        let agreement =
            libm::powf((1.0 - 2.0 * self.wrong_rate).max(0.05), 1.0 / params.k() as f32);
        let angle = std::f32::consts::FRAC_PI_2 * (1.0 - agreement);
        let (n, l) = (params.n() as f32, params.l() as f32);
        libm::tanf(angle).clamp(NOISE.0, NOISE.1) * (n * l * (l + 1.0) / 3.0).sqrt()
    }

    fn add(&mut self, wrong_share: f32) {
        self.wrong_rate += FORGETTING * (wrong_share - self.wrong_rate);
        // The floor keeps a long run of right outputs from making the rate subnormal.
        self.wrong_rate = self.wrong_rate.max(1e-6);
        self.right_in_a_row = if wrong_share < 0.5 { self.right_in_a_row + 1 } else { 0 };
    }
}

impl Beam {
    pub(super) fn new(networks: Ensemble) -> Self {
        let record = Accuracy { wrong_rate: 0.5, right_in_a_row: 0 };
        Self {
            width: networks.len(),
            population: Population::new(networks, 1.0),
            record,
            chances: Chances::default(),
            branches: Branches::default(),
        }
    }

    pub(super) fn networks(&self) -> &Ensemble {
        &self.population.networks
    }

    pub(super) fn has_caught_up(&self) -> bool {
        self.record.right_in_a_row >= CAUGHT_UP_STEPS
    }

    /// Follows one round. `own_query` is the size of A's fields, if A built these inputs.
    pub(super) fn observe(&mut self, round: &[PublicStep<'_>], own_query: Option<f32>) {
        let params = *self.networks().params();
        let width = if self.has_caught_up() { self.width.min(CAUGHT_UP_WIDTH) } else { self.width };
        let k = params.k();
        let kernel = self.networks().kernel();
        let Self { population, record, chances, branches, .. } = self;
        // Where the sign of a whole number changes.
        let border = -0.5 * f32::from(params.ties().sgn(0));
        population.follow(round, true, |step, parents, children| {
            vectorised(
                kernel,
                #[inline(always)]
                || {
                    let noise = record.noise(&params);
                    let scale = 1.0 / parents.records.iter().sum::<f32>();
                    chances.set(parents.fields, border, noise, own_query);
                    let mut wrong_share = 0.0;
                    for (parent, (&hidden, &likelihood)) in
                        parents.hidden.iter().zip(parents.records).enumerate()
                    {
                        let units = chances.of(parent, k);
                        // The floor keeps a history that has fallen far behind from becoming subnormal.
                        let child =
                            Child { parent, hidden, record: (likelihood * scale).max(1e-12) };
                        let is_wrong = hidden.product() != step.tau_a;
                        wrong_share += child.record * f32::from(is_wrong);
                        match step.agreement() {
                            Some(_) => branches.add(child.record, is_wrong, units),
                            None => children.push(reweigh(child, units, step.tau_a)),
                        }
                    }
                    record.add(wrong_share);
                    branches.take_likeliest(width, parents.hidden, children);
                },
            );
        });
    }

    /// Puts `guess` in the place of the least likely network, with the shift registers and the
    /// likelihood of the likeliest.
    pub(super) fn adopt(&mut self, guess: &Machine) {
        let Population { networks, records, .. } = &mut self.population;
        let by_likelihood = |&a: &usize, &b: &usize| records[a].total_cmp(&records[b]);
        let best = (0..records.len()).max_by(by_likelihood).unwrap_or(0);
        let worst = (0..records.len()).min_by(by_likelihood).unwrap_or(0);
        networks.copy_network(best, worst);
        networks.hidden_mut()[worst] = networks.hidden_mut()[best];
        networks.set_weights(worst, guess).expect("the belief has the beam's size");
        records[worst] = records[best];
    }
}

/// After a disagreement nothing moves, so all σ with the product `tau` make one history.
#[inline(always)]
fn reweigh(child: Child<Likelihood>, [keep, flip, _]: [&[f32]; 3], tau: Sign) -> Child<Likelihood> {
    let (even, odd) = keep.iter().zip(flip).fold((1.0, 0.0), |(even, odd), (keep, flip)| {
        (even * keep + odd * flip, even * flip + odd * keep)
    });
    let chance: f32 = select_unpredictable(child.hidden.product() == tau, even, odd);
    Child { record: child.record * chance.max(1e-20), ..child }
}
