//! What tells apart users' own code of one name.

/// Two numbers that the Python package makes from the code. 0 is for one that is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fingerprint {
    /// Of the code, and of what it names.
    pub code: u32,
    /// Of all that it reaches through the user's modules. Result files have it from version 3 on.
    pub modules: u32,
}

impl Fingerprint {
    /// That of anything built in.
    pub const NONE: Self = Self { code: 0, modules: 0 };

    /// Whether the two are surely of different code.
    pub(crate) fn contradicts(self, other: Self) -> bool {
        let differ = |ours, theirs| ours != 0 && theirs != 0 && ours != theirs;
        differ(self.code, other.code) || differ(self.modules, other.modules)
    }
}
