//! The unit-wise attack: a beam of candidates for each hidden unit, joined through the parity.
//!
//! Given the inputs and the outputs, each unit evolves by itself, and two copies that once meet stay
//! together. So M networks are M candidates for each unit, and M^K combinations. At every step where
//! the partners agree, each beam predicts its σ, the output turns the other beams' predictions into
//! a message, and that reweighs the candidates. One that the message contradicts tries both σ.
//!
//! Steps where the partners disagree are passed over. The others fit A and B alike, so a beam may
//! follow either, and both end with the same weights. Learning from disagreements wins no more often,
//! and serves only to tell A from B.
//! Solving the last parities over GF(2) would save a third of the few lost runs, but needs a record.

mod beam;
mod combination;
mod merging;
mod noise;
mod padded;
mod parity;
mod pending;
mod selection;

use neurokey_core::{Ensemble, Machine, Params, PublicStep, updates_wait, vectorised};

use crate::eavesdropper::{Attack, AttackSetup};
use beam::{Beam, Scratch};
use merging::Merger;
use noise::NoiseModel;
use pending::PendingUpdates;

pub use beam::FieldEstimate;
pub(super) use combination::GUESSES;

/// Equal candidates are merged after this many updates, time and again.
const MERGING_UPDATES: usize = 16;
/// A candidate may be only near A. Then it has a field of 0 where A has none, or misses A's, at about
/// these odds.
const FALSE_ZERO: f32 = 0.2;
const UNSEEN_ZERO: f32 = 0.06;
/// If no message reaches this, the step is not worth weighing.
const LEAST_MESSAGE: f32 = 1e-6;

pub(super) struct Unitwise {
    /// M networks, taken as M candidates for each of the K units.
    candidates: Ensemble,
    search: Search,
    /// `None` once the candidates have moved on.
    guesses: Option<Ensemble>,
}

impl Unitwise {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        let search = Search::new(&setup.params, setup.attackers);
        Self { candidates: setup.random_ensemble(), search, guesses: None }
    }

    pub(super) fn bytes(params: &Params, networks: u64) -> u64 {
        // Each candidate has 18 bytes in its beam and a σ for each step of a package.
        let each = Ensemble::bytes_per_network(params)
            + (params.k() * (18 + params.package()) + 64) as u64;
        each.saturating_mul(networks.saturating_add(GUESSES as u64))
    }
}

/// The unit-wise attack, kept on A's side wherever the partners differ. It then predicts all of A's
/// outputs, and ends with A's weights even if B has others.
pub struct Follower(Unitwise);

impl Follower {
    /// It takes the place of the attack that `setup` is for.
    pub fn new(setup: AttackSetup) -> Self {
        let mut attack = Unitwise::new(setup);
        attack.search.follows_a = true;
        Self(attack)
    }

    /// One that begins with a single candidate for each unit. `guess` must have the setup's size.
    pub fn starting_from(setup: AttackSetup, guess: &Machine) -> Self {
        let Self(mut attack) = Self::new(setup);
        attack.candidates.set_weights(0, guess).expect("the guess has the candidates' size");
        attack.search.beams.iter_mut().for_each(Beam::keep_first);
        Self(attack)
    }

    /// What observes the steps and makes the guesses.
    pub fn attack(&mut self) -> &mut dyn Attack {
        &mut self.0
    }

    /// For each step of the last round, A's K fields as they were expected before its outputs were seen.
    pub fn expected_fields(&self) -> &[FieldEstimate] {
        &self.0.search.expected_fields
    }
}

impl Attack for Unitwise {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let together = if updates_wait(self.candidates.params(), round) { round.len() } else { 1 };
        self.search.expected_fields.clear();
        for steps in round.chunks(together) {
            vectorised(
                self.candidates.kernel(),
                #[inline(always)]
                || self.search.observe(&mut self.candidates, steps),
            );
        }
        self.guesses = None;
    }

    fn finish(&mut self) {
        let choices = combination::likeliest(&self.search.beams, &self.candidates);
        self.guesses = Some(self.candidates.assemble(&choices));
    }

    /// Until the end, that is one network of each unit's likeliest candidate.
    fn guesses(&mut self) -> &Ensemble {
        let likeliest = || self.search.beams.iter().map(Beam::likeliest).collect();
        self.guesses.get_or_insert_with(|| self.candidates.assemble(&[likeliest()]))
    }
}

/// One unit's field in each network.
#[inline(always)]
fn of_unit(fields: &[i32], k: usize, unit: usize) -> impl Iterator<Item = i32> {
    fields.chunks_exact(k).map(move |network| network[unit])
}

/// The beams, and the messages between them. It draws no random numbers.
struct Search {
    tie: i8,
    /// Whether A's output weighs the candidates at the steps without an update too.
    follows_a: bool,
    /// Kept only if it follows A.
    expected_fields: Vec<FieldEstimate>,
    noise: NoiseModel,
    beams: Vec<Beam>,
    updates: PendingUpdates,
    updates_since_merge: usize,
    // The rest is room to work in.
    means: Vec<f32>,
    messages: Vec<f32>,
    scratch: Scratch,
    merger: Merger,
}

