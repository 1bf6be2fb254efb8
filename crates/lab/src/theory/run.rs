//! One run of the iterative equations: draw the fields, find the outputs, move the distributions.

use std::sync::atomic::AtomicBool;

use neurokey_core::{PAPER_MAX_K, Purpose, Sign, Signs, SimulationRng};
use rand::Rng;

use super::{settings::Theory, unit::Unit};
use crate::trial::{Criterion, OVERLAP_THRESHOLD, Outcome, Walker, one_by_one};

/// Standard normal numbers by Marsaglia's polar method. Libraries use the system's logarithm,
/// whose last digit differs between machines.
struct Normals {
    rng: SimulationRng,
    spare: Option<f64>,
}

impl Normals {
    fn draw(&mut self) -> f64 {
        if let Some(spare) = self.spare.take() {
            return spare;
        }
        loop {
            // Odd multiples of 2⁻³², so that neither is 0 and both signs are equally likely.
            let bits = self.rng.next_u64();
            let [u, v] = [bits as i32, (bits >> 32) as i32]
                .map(|half| (f64::from(half) + 0.5) / f64::from(1u32 << 31));
            let square = u * u + v * v;
            if square < 1.0 {
                let scale = (-2.0 * libm::log(square) / square).sqrt();
                self.spare = Some(v * scale);
                return u * scale;
            }
        }
    }
}

/// The rows for B and E of the Cholesky factor of the fields' correlation matrix. A's is (1, 0, 0).
pub(super) fn cholesky([ab, ae, be]: [f64; 3]) -> ([f64; 2], [f64; 3]) {
    // Rounding can take a variance below zero as networks coincide.
    let root = |variance: f64| variance.max(0.0).sqrt();
    let (b_own, e_free) = (root(1.0 - ab * ab), root(1.0 - ae * ae));
    let e_with_b = if b_own > 0.0 { ((be - ab * ae) / b_own).clamp(-e_free, e_free) } else { 0.0 };
    ([ab, b_own], [ae, e_with_b, root(e_free * e_free - e_with_b * e_with_b)])
}

pub(super) struct Run<U> {
    theory: Theory,
    pub(super) units: Vec<U>,
    partner_noise: Normals,
    /// `None` without an attacker.
    attacker_noise: Option<Normals>,
    steps: u64,
    agreeing_steps: u64,
    disagreements: usize,
    /// ρ of each of the [`PAIRS`], averaged over the units.
    overlaps: [f64; 3],
    /// Whether the attacker has had the threshold at a step that the criterion counts.
    overtaken: bool,
    /// Whether the iterator has given the start.
    started: bool,
}

impl<U: Unit> Run<U> {
    pub(super) fn new(theory: &Theory, run: u64) -> Self {
        let (k, l, streams) = (theory.params.k(), theory.params.l(), theory.streams());
        let normals = |purpose| Normals { rng: streams.rng(run, purpose), spare: None };
        Self {
            theory: theory.clone(),
            units: vec![U::new(l, theory.is_attacked()); k],
            partner_noise: normals(Purpose::Public),
            attacker_noise: theory.is_attacked().then(|| normals(Purpose::Attacker)),
            steps: 0,
            agreeing_steps: 0,
            disagreements: 0,
            overlaps: [0.0; 3],
            overtaken: false,
            started: false,
        }
    }

    fn is_synchronised(&self) -> bool {
        self.overlaps[0] >= OVERLAP_THRESHOLD
    }

    /// Makes one step. Returns `false`, and makes none, once the run is over.
    pub(super) fn advance(&mut self) -> bool {
        if self.is_synchronised() || self.steps == self.theory.max_steps {
            return false;
        }
        self.steps += 1;
        let (r, lambda) = (self.theory.params.r(), self.theory.lambda);
        let agreed = self.draw_outputs();
        for (index, unit) in self.units.iter_mut().enumerate() {
            // After a disagreement, all networks insert the same public bits.
            let sigma = agreed.map_or([Sign::Plus; 3], |all| all.map(|signs| signs.get(index)));
            if let Some([a, ..]) = agreed {
                unit.learn(sigma.map(|sign| sign == a.product()));
            }
            if r > 0 && (agreed.is_some() || !self.theory.as_published) {
                unit.feed_back(sigma, lambda);
            }
        }
        if agreed.is_some() {
            self.compare_overlaps();
        } else {
            self.disagreements += 1;
            if self.disagreements == r {
                self.disagreements = 0;
                self.units.iter_mut().for_each(U::reset_inputs);
            }
        }
        true
    }

