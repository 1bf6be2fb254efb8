//! Why parameters, weights or inputs were refused.

/// A value that the model cannot take. The message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// A whole-number parameter lies outside its limits.
    #[error("{name} = {value} is out of range; choose a value from {min} to {max}")]
    #[non_exhaustive]
    OutOfRange {
        /// The parameter.
        name: &'static str,
        /// What was asked for.
        value: u64,
        /// The smallest value allowed.
        min: u64,
        /// The largest value allowed.
        max: u64,
    },
    /// The query field is not a usable number.
    #[error("the query field H/L = {0} is out of range; choose a value above 0 and at most 10")]
    QueryField(f64),
    /// The range of the first weights is malformed, is empty, or leaves −L..L.
    #[error("{0}")]
    Start(String),
    /// Two settings have no meaning together.
    #[error("{0}")]
    Incompatible(&'static str),
    /// A rule, kernel or other choice has no such name.
    #[error("unknown {what} {name:?}; choose one of: {choices}")]
    #[non_exhaustive]
    UnknownName {
        /// The kind of choice.
        what: &'static str,
        /// What was asked for.
        name: String,
        /// The names that exist.
        choices: String,
    },
    /// The kernel exists, but this CPU cannot run it.
    #[error("this CPU cannot run the {name} kernel; choose one of: auto, {available}")]
    #[non_exhaustive]
    KernelUnavailable {
        /// What was asked for.
        name: String,
        /// The kernels that this CPU can run.
        available: String,
    },
    /// Weights or inputs do not have the machine's size.
    #[error("expected {what} for K = {k} and N = {n}, but got {found}")]
    #[non_exhaustive]
    Shape {
        /// Weights or inputs.
        what: &'static str,
        /// The machine's K.
        k: usize,
        /// The machine's N.
        n: usize,
        /// What was given instead.
        found: String,
    },
    /// A weight or an input has a value that it cannot take.
    #[error("{what} number {index} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    Value {
        /// A weight or an input.
        what: &'static str,
        /// Its place, counted from 0, unit after unit.
        index: usize,
        /// What was given.
        value: i8,
        /// The values that it can take.
        allowed: String,
    },
}

/// Finds the one of `choices` that is called `name`, whatever its case, hyphens or underscores.
pub fn choose_by_name<T: Copy>(
    what: &'static str,
    name: &str,
    choices: &[T],
    name_of: impl Fn(T) -> &'static str,
) -> Result<T, ModelError> {
    let letters = |name: &str| name.replace(['-', '_', ' '], "").to_ascii_lowercase();
    let find = |is_meant: &dyn Fn(&str) -> bool| {
        choices.iter().copied().find(|&choice| is_meant(name_of(choice)))
    };
    // Result files hold millions of exact names.
    find(&|known| known == name)
        .or_else(|| find(&|known| letters(known) == letters(name)))
        .ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|&choice| name_of(choice)).collect();
            ModelError::UnknownName { what, name: name.to_owned(), choices: names.join(", ") }
        })
}