impl Search {
    fn new(params: &Params, networks: usize) -> Self {
        let k = params.k();
        Self {
            tie: params.ties().sgn(0),
            follows_a: false,
            expected_fields: Vec::new(),
            noise: NoiseModel::new(params),
            beams: vec![Beam::new(networks); k],
            updates: PendingUpdates::new(k, networks),
            updates_since_merge: 0,
            means: vec![0.0; k],
            messages: vec![0.0; k],
            scratch: Scratch::new(networks),
            merger: Merger::new(k, networks),
        }
    }

    /// Follows one round: a single step or, without feedback, a package of steps.
    #[inline(always)]
    fn observe(&mut self, candidates: &mut Ensemble, round: &[PublicStep<'_>]) {
        self.updates.clear();
        for step in round {
            candidates.take_inputs(step.inputs);
            let [tau, tau_b] = step.outputs();
            if tau != tau_b && !self.follows_a {
                continue;
            }
            let (fields, _) = candidates.evaluate(step.inputs, None);
            if self.follows_a {
                self.expect(fields);
                if self.tie == 0 {
                    self.weigh_by_zeros(fields, tau == 0);
                }
            }
            if tau != tau_b {
                if tau != 0 && self.send_messages(fields, tau) {
                    let beams = self.beams.iter_mut().zip(&self.messages);
                    beams.for_each(|(beam, &message)| beam.reweigh(message));
                }
                continue;
            }
            self.updates.push(fields, self.tie);
            self.merger.note(fields);
            // An output of 0 hides every sign, so each candidate just follows its field.
            if tau == 0 {
                continue;
            } else if self.send_messages(fields, tau) {
                self.weigh_and_branch(candidates);
            } else {
                for beam in &mut self.beams {
                    beam.decay(self.noise);
                }
            }
        }
        let agreeing = round.iter().filter(|step| step.outputs()[0] == step.outputs()[1]);
        for (step, sigma) in agreeing.zip(self.updates.tables()) {
            candidates.train(step.inputs, sigma, step.outputs()[0]);
            self.updates_since_merge += 1;
        }
        if self.updates_since_merge >= MERGING_UPDATES {
            self.updates_since_merge = 0;
            for (unit, beam) in self.beams.iter_mut().enumerate() {
                self.merger.merge(unit, beam, |a, b| candidates.same_unit(unit, a, b));
            }
        }
    }

    #[inline(always)]
    fn expect(&mut self, fields: &[i32]) {
        for (unit, beam) in self.beams.iter().enumerate() {
            self.scratch.gather(of_unit(fields, self.beams.len(), unit));
            self.expected_fields.push(beam.estimate(&mut self.scratch));
        }
    }

    /// With zero ties, A's output also says whether any field is 0. In short units, that tells much.
    #[inline(always)]
    fn weigh_by_zeros(&mut self, fields: &[i32], is_zero: bool) {
        let k = self.beams.len();
        if is_zero {
            for (unit, (beam, mean)) in self.beams.iter().zip(&mut self.means).enumerate() {
                *mean = 1.0 - beam.chance_of_zero(of_unit(fields, k, unit));
            }
            parity::products_of_others(1.0, &self.means, &mut self.messages);
        }
        for (unit, (beam, none_else)) in self.beams.iter_mut().zip(&self.messages).enumerate() {
            let odds =
                if is_zero { 1.0 / (1.0 - none_else * (1.0 - UNSEEN_ZERO)) } else { FALSE_ZERO };
            beam.weigh_zeros(of_unit(fields, k, unit), odds);
        }
    }

    /// Finds the message that the output `tau` sends to each unit. Gives up, and returns `false`, once none can
    /// be worth weighing: at a large K, the first few units mostly show that.
    #[inline(always)]
    fn send_messages(&mut self, fields: &[i32], tau: i8) -> bool {
        let k = self.beams.len();
        // No message exceeds the product of the means so far, but for the smallest.
        let (mut bound, mut smallest) = (1.0, 1.0);
        self.noise.calibrate(&fields[..k]);
        for (unit, (beam, mean)) in self.beams.iter_mut().zip(&mut self.means).enumerate() {
            self.scratch.gather(of_unit(fields, k, unit));
            *mean = beam.predict(self.noise, &mut self.scratch);
            bound *= mean.abs().max(smallest);
            smallest = mean.abs().min(smallest);
            if bound < LEAST_MESSAGE {
                return false;
            }
        }
        parity::send_messages(tau, &self.means, &mut self.messages);
        true
    }

    #[inline(always)]
    fn weigh_and_branch(&mut self, candidates: &mut Ensemble) {
        for (unit, (beam, &message)) in self.beams.iter_mut().zip(&self.messages).enumerate() {
            beam.weigh(message, self.noise, &mut self.scratch);
            for candidate in self.scratch.flipped() {
                *self.updates.newest(unit, candidate) = if message > 0.0 { 1 } else { -1 };
            }
            beam.branch(&self.scratch, |parent, child| {
                self.updates.branch(unit, parent, child);
                candidates.copy_unit(unit, parent, child);
            });
        }
    }
}
