//! The value of any parameter of the model.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
};

use crate::{error::ModelError, parameters::start::Start};

/// The value of a parameter. It displays as a cell of a table.
#[derive(Clone, Copy, Debug)]
pub enum Value {
    /// The parameter does not apply.
    Absent,
    /// A whole number.
    Whole(usize),
    /// A number.
    Real(f64),
    /// One of a few names.
    Name(&'static str),
    /// A range of first weights.
    Start(Start),
    /// Yes or no.
    Switch(bool),
    /// N in the theory.
    Infinite,
}

const WRONG_KIND: ModelError = ModelError::Incompatible("a parameter has the wrong kind of value");

impl Value {
    /// The whole number that it must be.
    pub fn whole(self) -> Result<usize, ModelError> {
        if let Self::Whole(number) = self { Ok(number) } else { Err(WRONG_KIND) }
    }

    /// The number that it must be.
    pub fn real(self) -> Result<f64, ModelError> {
        if let Self::Real(number) = self { Ok(number) } else { Err(WRONG_KIND) }
    }

    /// The name that it must be.
    pub fn name(self) -> Result<&'static str, ModelError> {
        if let Self::Name(name) = self { Ok(name) } else { Err(WRONG_KIND) }
    }

    /// The start that it must be.
    pub fn start(self) -> Result<Start, ModelError> {
        if let Self::Start(start) = self { Ok(start) } else { Err(WRONG_KIND) }
    }

    /// The yes or no that it must be.
    pub fn switch(self) -> Result<bool, ModelError> {
        if let Self::Switch(on) = self { Ok(on) } else { Err(WRONG_KIND) }
    }

    fn rank(&self) -> (u8, u64, &'static str) {
        match *self {
            Self::Absent => (0, 0, ""),
            Self::Whole(number) => (1, number as u64, ""),
            // The bits of numbers from 0 up sort as the numbers do.
            Self::Real(number) => (2, number.to_bits(), ""),
            Self::Name(name) => (3, 0, name),
            Self::Switch(on) => (4, on.into(), ""),
            Self::Start(start) => (5, start.rank(), ""),
            Self::Infinite => (u8::MAX, 0, ""),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent | Self::Infinite => Ok(()),
            Self::Whole(number) => number.fmt(f),
            Self::Real(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
            Self::Start(start) => start.fmt(f),
            Self::Switch(on) => on.fmt(f),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Value {}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rank().hash(state);
    }
}
