//! One parameter set under one attack.

use std::{
    fmt,
    ops::Range,
    str::FromStr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use neurokey_core::{
    Ensemble, Inputs, Kernel, ModelError, Params, Purpose, STREAM_VERSION, SideBySide, Streams,
    choose_by_name,
};

use crate::{
    Attack, AttackKind, AttackSetup, Outcome, Study, StudyError, Summary, TaskKey, Trial,
    error::check_count,
    memory::threads_that_fit,
    task::{DEFAULT_MAX_STEPS, MAX_STEPS},
    trial::judge_by_weights,
};

/// When the partners count as synchronised, and when an attack has won.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// A and B have identical weights and inputs. An attack wins if one of its networks then holds
    /// at least 98% of A's weights.
    #[default]
    Weights,
    /// The overlap of A and B reaches 0.9. An attack wins if one of its networks reached 0.9 with
    /// either partner at an earlier step. This is the criterion of the infinite-size theory.
    Overlap,
}

impl Criterion {
    /// The name in flags and result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::Overlap => "overlap",
        }
    }
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Criterion {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name("criterion", name, &[Self::Weights, Self::Overlap], Self::name)
    }
}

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
    adversary: Adversary,
    attackers: Option<usize>,
}

/// The most networks in an attack.
const MAX_ATTACKERS: u64 = 1_000_000_000;

impl Simulation {
    /// A simulation with no attack, the weights criterion and at most 1,000,000 steps a run.
    pub fn new(params: Params, seed: u64) -> Self {
        Self {
            params,
            seed,
            criterion: Criterion::default(),
            max_steps: DEFAULT_MAX_STEPS,
            kernel: Kernel::default(),
            adversary: Adversary::BuiltIn(AttackKind::None),
            attackers: None,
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

    /// Makes runs 0 to `runs` − 1 on all cores. [`Study`] has more control.
    pub fn run(&self, runs: u64) -> Result<Summary, StudyError> {
        Ok(Study::new([self.clone()], runs).run()?.remove(0))
    }

    /// The start of run number `run`, to be stepped and watched.
    pub fn trial(&self, run: u64) -> Result<Trial, StudyError> {
        self.check()?;
        threads_that_fit(self.bytes(), 1)?;
        Ok(Trial::new(self, run))
    }

    fn attackers(&self) -> usize {
        match self.adversary {
            Adversary::BuiltIn(AttackKind::None) => 0,
            Adversary::BuiltIn(kind) => self.attackers.unwrap_or(kind.default_attackers()),
            Adversary::Custom { .. } => self.attackers.unwrap_or(1),
        }
    }

    pub(crate) fn start_attack(&self, run: u64) -> Option<Box<dyn Attack>> {
        let Self { params, kernel, .. } = *self;
        let rng = Streams::new(self.seed, &params).rng(run, Purpose::Attacker);
        let setup = AttackSetup { params, attackers: self.attackers(), kernel, rng };
        match &self.adversary {
            Adversary::BuiltIn(kind) => kind.start(setup),
            Adversary::Custom { start, .. } => Some(start(setup)),
        }
    }

    pub(crate) fn check(&self) -> Result<(), StudyError> {
        check_count("max-steps", self.max_steps, MAX_STEPS)?;
        match &self.adversary {
            Adversary::BuiltIn(AttackKind::None) => return Ok(()),
            Adversary::Custom { name, .. }
                if !is_name(name) || name.parse::<AttackKind>().is_ok() =>
            {
                return Err(StudyError::Setting(format!(
                    "{name:?} cannot name an attack; use a letter, then up to 39 letters, digits, - or _, and no built-in name"
                )));
            }
            _ => {}
        }
        check_count("attackers", self.attackers() as u64, MAX_ATTACKERS)
    }

    pub(crate) fn key(&self) -> TaskKey {
        let attack = match &self.adversary {
            Adversary::BuiltIn(kind) => kind.name(),
            Adversary::Custom { name, .. } => name,
        };
        TaskKey {
            k: self.params.k(),
            n: Some(self.params.n()),
            l: self.params.l(),
            r: self.params.r(),
            rule: Some(self.params.rule()),
            attack: attack.to_owned(),
            attackers: self.attackers(),
            seed: self.seed,
            criterion: self.criterion,
            max_steps: self.max_steps,
            package: self.params.package(),
            query_field: self.params.query_field(),
            lambda: None,
            stream: STREAM_VERSION,
        }
    }

    /// The memory that one run takes.
    pub(crate) fn bytes(&self) -> u64 {
        let kind = match self.adversary {
            Adversary::BuiltIn(kind) => kind,
            Adversary::Custom { .. } => AttackKind::Simple,
        };
        // Stored rows are padded to 64 bytes.
        let inputs =
            (Inputs::byte_count(&self.params) + 64 * self.params.k()) * self.params.package();
        let partners = 2 * Ensemble::bytes_per_network(&self.params) + inputs as u64;
        kind.bytes(&self.params, self.attackers()).saturating_add(partners)
    }

    /// A rough cost of one run, good only for comparing tasks in a progress bar.
    pub(crate) fn cost(&self) -> f64 {
        let (l, r) = (self.params.l() as f64, self.params.r() as f64);
        let steps = 50.0 * l * l * (1.0 + l * (r + 10.0) / (2 * self.params.n()) as f64).powi(2);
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
        Some(SideBySide { params, seed, kernel, attackers, geometric, max_steps })
            .filter(|together| self.criterion == Criterion::Weights && together.is_possible())
    }

    /// The outcomes of `runs` in order; only the first of them if `stop` is set meanwhile.
    pub(crate) fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Outcome> {
        // With fewer runs, most slots would idle.
        let Some(together) = self.side_by_side().filter(|_| runs.end - runs.start >= 8) else {
            return runs.map_while(|run| self.make_run(run, stop)).collect();
        };
        let mut outcomes: Vec<_> = runs.clone().map(|_| None).collect();
        together.run(runs.clone(), stop, &mut |end| {
            let mut outcome = Outcome::unbeaten(end.steps, end.synchronised, end.a.histogram());
            if end.synchronised {
                (outcome.won, outcome.exact) = judge_by_weights(end.attackers, end.a);
            }
            outcomes[(end.run - runs.start) as usize] = Some(outcome);
        });
        outcomes.into_iter().map_while(|outcome| outcome).collect()
    }

    fn make_run(&self, run: u64, stop: &AtomicBool) -> Option<Outcome> {
        let stopped = || stop.load(Ordering::Relaxed);
        let mut trial = (!stopped()).then(|| Trial::new(self, run))?;
        while trial.advance() {
            if stopped() {
                return None;
            }
        }
        Some(trial.outcome())
    }
}

/// The attacker of a simulation's first run, to be set on a recorded exchange.
pub fn eavesdropper(simulation: &Simulation) -> Result<Box<dyn Attack>, StudyError> {
    simulation.check()?;
    threads_that_fit(simulation.bytes(), 1)?;
    let none =
        || StudyError::Setting("none is no attack; choose one, such as probabilistic".into());
    simulation.start_attack(0).ok_or_else(none)
}

pub(crate) fn is_name(name: &str) -> bool {
    name.len() <= 40
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Simulation").field(&self.key()).field(&self.kernel).finish()
    }
}
