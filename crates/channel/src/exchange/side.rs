//! The two sides of an exchange.

/// A listens, and B connects.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    A,
    B,
}

impl Side {
    pub(super) fn choose<T>(self, for_a: T, for_b: T) -> T {
        if self == Self::A { for_a } else { for_b }
    }

    pub(super) fn other(self) -> Self {
        self.choose(Self::B, Self::A)
    }

    /// A's and then B's.
    pub(super) fn ordered<T: Copy>(self, ours: T, theirs: T) -> [T; 2] {
        self.choose([ours, theirs], [theirs, ours])
    }
}
