//! Which attacks to try on a recorded exchange, and in what order.

use std::fmt;

use neurokey_attacks::{AttackKind, CatalogueEntry, favourite};
use neurokey_core::{Kernel, Params};

use neurokey_lab::{
    error::StudyError,
    resources::memory::threads_that_fit,
    trial::{NO_ATTACK, NamedRule, Simulation},
};

/// The attempts after the first two are left out once they would visit more weights than this in
/// all, which takes some tens of seconds.
const MOST_WORK: f64 = 1e12;
/// A short unit costs as much as one of this many weights.
const SHORTEST_UNIT: usize = 200;
/// The time that one weight takes under a user's rule in NumPy, as a multiple of ours.
const OWN_RULE_COST: usize = 200;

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
        let mut ladder = match favourite(params) {
            Probabilistic => vec![
                (Probabilistic, 100),
                (Unitwise, 100),
                (Unitwise, 1000),
                (Probabilistic, 1000),
                (Genetic, 4096),
            ],
            _ => vec![(Unitwise, 100), (Unitwise, 100), (Unitwise, 1000), (Probabilistic, 100)],
        };
        // A narrow start can end an exchange before the bounds have erased the first weights. A beam keeps
        // few of those, and an ensemble all of its own.
        if params.first_weights().len() <= params.l() + 1 {
            let ensembles = [(Geometric, 1000), (Probabilistic, 100)].repeat(2);
            ladder.splice(..0, ensembles.into_iter().chain([(Geometric, 3000); 2]));
        }
        // Other random weights make other mistakes.
        ladder.extend([1000, 1000, 1000, 3000, 3000, 3000, 10_000].map(|size| (Unitwise, size)));
        ladder.retain(|&(attack, _)| match self.rule {
            Some(_) => attack == Unitwise,
            None => (CatalogueEntry::of(attack).refusal)(params).is_none(),
        });
        ladder
    }

    pub(crate) fn has_chosen_attacks(&self) -> bool {
        !self.attacks.is_empty()
    }

    pub(crate) fn has_own_rule(&self) -> bool {
        self.rule.is_some()
    }

    pub(crate) fn simulation(
        &self,
        params: &Params,
        attack: AttackKind,
        attackers: usize,
    ) -> Simulation {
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
    pub(crate) fn can_afford(&self, params: &Params, attackers: usize, steps: u64) -> bool {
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
        let ladder =
            if self.attacks.is_empty() { self.automatic(params) } else { chosen.collect() };
        let (mut attempts, mut work) = (Vec::new(), 0.0);
        for (attack, usual) in ladder {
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
