//! What tells apart users' own code of one name.

use std::collections::{BTreeMap, BTreeSet};

use neurokey_jobs::{Key, Labels, Total};

/// Numbers that the Python package makes from a task's code. 0 is for one that is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fingerprint {
    /// Of the attack's code, and of what it names.
    pub code: u32,
    /// Of all that it reaches through the user's modules. Result files have it from version 3 on.
    pub modules: u32,
    /// Of the rule, in both ways at once.
    pub rule: u32,
}

/// "attack" or "rule", and its name.
type OwnCode = (&'static str, String);

const NAMES: [&str; 3] = ["fingerprint", "modules_fingerprint", "rule_fingerprint"];

impl Fingerprint {
    /// That of anything built in.
    pub const NONE: Self = Self { code: 0, modules: 0, rule: 0 };

    /// As the origin of a row notes it.
    pub(crate) fn labels(self) -> Labels {
        let known =
            NAMES.into_iter().zip([self.code, self.modules, self.rule]).filter(|pair| pair.1 > 0);
        Labels::new(known.map(|(name, number)| (name, number.to_string())))
    }

    /// Whether two [`parts`] are surely of different code.
    fn contradicts(self, other: Self) -> bool {
        let differ = |ours, theirs| ours != 0 && theirs != 0 && ours != theirs;
        differ(self.code, other.code) || differ(self.modules, other.modules)
    }
}

/// A task's attack and rule, where they are the user's, each with its numbers as `code` and `modules`.
fn parts(key: &Key, origin: &Labels) -> impl Iterator<Item = (OwnCode, Fingerprint)> {
    let [code, modules, rule] = NAMES.map(|name| origin.get(name).unwrap_or(0));
    let own = [("attack", code, modules), ("rule", rule, rule)].into_iter();
    own.filter(|&(_, code, modules)| code > 0 || modules > 0).map(|(kind, code, modules)| {
        ((kind, key.settings.get(kind).unwrap_or_default()), Fingerprint { code, modules, rule: 0 })
    })
}

/// The fingerprints that stand with each name of an attack or a rule.
fn by_name(totals: &[Total]) -> BTreeMap<OwnCode, BTreeSet<Fingerprint>> {
    let mut found = BTreeMap::<_, BTreeSet<_>>::new();
    for total in totals {
        for (code, numbers) in total.origins().flat_map(|origin| parts(&total.key, origin)) {
            found.entry(code).or_default().insert(numbers);
        }
    }
    found
}

/// Says so if `stored` runs are of other code that has the name of one of the job's `own`.
pub(crate) fn clash(own: &[(&Key, &Labels)], stored: &[Total]) -> Option<String> {
    let stored = by_name(stored);
    own.iter().flat_map(|(key, origin)| parts(key, origin)).find_map(|(code, ours)| {
        let (known, (kind, name)) = (stored.get(&code)?, code);
        // A row that lacks the second number vouches for nothing that a later one contradicts.
        let is_guarded = known.iter().any(|theirs| theirs.code == ours.code && theirs.modules != 0);
        let mut telling = known.iter().filter(|theirs| theirs.modules != 0 || !is_guarded);
        let other = known.first()?.code;
        telling.all(|&theirs| ours.contradicts(theirs)).then(|| format!(
            "runs of another {kind} that is called {name}, with other code or arguments; give this one a new name with neurokey.named(NAME, {kind}), or, if it does behave the same, use neurokey.named({name:?}, {kind}, fingerprint={other})"
        ))
    })
}

/// One warning for each name that several attacks or rules share.
pub(crate) fn shared_names(totals: &[Total]) -> impl Iterator<Item = String> {
    let is_mixed = |found: &BTreeSet<Fingerprint>| {
        found.iter().zip(found.iter().skip(1)).any(|(one, &next)| one.contradicts(next))
    };
    by_name(totals).into_iter().filter(move |(_, found)| is_mixed(found)).map(|((kind, name), _)| {
        format!("different {kind}s are called {name}, and their runs are mixed; give each a name of its own")
    })
}
