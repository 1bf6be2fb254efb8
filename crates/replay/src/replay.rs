//! Which attacks to try on a recorded exchange, and in what order.

use std::{fmt, ops::ControlFlow};

use neurokey_attacks::{AttackKind, CatalogueEntry, likely_strongest};
use neurokey_core::{Kernel, Params};
use neurokey_jobs::{StudyError, threads_that_fit};
use neurokey_lab::trial::{NO_ATTACK, NamedRule, Simulation};

use crate::{
    attempt::{Attempt, Checkpoint, Target},
    hypothesis::{Hypothesis, is_narrow},
};

/// The attempts after the first two are left out once they would visit more weights than this in
/// all, which takes some tens of seconds.
const MOST_WORK: f64 = 1e12;
/// A short unit costs as much as one of this many weights.
const SHORTEST_UNIT: usize = 200;
/// The time that one weight takes under a user's rule in NumPy, as a multiple of ours.
const OWN_RULE_COST: usize = 200;

/// The M of the attempts that follow one partner, in turn.
pub(crate) const FOLLOWERS: [usize; 7] = [100, 100, 100, 1000, 1000, 1000, 3000];
/// So many of them are small, and are made on any model.
pub(crate) const SMALL_ATTEMPTS: usize = 3;

/// An attack on a recorded exchange.
///
/// Unless an attack is set, it tries those that suit the model, with growing M, until it is sure.
#[derive(Clone)]
pub struct Replay {
    pub(crate) seed: u64,
    attacks: Vec<AttackKind>,
    attackers: Option<usize>,
    kernel: Kernel,
    rule: Option<NamedRule>,
}

impl Replay {
    /// A replay whose attackers draw their first weights from `seed`.
    pub fn new(seed: u64) -> Self {
        Self { seed, attacks: Vec::new(), attackers: None, kernel: Kernel::default(), rule: None }
    }

    /// Tries this attack once, in place of the automatic choice. Several are tried in turn.
    #[must_use]
    pub fn with_attack(mut self, attack: AttackKind) -> Self {
        self.attacks.push(attack);
        self
    }

    /// Sets M, the number of each attack's networks.
    #[must_use]
    pub fn with_attackers(self, attackers: usize) -> Self {
        Self { attackers: Some(attackers), ..self }
    }

    /// Runs on another kernel than the fastest.
    #[must_use]
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Takes `rule` for the partners' learning rule.
    #[doc(hidden)]
    #[must_use]
    pub fn with_own_rule(self, rule: NamedRule) -> Self {
        Self { rule: Some(rule), ..self }
    }

    fn automatic(&self, params: &Params) -> Vec<(AttackKind, usize)> {
        use AttackKind::{Genetic, Geometric, Probabilistic, Unitwise};
        let mut schedule = match likely_strongest(params) {
            Probabilistic => vec![
                (Probabilistic, 100),
                (Unitwise, 100),
                (Unitwise, 1000),
                (Probabilistic, 1000),
                (Genetic, 4096),
            ],
            _ => vec![(Unitwise, 100), (Unitwise, 100), (Unitwise, 1000), (Probabilistic, 100)],
        };
        if is_narrow(params) {
            let ensembles = [(Geometric, 1000), (Probabilistic, 100)].repeat(2);
            schedule.splice(..0, ensembles.into_iter().chain([(Geometric, 3000); 2]));
        }
        // Other random weights make other mistakes.
        schedule.extend([1000, 1000, 1000, 3000, 3000, 3000, 10_000].map(|size| (Unitwise, size)));
        schedule.retain(|&(attack, _)| match self.rule {
            Some(_) => attack == Unitwise,
            None => (CatalogueEntry::of(attack).refusal)(params).is_none(),
        });
        schedule
    }

    /// Whether the guess is to come from attacks that the user has named, or sized.
    pub(crate) fn has_chosen_attacks(&self) -> bool {
        !self.attacks.is_empty() || self.attackers.is_some()
    }

    pub(crate) fn has_own_rule(&self) -> bool {
        self.rule.is_some()
    }

    fn simulation(&self, params: &Params, attack: AttackKind, attackers: usize) -> Simulation {
        let simulation =
            Simulation::new(*params, self.seed).with_attack(attack).with_attackers(attackers);
        simulation.with_own_rule(self.rule.clone()).with_kernel(self.kernel)
    }

    fn work(&self, params: &Params, attackers: usize, steps: u64) -> f64 {
        let sizes = [attackers, params.weight_count(), OWN_RULE_COST].map(|size| size as f64);
        let in_numpy = sizes.iter().product::<f64>() * steps as f64;
        work(params, attackers, steps).max(if self.rule.is_some() { in_numpy } else { 0.0 })
    }

    /// Whether a further unit-wise attempt of this size takes no more than a second or so, and fits.
    fn can_afford(&self, params: &Params, attackers: usize, steps: u64) -> bool {
        let bytes = self.simulation(params, AttackKind::Unitwise, attackers).bytes();
        self.work(params, attackers, steps) <= MOST_WORK / 10.0
            && threads_that_fit(bytes, 1).is_ok()
    }

