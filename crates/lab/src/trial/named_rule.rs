//! A user's learning rule, under the name that results carry.

use std::{collections::BTreeSet, sync::Mutex};

use neurokey_core::{OwnRule, Rule};
use neurokey_jobs::{StudyError, is_name};

/// A user's learning rule, under the name that results carry.
#[derive(Clone, Debug)]
pub struct NamedRule {
    pub(crate) name: &'static str,
    pub(crate) rule: OwnRule,
    /// Tells it from another rule of its name.
    pub(crate) fingerprint: u32,
}

impl NamedRule {
    /// It is an error if the name could not stand in a result file.
    pub fn new(name: &str, rule: OwnRule, fingerprint: u32) -> Result<Self, StudyError> {
        let name = own_rule_name(name).ok_or_else(|| {
            StudyError::Setting(format!(
                "{name:?} cannot name a rule; use a letter, then up to 39 letters, digits, - or _, and no built-in name"
            ))
        })?;
        Ok(Self { name, rule, fingerprint })
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

/// Whether a user's rule can have this name.
pub fn is_own_rule_name(name: &str) -> bool {
    is_name(name) && name.parse::<Rule>().is_err()
}

/// The name as a model's value holds it, if a user's rule can have it. Each is kept once, for good.
pub(crate) fn own_rule_name(name: &str) -> Option<&'static str> {
    static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut kept = is_own_rule_name(name).then(|| KEPT.lock().expect("nothing here panics"))?;
    if !kept.contains(name) {
        kept.insert(String::leak(name.into()));
    }
    kept.get(name).copied()
}
