//! What tells one task from another.

use neurokey_core::{Group, ModelValues, Parameter, Params, Value, params_with};
use neurokey_jobs::{Key, Labels, is_name};

use crate::trial::{Criterion, own_rule_name};

/// Everything that decides the outcome of a task's run number i.
#[derive(Clone, Debug)]
pub(crate) struct TaskKey {
    pub(crate) model: ModelValues,
    pub(crate) attack: String,
    pub(crate) attackers: usize,
    pub(crate) seed: u64,
    pub(crate) criterion: Criterion,
    pub(crate) max_steps: u64,
    /// Absent but in the theory.
    pub(crate) lambda: Value,
    pub(crate) as_published: bool,
    pub(crate) stream: u32,
}

impl TaskKey {
    /// Its key in a `job`. An extra parameter is left out at its default, so a new one changes no key.
    pub(crate) fn in_job(&self, job: &str) -> Key {
        let stated = self.model.iter().filter(|(p, value)| !p.is_extra || *value != p.default());
        let model = stated.map(|(parameter, value)| (parameter.name, value.to_string()));
        let others = [
            ("attack", self.attack.clone()),
            ("attackers", self.attackers.to_string()),
            ("seed", self.seed.to_string()),
            ("criterion", self.criterion.to_string()),
            ("max_steps", self.max_steps.to_string()),
            ("lambda", self.lambda.to_string()),
            ("as_published", if self.as_published { "true" } else { "" }.into()),
            ("stream", self.stream.to_string()),
        ];
        Key { job: job.into(), settings: Labels::new(model.chain(others)) }
    }

    /// The inverse of [`in_job`](Self::in_job). It passes over the settings that a job has added.
    pub(crate) fn read(Key { settings, .. }: &Key) -> Option<Self> {
        let value = |parameter: &Parameter| match settings.get::<String>(parameter.name) {
            None if parameter.is_extra => Some(parameter.default()),
            None => parameter.read(""),
            Some(text) => parameter.read(&text).or_else(|| {
                (parameter.name == "rule").then(|| own_rule_name(&text).map(Value::Name))?
            }),
        };
        Some(Self {
            model: ModelValues::try_from_fn(value)?,
            attack: settings.get("attack").filter(|name: &String| is_name(name))?,
            attackers: settings.get("attackers")?,
            seed: settings.get("seed")?,
            criterion: settings.get("criterion")?,
            max_steps: settings.get("max_steps")?,
            lambda: settings.get("lambda").map_or(Value::Absent, Value::Real),
            as_published: settings.get("as_published") == Some(true),
            stream: settings.get("stream")?,
        })
    }

    /// Every field, in the order in which a grid changes them: L fastest.
    pub(crate) fn rank(self) -> impl Ord {
        let attack = (self.attackers > 0, self.attack, self.attackers);
        let [machine, protocol, mut axes] =
            [Group::Machine, Group::Protocol, Group::Axis].map(|group| self.model.only(group));
        axes.reverse();
        let curve =
            (self.criterion as u8, self.as_published, attack, machine, protocol, self.lambda);
        (curve, axes, self.max_steps, self.stream, self.seed)
    }
}

/// The parameters of a finite machine, with the default rule in the place of a user's.
pub(crate) fn params_of(model: &ModelValues) -> Option<Params> {
    let is_built_in = |(parameter, value): &(&Parameter, Value)| {
        parameter.name != "rule" || parameter.read(&value.to_string()).is_some()
    };
    params_with(model.iter().filter(is_built_in)).ok()
}
