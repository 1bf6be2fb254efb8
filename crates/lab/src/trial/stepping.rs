//! One run: two partners, their eavesdropper, and the verdict.

use std::{fmt, sync::atomic::AtomicBool};

use neurokey_attacks::Attack;
use neurokey_core::{Ensemble, Machine, Pair, PublicStep, SimulationRng};

use super::{
    criterion::{Criterion, OVERLAP_THRESHOLD, SAME_SIZE},
    outcome::Outcome,
    walker::{Walker, one_by_one},
};

/// One run of a [`Simulation`](super::Simulation), stepped by hand.
///
/// ```
/// # use neurokey_core::Params;
/// # use neurokey_attacks::AttackKind;
/// # use neurokey_lab::trial::Simulation;
/// let simulation = Simulation::new(Params::default(), 1).with_attack(AttackKind::Geometric);
/// let mut trial = simulation.trial(0)?;
/// let mut overlaps = Vec::new();
/// while trial.advance() {
///     overlaps.push((trial.partner_overlap(), trial.attacker_overlap()));
/// }
/// assert_eq!(trial.outcome().steps, overlaps.len() as u64);
/// # Ok::<(), neurokey_jobs::StudyError>(())
/// ```
pub struct Trial {
    pair: Pair,
    attack: Option<Box<dyn Attack>>,
    criterion: Criterion,
    max_steps: u64,
    /// Whether the criterion or the partners' own stop has ended the exchange.
    stopped: bool,
    /// Whether the attacker has reached the overlap threshold ahead of the partners.
    overtaken: bool,
    /// Whether the attacker has been told that the exchange is over.
    finished: bool,
    /// The units that last kept the partners' overlap, and the attacker's, below the threshold.
    worst_units: [usize; 2],
}

impl Trial {
    pub(super) fn new(
        pair: Pair,
        attack: Option<Box<dyn Attack>>,
        criterion: Criterion,
        max_steps: u64,
    ) -> Self {
        let mut trial = Self {
            pair,
            attack,
            criterion,
            max_steps,
            stopped: false,
            overtaken: false,
            finished: false,
            worst_units: [0; 2],
        };
        trial.apply_criterion(true);
        trial
    }

    /// Makes one step, or one package of steps. Returns `false`, and makes none, once the partners
    /// have synchronised, stopped or reached the step limit.
    #[inline]
    pub fn advance(&mut self) -> bool {
        self.advance_heard(|_| {})
    }

