//! The model's parameters and their limits.

use std::fmt;

use crate::{error::ModelError, rule::Rule};

/// Everything public about a pair of machines. A value of this type is always within the limits.
///
/// ```
/// # use neurokey_core::{Params, Rule};
/// let params = Params::new(3, 1000, 5)?.with_feedback(50)?.with_rule(Rule::RandomWalk);
/// assert_eq!(params.to_string(), "K = 3, N = 1000, L = 5, R = 50, random-walk");
/// assert!(Params::new(3, 1000, 0).is_err());
/// # Ok::<(), neurokey_core::ModelError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Params {
    k: usize,
    n: usize,
    l: usize,
    r: usize,
    rule: Rule,
    package: usize,
    query_field: Option<f64>,
}

/// The step at which partners give up, unless another is set.
pub const DEFAULT_MAX_STEPS: u64 = 1_000_000;

/// A package's inputs are all held until its outputs are known, so their bits are limited too.
const MAX_PACKAGE_BITS: usize = 1 << 30;

impl Params {
    /// The most hidden units.
    pub const MAX_K: usize = 32;
    /// The most inputs of a hidden unit.
    pub const MAX_N: usize = 1_000_000;
    /// The largest synaptic depth.
    pub const MAX_L: usize = 127;
    /// The most disagreements between two resets.
    pub const MAX_R: usize = 1_000_000;
    /// The most steps in a package.
    pub const MAX_PACKAGE: usize = 4096;

    /// `k` hidden units of `n` weights from −`l` to `l`, with the anti-Hebbian rule and no feedback.
    pub fn new(k: usize, n: usize, l: usize) -> Result<Self, ModelError> {
        Ok(Self {
            k: within("K", k, 1, Self::MAX_K)?,
            n: within("N", n, 1, Self::MAX_N)?,
            l: within("L", l, 1, Self::MAX_L)?,
            r: 0,
            rule: Rule::default(),
            package: 1,
            query_field: None,
        })
    }

    pub(crate) fn with_hidden(self, k: usize) -> Result<Self, ModelError> {
        Self { k: within("K", k, 1, Self::MAX_K)?, ..self }.with_package(self.package)
    }

    pub(crate) fn with_inputs(self, n: usize) -> Result<Self, ModelError> {
        Self { n: within("N", n, 1, Self::MAX_N)?, ..self }.with_package(self.package)
    }

    /// Sets L.
    pub fn with_depth(self, l: usize) -> Result<Self, ModelError> {
        Ok(Self { l: within("L", l, 1, Self::MAX_L)?, ..self })
    }

    /// Sets the learning rule.
    #[must_use]
    pub fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Feeds σ back into the inputs, which are reset after `r` disagreements. 0 is no feedback.
    pub fn with_feedback(self, r: usize) -> Result<Self, ModelError> {
        Self { r: within("R", r, 0, Self::MAX_R)?, ..self }.compatible()
    }

    /// Swaps `steps` outputs in one message, all computed before any of them is learned.
    pub fn with_package(self, steps: usize) -> Result<Self, ModelError> {
        let max = Self::MAX_PACKAGE.min(MAX_PACKAGE_BITS / self.weight_count());
        Self { package: within("the package size B", steps, 1, max)?, ..self }.compatible()
    }

    /// Replaces random inputs by queries, whose maker's fields are near ±H = ±`h_over_l` · L.
    pub fn with_query_field(self, h_over_l: f64) -> Result<Self, ModelError> {
        if !(h_over_l > 0.0 && h_over_l <= 10.0) {
            return Err(ModelError::QueryField(h_over_l));
        }
        Self { query_field: Some(h_over_l), ..self }.compatible()
    }

    fn compatible(self) -> Result<Self, ModelError> {
        let (feedback, packages, queries) =
            (self.r > 0, self.package > 1, self.query_field.is_some());
        let reason = if feedback && packages {
            "packages need R = 0: with feedback, each input depends on the outputs just before it"
        } else if feedback && queries {
            "queries need R = 0: an input is either built by a partner or fed back, not both"
        } else if packages && queries {
            "queries cannot be packaged, since the partners take turns to build them; drop one of the two"
        } else {
            return Ok(self);
        };
        Err(ModelError::Incompatible(reason))
    }

    /// K, the number of hidden units.
    #[inline]
    pub fn k(&self) -> usize {
        self.k
    }

    /// N, the number of inputs of each hidden unit.
    #[inline]
    pub fn n(&self) -> usize {
        self.n
    }

    /// L, the largest absolute value of a weight.
    #[inline]
    pub fn l(&self) -> usize {
        self.l
    }

    /// R, the number of disagreements between two resets; 0 without feedback.
    #[inline]
    pub fn r(&self) -> usize {
        self.r
    }

    /// The learning rule.
    #[inline]
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// B, the number of steps in one message; 1 without packages.
    #[inline]
    pub fn package(&self) -> usize {
        self.package
    }

    /// H/L, if the inputs are queries.
    #[inline]
    pub fn query_field(&self) -> Option<f64> {
        self.query_field
    }

    /// K · N.
    #[inline]
    pub fn weight_count(&self) -> usize {
        self.k * self.n
    }
}

/// K = 3, N = 1000, L = 3, the anti-Hebbian rule and no feedback.
impl Default for Params {
    fn default() -> Self {
        Self::new(3, 1000, 3).expect("within the limits")
    }
}

impl fmt::Display for Params {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { k, n, l, r, rule, package, query_field } = *self;
        write!(f, "K = {k}, N = {n}, L = {l}, R = {r}, {rule}")?;
        if package > 1 {
            write!(f, ", packages of {package}")?;
        }
        query_field.map_or(Ok(()), |field| write!(f, ", queries with H/L = {field}"))
    }
}

fn within(name: &'static str, value: usize, min: usize, max: usize) -> Result<usize, ModelError> {
    if (min..=max).contains(&value) {
        return Ok(value);
    }
    Err(ModelError::OutOfRange { name, value: value as u64, min: min as u64, max: max as u64 })
}
