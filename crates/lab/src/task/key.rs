//! What tells one task from another.

use neurokey_core::{Group, ModelValues, Value};

use crate::trial::Criterion;

/// Everything that decides the outcome of a task's run number i. Runs add up only under equal keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
    /// The names of the attack and of the rule.
    pub(crate) fn names(&self) -> [&str; 2] {
        [&self.attack, self.model.get("rule").name().unwrap_or_default()]
    }

    /// Every field, in the order in which a grid changes them: L fastest.
    pub(crate) fn rank(&self) -> impl Ord {
        let attack = (self.attackers > 0, self.attack.as_str(), self.attackers);
        let [machine, protocol, mut axes] =
            [Group::Machine, Group::Protocol, Group::Axis].map(|group| self.model.only(group));
        axes.reverse();
        let curve =
            (self.criterion as u8, self.as_published, attack, machine, protocol, self.lambda);
        (curve, axes, self.max_steps, self.stream, self.seed)
    }
}
