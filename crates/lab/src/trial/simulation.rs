//! One parameter set under one attack.

use std::{
    fmt,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use neurokey_attacks::{Attack, AttackKind, AttackSetup, CatalogueEntry, attack_setup};
use neurokey_core::{
    DEFAULT_MAX_STEPS, Ensemble, Inputs, Kernel, OwnRule, Pair, Params, Purpose, SideBySide,
    Stepper, Streams,
};
use neurokey_jobs::{MAX_STEPS, StudyError, check_count, is_name, threads_that_fit};

use super::{
    criterion::{Criterion, OVERLAP_THRESHOLD},
    fingerprint::Fingerprint,
    named_rule::NamedRule,
    outcome::Outcome,
    stepping::Trial,
};

type StartAttack = dyn Fn(AttackSetup) -> Box<dyn Attack> + Send + Sync;

#[derive(Clone)]
enum Adversary {
    BuiltIn(AttackKind),
    Custom { name: String, start: Arc<StartAttack> },
}

/// Two partners with one parameter set, and the attack on them.
///
/// Run number i depends on the seed, the parameters and i alone. So the counts are the same on any
/// kernel and number of threads, and the partners behave the same under every attack.
#[derive(Clone)]
pub struct Simulation {
    pub(crate) params: Params,
    pub(crate) seed: u64,
    pub(crate) criterion: Criterion,
    pub(crate) max_steps: u64,
    pub(crate) kernel: Kernel,
    /// Of the seed and the parameters.
    pub(crate) streams: Streams,
    adversary: Adversary,
    attackers: Option<usize>,
    pub(crate) fingerprint: Fingerprint,
    /// It takes the place of the rule in `params`.
    pub(crate) own_rule: Option<NamedRule>,
}

/// The most networks in an attack.
const MAX_ATTACKERS: u64 = 1_000_000_000;

/// The memory that one weight takes under a user's rule in NumPy.
const OWN_RULE_BYTES: u64 = 32;

impl Simulation {
    /// A simulation with no attack, the weights criterion and at most 1,000,000 steps a run.
    pub fn new(params: Params, seed: u64) -> Self {
        Self {
            params,
            seed,
            criterion: Criterion::default(),
            max_steps: DEFAULT_MAX_STEPS,
            kernel: Kernel::default(),
            streams: Streams::new(seed, &params),
            adversary: Adversary::BuiltIn(AttackKind::None),
            attackers: None,
            fingerprint: Fingerprint::NONE,
            own_rule: None,
        }
    }

    /// Sets a built-in attack.
    #[must_use]
    pub fn with_attack(self, attack: AttackKind) -> Self {
        Self { adversary: Adversary::BuiltIn(attack), ..self }
    }

    /// Sets an attack of your own, which `start` makes anew for each run.
    ///
    /// Results carry its `name`: a letter, then up to 39 letters, digits, `-` or `_`. Runs under one
    /// name add up, so give a changed attack a new one.
    #[must_use]
    pub fn with_custom_attack<A: Attack + 'static>(
        self,
        name: &str,
        start: impl Fn(AttackSetup) -> A + Send + Sync + 'static,
    ) -> Self {
        let start = Arc::new(move |setup| Box::new(start(setup)) as Box<dyn Attack>);
        Self { adversary: Adversary::Custom { name: name.to_owned(), start }, ..self }
    }

    /// Marks the rows of a custom attack, so that no other of its name is handed them.
    #[doc(hidden)]
    #[must_use]
    pub fn with_fingerprint(self, [code, modules]: [u32; 2]) -> Self {
        Self { fingerprint: Fingerprint { code, modules, ..self.fingerprint }, ..self }
    }

    /// Lets the partners and the attack learn by a user's rule, if there is one.
    #[doc(hidden)]
    #[must_use]
    pub fn with_own_rule(self, own_rule: Option<NamedRule>) -> Self {
        let rule = own_rule.as_ref().map_or(0, |own| own.fingerprint);
        Self { own_rule, fingerprint: Fingerprint { rule, ..self.fingerprint }, ..self }
    }

    /// The name of that rule.
    #[doc(hidden)]
    pub fn own_rule_name(&self) -> Option<&'static str> {
        self.own_rule.as_ref().map(NamedRule::name)
    }

    /// The same runs, which end when the weights are equal.
    pub(crate) fn without_stop(self) -> Self {
        Self { params: self.params.without_stop(), ..self }
    }

    /// Sets M, the number of the attack's networks.
    #[must_use]
    pub fn with_attackers(self, attackers: usize) -> Self {
        Self { attackers: Some(attackers), ..self }
    }

    /// Sets the criterion.
    #[must_use]
    pub fn with_criterion(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// Sets the step at which a run ends as unsynchronised.
    #[must_use]
    pub fn with_max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Runs on another kernel than the fastest.
    #[must_use]
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The start of run number `run`, to be stepped and watched.
    pub fn trial(&self, run: u64) -> Result<Trial, StudyError> {
        self.check()?;
        threads_that_fit(self.bytes(), 1)?;
        Ok(self.start(run))
    }

    pub(crate) fn start(&self, run: u64) -> Trial {
        let pair = Pair::from_streams(&self.params, &self.streams, run, self.kernel);
        let pair = pair.with_own_rule(self.rule_function());
        Trial::new(pair, self.start_attack(self.attack_setup(run)), self.criterion, self.max_steps)
    }

    fn rule_function(&self) -> Option<OwnRule> {
        self.own_rule.as_ref().map(|own| own.rule.clone())
    }

    #[doc(hidden)]
    pub fn attackers(&self) -> usize {
        match self.adversary {
            Adversary::BuiltIn(AttackKind::None) => 0,
            Adversary::BuiltIn(kind) => self.attackers.unwrap_or(kind.default_attackers()),
            Adversary::Custom { .. } => self.attackers.unwrap_or(1),
        }
    }

    #[doc(hidden)]
    pub fn attack_setup(&self, run: u64) -> AttackSetup {
        let rng = self.streams.rng(run, Purpose::Attacker);
        attack_setup(self.params, self.attackers(), self.kernel, rng, self.rule_function())
    }

    pub(crate) fn start_attack(&self, setup: AttackSetup) -> Option<Box<dyn Attack>> {
        match &self.adversary {
            Adversary::BuiltIn(kind) => CatalogueEntry::of(*kind).start.map(|start| start(setup)),
            Adversary::Custom { start, .. } => Some(start(setup)),
        }
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<(), StudyError> {
        check_count("max-steps", self.max_steps, MAX_STEPS)?;
        if self.params.stop_after().is_some() && self.criterion != Criterion::Weights {
            let problem = format!("the criterion {} ends a run by itself", self.criterion);
            return Err(StudyError::Setting(problem)
                .advised(|front| format!("drop it, or {}", front.setting("stop_after"))));
        }
        match &self.adversary {
            Adversary::BuiltIn(AttackKind::None) => return Ok(()),
            Adversary::BuiltIn(kind) => {
                if let Some(reason) = self.refusal(*kind) {
                    return Err(StudyError::Setting(reason));
                }
            }
            Adversary::Custom { name, .. }
                if !is_name(name) || AttackKind::ALL.iter().any(|kind| kind.name() == name) =>
            {
                return Err(StudyError::Setting(format!(
                    "{name:?} cannot name an attack; use a letter, then up to 39 letters, digits, - or _, and no built-in name"
                )));
            }
            _ => {}
        }
        check_count("attackers", self.attackers() as u64, MAX_ATTACKERS)
    }

    /// Why a built-in attack cannot be set on these partners.
    pub(crate) fn refusal(&self, attack: AttackKind) -> Option<String> {
        let entry = CatalogueEntry::of(attack);
        if self.own_rule.is_some() && !entry.follows_own_rule {
            return Some(format!(
                "the {attack} attack cannot follow a rule of your own; use unitwise, or any other"
            ));
        }
        (entry.refusal)(&self.params).map(String::from)
    }

    #[doc(hidden)]
    pub fn attack_name(&self) -> &str {
        match &self.adversary {
            Adversary::BuiltIn(kind) => kind.name(),
            Adversary::Custom { name, .. } => name,
        }
    }

    /// The memory that one run takes.
    #[doc(hidden)]
    pub fn bytes(&self) -> u64 {
        let kind = match self.adversary {
            Adversary::BuiltIn(kind) => kind,
            Adversary::Custom { .. } => AttackKind::Simple,
        };
        // Stored rows are padded to 64 bytes.
        let inputs =
            (Inputs::byte_count(&self.params) + 64 * self.params.k()) * self.params.package();
        let partners = 2 * Ensemble::bytes_per_network(&self.params) + inputs as u64;
        let in_numpy = (OWN_RULE_BYTES * self.params.weight_count() as u64)
            .saturating_mul(self.attackers().max(1) as u64);
        (CatalogueEntry::of(kind).bytes)(&self.params, self.attackers() as u64)
            .saturating_add(partners)
            .saturating_add(if self.own_rule.is_some() { in_numpy } else { 0 })
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        let (l, r) = (self.params.l() as f64, self.params.r() as f64);
        let steps = 50.0 * l * l * (1.0 + l * (r + 10.0) / (2 * self.params.n()) as f64).powi(2);
        let steps = steps + self.params.stop_after().unwrap_or(0) as f64;
        steps.min(self.max_steps as f64) * self.bytes() as f64
    }

    /// The faster way to make these runs, if it can.
    pub(crate) fn side_by_side(&self) -> Option<SideBySide> {
        let geometric = match self.adversary {
            Adversary::BuiltIn(AttackKind::None | AttackKind::Simple) => false,
            Adversary::BuiltIn(AttackKind::Geometric) => true,
            _ => return None,
        };
        let Self { params, seed, kernel, max_steps, .. } = *self;
        let attackers = self.attackers();
        let least_overlap = (self.criterion != Criterion::Weights).then_some(OVERLAP_THRESHOLD);
        let is_race = self.criterion == Criterion::Overlap;
        let plan = SideBySide {
            params,
            seed,
            kernel,
            attackers,
            geometric,
            max_steps,
            least_overlap,
            is_race,
        };
        (self.own_rule.is_none() && plan.is_possible()).then_some(plan)
    }

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    pub(crate) fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        // With fewer runs, most slots would idle.
        let Some(plan) = self.side_by_side().filter(|_| runs.end - runs.start >= 8) else {
            return runs.map_while(|run| self.make_run(run, stop)).collect();
        };
        let mut outcomes: Vec<_> = runs.clone().map(|_| None).collect();
        Stepper::new(plan).run(runs.clone(), stop, &mut |end| {
            outcomes[(end.run - runs.start) as usize] = Some(Outcome::of_run(&end, self.criterion));
        });
        outcomes.into_iter().map_while(|outcome| outcome).collect()
    }

    fn make_run(&self, run: u64, stop: &AtomicBool) -> Option<Outcome> {
        let stopped = || stop.load(Ordering::Relaxed);
        let mut trial = (!stopped()).then(|| self.start(run))?;
        while trial.advance() {
            if stopped() {
                return None;
            }
        }
        Some(trial.outcome())
    }
}

/// The attacker of one of a simulation's runs, to be set on a recorded exchange.
pub fn eavesdropper(simulation: &Simulation, run: u64) -> Result<Box<dyn Attack>, StudyError> {
    simulation
        .start_attack(simulation.attack_setup(run))
        .ok_or_else(|| StudyError::Setting(NO_ATTACK.into()))
}

/// What to say where an attack is needed, and `none` was chosen.
pub const NO_ATTACK: &str =
    "none is no attack; choose one, such as unitwise, or leave the choice to neurokey";

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("params", &self.params)
            .field("attack", &self.attack_name())
            .field("attackers", &self.attackers())
            .field("criterion", &self.criterion)
            .field("max_steps", &self.max_steps)
            .field("seed", &self.seed)
            .field("kernel", &self.kernel)
            .finish()
    }
}