    /// The attempts on `steps` steps of a model. Attempt number i is the attacker of its run i.
    pub(crate) fn attempts(
        &self,
        params: &Params,
        steps: u64,
    ) -> Result<Vec<Simulation>, StudyError> {
        let chosen = self.attacks.iter().map(|&attack| (attack, attack.default_attackers()));
        let schedule =
            if self.attacks.is_empty() { self.automatic(params) } else { chosen.collect() };
        let mut attempts = Vec::new();
        let mut work = 0.0;
        for (attack, usual) in schedule {
            if attack == AttackKind::None {
                return Err(StudyError::Setting(NO_ATTACK.into()));
            }
            let simulation = self.simulation(params, attack, self.attackers.unwrap_or(usual));
            simulation.check()?;
            let visits = self.work(params, simulation.attackers(), steps);
            let is_optional = self.attacks.is_empty() && !attempts.is_empty();
            match threads_that_fit(simulation.bytes(), 1) {
                Err(error) if !is_optional => return Err(error),
                Ok(_) if !is_optional || attempts.len() < 2 || work + visits <= MOST_WORK => {
                    work += visits;
                    attempts.push(simulation);
                }
                _ => {}
            }
        }
        Ok(attempts)
    }

    /// The same attackers, with our own choice of attacks, for a machine that may not be a model.
    fn automatic_for(&self, hypothesis: &Hypothesis) -> Self {
        let rule = hypothesis.own_rule().or_else(|| self.rule.clone());
        Self { attacks: Vec::new(), attackers: None, rule, ..*self }
    }

    /// Whether a follower can take the slow, plain arrays that a hypothesis's own rule needs.
    pub(crate) fn can_afford_rule_of(&self, hypothesis: &Hypothesis, steps: usize) -> bool {
        // Such a rule is ten times as quick as one in NumPy.
        let steps = steps as u64 / 10;
        self.automatic_for(hypothesis).can_afford(&hypothesis.params, FOLLOWERS[0], steps)
    }

    fn follower(&self, hypothesis: &Hypothesis, target: Target, number: usize) -> Attempt {
        let replay = self.automatic_for(hypothesis);
        let simulation =
            replay.simulation(&hypothesis.params, AttackKind::Unitwise, FOLLOWERS[number]);
        let run = 1000 * (1 + target as u64) + number as u64;
        Attempt { hypothesis: *hypothesis, simulation, target, run, warm_start: None }
    }

    /// The unit-wise attempts that follow one partner through so many steps.
    pub(crate) fn followers(
        &self,
        hypothesis: &Hypothesis,
        steps: usize,
        target: Target,
    ) -> impl Iterator<Item = Attempt> {
        let is_affordable = move |&number: &usize| {
            number < SMALL_ATTEMPTS
                || self.can_afford(&hypothesis.params, FOLLOWERS[number], steps as u64)
        };
        (0..FOLLOWERS.len())
            .filter(is_affordable)
            .map(move |number| self.follower(hypothesis, target, number))
    }

    pub(crate) fn warm_attempt(&self, hypothesis: &Hypothesis, start: Checkpoint) -> Attempt {
        Attempt { warm_start: Some(start), ..self.follower(hypothesis, Target::A, 0) }
    }

    /// Its [`attempts`](Self::attempts) on a hypothesis, which may follow either partner.
    pub(crate) fn attempts_on(
        &self,
        hypothesis: &Hypothesis,
        steps: usize,
    ) -> Result<Vec<Attempt>, StudyError> {
        let simulations = self.attempts(&hypothesis.params, steps as u64)?;
        let attempt = |(simulation, run)| Attempt {
            hypothesis: *hypothesis,
            simulation,
            target: Target::Either,
            run,
            warm_start: None,
        };
        Ok(simulations.into_iter().zip(0..).map(attempt).collect())
    }

    /// The first `count` attempts of a search on a hypothesis: small followers of A, and then larger ones in turn
    /// with the other attacks. Feedback can blind a follower, so there the probabilistic attack comes first.
    pub(crate) fn plan(
        &self,
        hypothesis: &Hypothesis,
        steps: usize,
        count: usize,
    ) -> Result<Vec<Attempt>, StudyError> {
        let mut followers = self.followers(hypothesis, steps, Target::A);
        let Hypothesis { params, .. } = hypothesis;
        let needs_belief = params.r() > 0
            && !is_narrow(params)
            && likely_strongest(params) == AttackKind::Probabilistic;
        let first = if needs_belief { 0 } else { SMALL_ATTEMPTS };
        let mut plan: Vec<_> = followers.by_ref().take(first.min(count)).collect();
        if count > first {
            let others = self.automatic_for(hypothesis).attempts_on(hypothesis, steps)?;
            for (number, other) in others.into_iter().enumerate() {
                plan.push(other);
                let is_due = first == 0 || (number > 0 && !hypothesis.has_narrow_start());
                plan.extend(is_due.then(|| followers.next()).flatten());
            }
            plan.extend(followers);
        }
        plan.truncate(count);
        Ok(plan)
    }
}

/// The weights that an attempt visits, as a measure of its time.
pub(crate) fn work(params: &Params, attackers: usize, steps: u64) -> f64 {
    attackers as f64 * (params.k() * params.n().max(SHORTEST_UNIT)) as f64 * steps as f64
}

impl fmt::Debug for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replay")
            .field("seed", &self.seed)
            .field("attacks", &self.attacks)
            .field("attackers", &self.attackers)
            .finish_non_exhaustive()
    }
}

/// Is told each stage of a replay. If it breaks, the replay ends with an error, and does not call it again.
pub type Watcher<'a> = dyn FnMut(Stage<'_>) -> ControlFlow<()> + 'a;

/// How far a replay has come.
#[derive(Clone, Copy, Debug)]
pub struct Stage<'a> {
    /// The attack that is running, and its M; `None` while models are compared.
    pub attempt: Option<(&'a str, usize)>,
    /// The share of its steps, or of that search, that is done.
    pub share: f64,
}

impl<'a> Stage<'a> {
    pub(crate) fn of(attempt: &'a Simulation, share: f64) -> Self {
        Self { attempt: Some((attempt.attack_name(), attempt.attackers())), share }
    }
}