    /// The same, and `hear` is shown what is public.
    #[doc(hidden)]
    #[inline]
    pub fn advance_heard(&mut self, hear: impl FnOnce(&[PublicStep<'_>])) -> bool {
        let package = self.pair.a().params().package() as u64;
        if self.stopped || self.pair.steps() + package > self.max_steps {
            return false;
        }
        let mut learned = false;
        self.pair.round(|round| {
            learned = round.iter().any(|step| step.tau_a == step.tau_b);
            if let Some(attack) = &mut self.attack {
                attack.observe(round);
            }
            hear(round);
        });
        self.apply_criterion(learned);
        true
    }

    #[inline]
    fn apply_criterion(&mut self, weights_changed: bool) {
        match self.criterion {
            Criterion::Weights => self.stopped = self.pair.has_stopped(),
            Criterion::Overlap | Criterion::FinalOverlap if weights_changed => {
                self.compare_overlaps();
            }
            Criterion::Overlap | Criterion::FinalOverlap => {}
        }
    }

    fn compare_overlaps(&mut self) {
        self.stopped = self.pair.overlap_reaches(OVERLAP_THRESHOLD, &mut self.worst_units[0]);
        if self.criterion == Criterion::Overlap && !self.stopped && !self.overtaken {
            self.overtaken = self.attack.as_mut().is_some_and(|attack| {
                reaches_threshold(attack.guesses(), &self.pair, &mut self.worst_units[1])
            });
        }
    }

    /// The partners.
    pub fn pair(&self) -> &Pair {
        &self.pair
    }

    /// The attack's current guesses at A's weights, if there is an attack.
    pub fn guesses(&mut self) -> Option<&Ensemble> {
        Some(self.attack.as_mut()?.guesses())
    }

    /// The guess that has the most of A's weights, and how many those are. E could find it by trying
    /// them all on a message.
    #[doc(hidden)]
    pub fn best_guess(&mut self) -> Option<(Machine, usize)> {
        let with_matches = |guess: Machine| {
            let matches = guess.matches(self.pair.a()).expect(SAME_SIZE);
            (guess, matches)
        };
        self.attack.as_mut()?.guesses().machines().map(with_matches).max_by_key(|best| best.1)
    }

    /// The overlap of A with B.
    pub fn partner_overlap(&self) -> f64 {
        self.pair.a().overlap(self.pair.b()).expect("the partners have one size")
    }

    /// The overlap of A with the attack's best network, if there is an attack.
    pub fn attacker_overlap(&mut self) -> Option<f64> {
        Some(self.attack.as_mut()?.guesses().best_overlap(self.pair.a()).expect(SAME_SIZE))
    }

    /// Makes the remaining steps, lets the attack finish its work, and judges the run.
    ///
    /// # Panics
    /// If a custom attack's guesses do not have the partners' size.
    pub fn outcome(&mut self) -> Outcome {
        while self.advance() {}
        let a = self.pair.a();
        let mut outcome = Outcome::of_partners(
            [a, self.pair.b()],
            [self.pair.steps(), self.pair.agreeing_steps()],
            self.pair.streak(),
            self.stopped,
        );
        // What locks partners is known only for the built-in rules.
        outcome.locked &= !self.pair.has_own_rule();
        if let Some(attack) = self.attack.as_mut().filter(|_| outcome.synced) {
            if !std::mem::replace(&mut self.finished, true) {
                attack.finish();
            }
            let guesses = attack.guesses();
            let matches = guesses.best_match(a).expect(SAME_SIZE);
            outcome.judge(self.criterion, matches, a, self.overtaken, || {
                reaches_threshold(guesses, &self.pair, &mut self.worst_units[1])
            });
        }
        outcome
    }
}

/// Whether a guess has the overlap that counts, with either partner.
fn reaches_threshold(guesses: &Ensemble, pair: &Pair, worst_unit: &mut usize) -> bool {
    let reaches = |partner| guesses.overlap_reaches(partner, OVERLAP_THRESHOLD, worst_unit);
    [pair.a(), pair.b()].into_iter().map(reaches).any(|does| does.expect(SAME_SIZE))
}

impl Walker for Trial {
    fn walk<'a>(walkers: impl Iterator<Item = &'a mut Self>, until: u64, stop: &AtomicBool) {
        one_by_one(walkers, until, stop, Self::advance);
    }

    fn steps(&self) -> u64 {
        self.pair.steps()
    }

    fn attacker_closeness(&mut self) -> f64 {
        let Some(attack) = self.attack.as_mut().filter(|_| !self.overtaken) else { return 1.0 };
        let overlap = |partner| attack.guesses().best_overlap(partner).expect(SAME_SIZE);
        [self.pair.a(), self.pair.b()].map(overlap).into_iter().fold(-1.0, f64::max)
    }

    fn rival_closeness(&self) -> Option<f64> {
        (self.criterion != Criterion::Weights).then(|| self.partner_overlap())
    }

    fn fork(&self, rng: &mut SimulationRng) -> Self {
        let attack = self.attack.as_ref().and_then(|attack| attack.copy_for_splitting());
        Self { pair: self.pair.fork(rng), attack, ..*self }
    }

    fn end(&mut self) -> Outcome {
        self.outcome()
    }
}

impl fmt::Debug for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trial").field("pair", &self.pair).finish_non_exhaustive()
    }
}
