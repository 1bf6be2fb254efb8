//! What tells apart users' own code of one name.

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
pub(crate) type OwnCode<'a> = (&'static str, &'a str);

impl Fingerprint {
    /// That of anything built in.
    pub const NONE: Self = Self { code: 0, modules: 0, rule: 0 };

    /// A task's attack and rule, where they are the user's, each with its numbers as `code`
    /// and `modules`.
    pub(crate) fn parts<'a>(
        self,
        [attack, rule]: [&'a str; 2],
    ) -> impl Iterator<Item = (OwnCode<'a>, Self)> {
        let attack = (("attack", attack), Self { rule: 0, ..self });
        let rule = (("rule", rule), Self { code: self.rule, modules: self.rule, rule: 0 });
        [attack, rule].into_iter().filter(|(_, numbers)| *numbers != Self::NONE)
    }

    /// Whether two [`parts`](Self::parts) are surely of different code.
    pub(crate) fn contradicts(self, other: Self) -> bool {
        let differ = |ours, theirs| ours != 0 && theirs != 0 && ours != theirs;
        differ(self.code, other.code) || differ(self.modules, other.modules)
    }
}
