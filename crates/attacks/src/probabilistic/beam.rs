//! A beam search over A's history of σ.
//!
//! Each network stands for one history, and is taken to be A but for noise in its fields. That gives
//! every σ a probability, and every network the likelihood of A's outputs so far. When the partners
//! learn, each network branches into its likeliest σ, and the M likeliest branches live on.

use neurokey_core::{Ensemble, Machine, Params, PublicStep, Sign, Signs};

use crate::population::{Child, Population};

/// Only this many units of a network, those most in doubt, are tried both ways.
const BRANCHING_UNITS: usize = 3;
/// The range of the noise, relative to a typical field.
const NOISE: (f32, f32) = (0.05, 0.8);
/// How quickly the rate of wrong predictions, which sets the noise, forgets.
const FORGETTING: f32 = 0.025;
/// After this many right predictions in a row, a few networks are enough to stay with A.
const CAUGHT_UP_STEPS: u64 = 500;
const CAUGHT_UP_WIDTH: usize = 8;

/// A network's likelihood; those of a generation add up to about 1.
type Likelihood = f32;

pub(super) struct Beam {
    population: Population<Likelihood>,
    width: usize,
    record: Record,
}

/// How well the beam has been predicting A's output.
struct Record {
    wrong_rate: f32,
    right_in_a_row: u64,
}

impl Record {
    /// The noise that would explain the rate of wrong outputs (equation 7, for K units).
    fn noise(&self, params: &Params) -> f32 {
        let agreement =
            libm::powf((1.0 - 2.0 * self.wrong_rate).max(0.05), 1.0 / params.k() as f32);
        let angle = std::f32::consts::FRAC_PI_2 * (1.0 - agreement);
        let (n, l) = (params.n() as f32, params.l() as f32);
        libm::tanf(angle).clamp(NOISE.0, NOISE.1) * (n * l * (l + 1.0) / 3.0).sqrt()
    }

    fn enter(&mut self, wrong_share: f32) {
        self.wrong_rate += FORGETTING * (wrong_share - self.wrong_rate);
        // The floor keeps a long run of right outputs from making the rate subnormal.
        self.wrong_rate = self.wrong_rate.max(1e-6);
        self.right_in_a_row = if wrong_share < 0.5 { self.right_in_a_row + 1 } else { 0 };
    }
}

/// How likely it is that A's σ is the one that a field of this `size` gives, and the other one.
#[inline]
fn chances(size: f32, noise: f32, own_query: Option<f32>) -> [f32; 2] {
    if let Some(known_size) = own_query {
        // A bell with heavy tails, since the noise is only a guess.
        return [size - known_size, size + known_size].map(|miss| {
            let bell = 1.0 / (1.0 + (miss / noise) * (miss / noise) / 8.0);
            bell * bell * bell * bell + 1e-4
        });
    }
    // Within 0.01 of 2Φ(z) − 1, and never quite certain.
    let z = (size / noise).min(10.0);
    let odd = z * (0.798 + z * z * (0.2 + 0.05 * z * z));
    let certainty = 0.998 * odd / (1.0 + odd * odd).sqrt();
    [0.5 + 0.5 * certainty, 0.5 - 0.5 * certainty]
}

impl Beam {
    pub(super) fn new(networks: Ensemble) -> Self {
        let record = Record { wrong_rate: 0.5, right_in_a_row: 0 };
        Self { width: networks.len(), population: Population::new(networks, 1.0), record }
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
        let (k, record) = (params.k(), &mut self.record);
        // Where the sign of a whole number changes.
        let border = -0.5 * f32::from(params.ties().sgn(0));
        let mut units = vec![[0.0; 2]; k];
        self.population.follow(round, true, |step, parents, children| {
            let (noise, scale) = (record.noise(&params), 1.0 / parents.records.iter().sum::<f32>());
            let mut wrong_share = 0.0;
            for (parent, (&hidden, &likelihood)) in
                parents.hidden.iter().zip(parents.records).enumerate()
            {
                for (unit, &field) in units.iter_mut().zip(&parents.fields[parent * k..]) {
                    *unit = chances((field as f32 - border).abs(), noise, own_query);
                }
                // The floor keeps a history that has fallen far behind from becoming subnormal.
                let child = Child { parent, hidden, record: (likelihood * scale).max(1e-12) };
                wrong_share += if hidden.product() == step.tau_a { 0.0 } else { child.record };
                match step.agreement() {
                    Some(tau) => branch(child, &units, tau, children),
                    None => children.push(reweigh(child, &units, step.tau_a)),
                }
            }
            record.enter(wrong_share);
            keep_likeliest(children, width);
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
fn reweigh(child: Child<Likelihood>, units: &[[f32; 2]], tau: Sign) -> Child<Likelihood> {
    let [even, odd] = units.iter().fold([1.0, 0.0], |[even, odd], &[keep, flip]| {
        [even * keep + odd * flip, even * flip + odd * keep]
    });
    let chance: f32 = if child.hidden.product() == tau { even } else { odd };
    Child { record: child.record * chance.max(1e-20), ..child }
}

/// Adds a child for each σ with the product `tau` that differs only in the most doubtful units.
fn branch(
    child: Child<Likelihood>,
    units: &[[f32; 2]],
    tau: Sign,
    children: &mut Vec<Child<Likelihood>>,
) {
    // Each entry is a unit, and the factor by which inverting its σ changes the likelihood.
    let mut doubtful = [(0, 0.0); BRANCHING_UNITS];
    let mut unchanged = 1.0f32;
    for (unit, &[keep, flip]) in units.iter().enumerate() {
        unchanged = (unchanged * keep).max(1e-12);
        let mut entry = (unit, flip / keep);
        for place in &mut doubtful {
            (*place, entry) = if entry.1 > place.1 { (entry, *place) } else { (*place, entry) };
        }
    }
    let flips: &[&[usize]] = if child.hidden.product() == tau {
        &[&[], &[0, 1], &[0, 2], &[1, 2]]
    } else {
        &[&[0], &[1], &[2], &[0, 1, 2]]
    };
    for flips in flips.iter().filter(|flips| flips.iter().all(|&rank| rank < units.len())) {
        let (hidden, record): (Signs, _) = flips
            .iter()
            .fold((child.hidden, child.record * unchanged), |(hidden, record), &rank| {
                (hidden.flipped(doubtful[rank].0), record * doubtful[rank].1)
            });
        children.push(Child { hidden, record, ..child });
    }
}

/// Keeps `width` children. Their order and the ties are settled here, and not by a library's sort.
fn keep_likeliest(children: &mut Vec<Child<Likelihood>>, width: usize) {
    if children.len() <= width {
        return;
    }
    // Positive floats are ordered like their bits.
    let rank = |index: usize, child: &Child<Likelihood>| {
        u64::from(!child.record.to_bits()) << 32 | index as u64
    };
    let mut ranks: Vec<_> =
        children.iter().enumerate().map(|(index, child)| rank(index, child)).collect();
    let (cut, mut index) = (*ranks.select_nth_unstable(width).1, 0);
    children.retain(|child| {
        index += 1;
        rank(index - 1, child) < cut
    });
}