    /// The σ of A, B and E, the last with the geometric correction, if A's and B's outputs agree.
    fn draw_outputs(&mut self) -> Option<[Signs; 3]> {
        let k = self.units.len();
        let mut plus = [0; 3];
        // The part of each of E's fields that A's and B's fix, and the deviation of the rest.
        let mut attacker = [(0.0, 0.0); PAPER_MAX_K];
        for (index, unit) in self.units.iter().enumerate() {
            let (rho, noise) = (unit.overlaps(), unit.input_noise());
            let (b, e) = cholesky([0, 1, 2].map(|pair| (1.0 - 2.0 * noise[pair]) * rho[pair]));
            let (first, second) = (self.partner_noise.draw(), self.partner_noise.draw());
            plus[0] |= u32::from(first > 0.0) << index;
            plus[1] |= u32::from(b[0] * first + b[1] * second > 0.0) << index;
            attacker[index] = (e[0] * first + e[1] * second, e[2]);
        }
        let [a, b, mut e] = plus.map(|bits| Signs::from_bits(bits, k));
        if a.product() != b.product() {
            return None;
        }
        self.agreeing_steps += 1;
        if let Some(normals) = &mut self.attacker_noise {
            // Every unit has the same Q, so the normalised fields rank as the fields do.
            let mut weakest = (f64::INFINITY, 0);
            for (index, (mean, deviation)) in attacker[..k].iter().enumerate() {
                let field = mean + deviation * normals.draw();
                plus[2] |= u32::from(field > 0.0) << index;
                if field.abs() < weakest.0 {
                    weakest = (field.abs(), index);
                }
            }
            e = Signs::from_bits(plus[2], k);
            if e.product() != a.product() {
                e = e.flipped(weakest.1);
            }
        }
        Some([a, b, e])
    }

    fn compare_overlaps(&mut self) {
        let sums = self
            .units
            .iter()
            .map(U::overlaps)
            .fold([0.0; 3], |sums, rho| [sums[0] + rho[0], sums[1] + rho[1], sums[2] + rho[2]]);
        self.overlaps = sums.map(|sum| sum / self.units.len() as f64);
        let is_judged =
            self.is_synchronised() == (self.theory.criterion == Criterion::FinalOverlap);
        self.overtaken |= self.attacker_noise.is_some()
            && is_judged
            && self.overlaps[1].max(self.overlaps[2]) >= OVERLAP_THRESHOLD;
    }

    /// Stops following an attacker that has won, since only t_sync is still open.
    pub(super) fn dismiss_a_winner(&mut self) {
        if self.overtaken && self.attacker_noise.take().is_some() {
            self.units.iter_mut().for_each(U::dismiss_attacker);
        }
    }

    pub(super) fn outcome(&self) -> Outcome {
        let mut outcome = Outcome::unbeaten(self.steps, self.is_synchronised(), Vec::new());
        outcome.agreeing_steps = self.agreeing_steps;
        outcome.won = outcome.synced && self.overtaken;
        outcome
    }
}

impl<U: Unit> Walker for Run<U> {
    fn walk<'a>(walkers: impl Iterator<Item = &'a mut Self>, until: u64, stop: &AtomicBool)
    where
        Self: 'a,
    {
        one_by_one(walkers, until, stop, |run| {
            run.dismiss_a_winner();
            run.advance()
        });
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn attacker_closeness(&mut self) -> f64 {
        if self.overtaken { 1.0 } else { self.overlaps[1].max(self.overlaps[2]) }
    }

    fn rival_closeness(&self) -> Option<f64> {
        Some(self.overlaps[0])
    }

    fn fork(&self, rng: &mut SimulationRng) -> Self {
        let mut normals = || Normals { rng: rng.child(), spare: None };
        Self {
            theory: self.theory.clone(),
            units: self.units.clone(),
            partner_noise: normals(),
            attacker_noise: self.attacker_noise.as_ref().map(|_| normals()),
            ..*self
        }
    }

    fn end(&mut self) -> Outcome {
        self.outcome()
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

impl<U: Unit> Iterator for Run<U> {
    type Item = Overlaps;

    fn next(&mut self) -> Option<Overlaps> {
        (!std::mem::replace(&mut self.started, true) || self.advance()).then(|| {
            let attacker = |pair: usize| self.attacker_noise.as_ref().map(|_| self.overlaps[pair]);
            Overlaps {
                partners: self.overlaps[0],
                attacker_a: attacker(1),
                attacker_b: attacker(2),
            }
        })
    }
}
