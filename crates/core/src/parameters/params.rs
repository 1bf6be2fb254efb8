//! The model's parameters and their limits.

use std::{fmt, ops::RangeInclusive};

use crate::{
    error::ModelError,
    parameters::{rule::Rule, start::Start, ties::Ties},
};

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
    input_max: usize,
    input_zero: bool,
    ties: Ties,
    start: Start,
    stop_after: Option<u32>,
}

/// The step at which partners give up, unless another is set.
pub const DEFAULT_MAX_STEPS: u64 = 1_000_000;

/// The most hidden units in an exchange, a generator or the theory.
pub const PAPER_MAX_K: usize = 32;

/// A package's inputs are all held until its outputs are known, so their bits are limited too.
const MAX_PACKAGE_BITS: usize = 1 << 30;

const MAX_STOP_AFTER: usize = 1_000_000_000;

impl Params {
    /// The most hidden units.
    pub const MAX_K: usize = 256;
    /// The most inputs of a hidden unit.
    pub const MAX_N: usize = 1_000_000;
    /// The largest synaptic depth.
    pub const MAX_L: usize = 127;
    /// The most disagreements between two resets.
    pub const MAX_R: usize = 1_000_000;
    /// The largest absolute value of an input.
    pub const MAX_INPUT: usize = 127;
    /// The most steps in a package.
    pub const MAX_PACKAGE: usize = 4096;

    /// `k` hidden units of `n` weights from −`l` to `l`, with inputs of ±1, the anti-Hebbian rule
    /// and no feedback.
    pub fn new(k: usize, n: usize, l: usize) -> Result<Self, ModelError> {
        Ok(Self {
            k: within("K", k, 1, Self::MAX_K)?,
            n: within("N", n, 1, Self::MAX_N)?,
            l: within("L", l, 1, Self::MAX_L)?,
            r: 0,
            rule: Rule::default(),
            package: 1,
            query_field: None,
            input_max: 1,
            input_zero: false,
            ties: Ties::default(),
            start: Start::FULL,
            stop_after: None,
        })
    }

    pub(crate) fn with_hidden(self, k: usize) -> Result<Self, ModelError> {
        Self { k: within("K", k, 1, Self::MAX_K)?, ..self }.compatible()
    }

    pub(crate) fn with_inputs(self, n: usize) -> Result<Self, ModelError> {
        Self { n: within("N", n, 1, Self::MAX_N)?, ..self }.compatible()
    }

    /// Sets L.
    pub fn with_depth(self, l: usize) -> Result<Self, ModelError> {
        Self { l: within("L", l, 1, Self::MAX_L)?, ..self }.compatible()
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
        Self { package: steps, ..self }.compatible()
    }

    /// Replaces random inputs by queries, whose maker's fields are near ±H = ±`h_over_l` · L.
    pub fn with_query_field(self, h_over_l: f64) -> Result<Self, ModelError> {
        if !(h_over_l > 0.0 && h_over_l <= 10.0) {
            return Err(ModelError::QueryField(h_over_l));
        }
        Self { query_field: Some(h_over_l), ..self }.compatible()
    }

    /// Draws each input uniformly from ±1 to ±`largest`.
    pub fn with_input_max(self, largest: usize) -> Result<Self, ModelError> {
        Self { input_max: within("the largest input X", largest, 1, Self::MAX_INPUT)?, ..self }
            .compatible()
    }

    /// Makes 0 an input value too, as likely as each of the others.
    pub fn with_input_zero(self, input_zero: bool) -> Result<Self, ModelError> {
        Self { input_zero, ..self }.compatible()
    }

    /// Sets sgn(0).
    pub fn with_ties(self, ties: Ties) -> Result<Self, ModelError> {
        Self { ties, ..self }.compatible()
    }

    /// Draws all first weights from this range, an attacker's too. Set L first.
    pub fn with_start(self, start: Start) -> Result<Self, ModelError> {
        Self { start, ..self }.compatible()
    }

    /// Lets the partners stop after so many agreements in a row, as devices that cannot compare their
    /// weights do. With packages, they look at the count after each.
    pub fn with_stop_after(self, agreements: usize) -> Result<Self, ModelError> {
        let agreements = within("stop-after", agreements, 1, MAX_STOP_AFTER)?;
        Ok(Self { stop_after: Some(agreements as u32), ..self })
    }

    /// The same partners, stopping when their weights are equal.
    #[doc(hidden)]
    #[must_use]
    pub fn without_stop(self) -> Self {
        Self { stop_after: None, ..self }
    }

    /// The same size and rule, with the paper's inputs, ties, start and stop.
    pub(crate) fn with_papers_conventions(self) -> Self {
        let papers = Self { input_max: 1, input_zero: false, ties: Ties::Minus, ..self };
        Self { start: Start::FULL, ..papers.without_stop() }
    }

    fn compatible(self) -> Result<Self, ModelError> {
        self.start.at(self.l)?;
        let bits = self.weight_count() * if self.has_wide_inputs() { 8 } else { 1 };
        within(
            "the package size B",
            self.package,
            1,
            (MAX_PACKAGE_BITS / bits).clamp(1, Self::MAX_PACKAGE),
        )?;
        let (feedback, packages, queries) =
            (self.r > 0, self.package > 1, self.query_field.is_some());
        let reason = if feedback && packages {
            "packages need R = 0: with feedback, each input depends on the outputs just before it"
        } else if feedback && queries {
            "queries need R = 0: an input is either built by a partner or fed back, not both"
        } else if packages && queries {
            "queries cannot be packaged, since the partners take turns to build them; drop one of the two"
        } else if feedback && self.has_wide_inputs() {
            "feedback is defined for inputs of ±1 only, since it shifts σ into them; use R = 0, or inputs of ±1"
        } else if feedback && self.ties == Ties::Zero {
            "feedback is not defined for zero ties, since it shifts σ into inputs of ±1; use R = 0, or ties minus or plus"
        } else if queries && self.has_wide_inputs() {
            "queries are defined for inputs of ±1 only; drop the query field, or use inputs of ±1"
        } else if queries && self.ties == Ties::Zero {
            "queries are not defined for zero ties; drop the query field, or use ties minus or plus"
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

    /// X, the largest absolute value of an input.
    #[inline]
    pub fn input_max(&self) -> usize {
        self.input_max
    }

    /// Whether 0 is an input value.
    #[inline]
    pub fn input_zero(&self) -> bool {
        self.input_zero
    }

    /// Whether the inputs take other values than ±1.
    #[inline]
    pub fn has_wide_inputs(&self) -> bool {
        self.input_max > 1 || self.input_zero
    }

    /// sgn(0).
    #[inline]
    pub fn ties(&self) -> Ties {
        self.ties
    }

    /// The range of the first weights, as it was set.
    #[inline]
    pub fn start(&self) -> Start {
        self.start
    }

    /// That range at this L.
    pub fn first_weights(&self) -> RangeInclusive<i8> {
        self.start.at(self.l).expect("it was checked when it was set")
    }

    /// Whether the first weights take all of −L..L.
    pub(crate) fn has_full_start(&self) -> bool {
        self.first_weights().len() == 2 * self.l + 1
    }

    /// S, if the partners stop after so many agreements in a row.
    #[inline]
    pub fn stop_after(&self) -> Option<usize> {
        self.stop_after.map(|agreements| agreements as usize)
    }

    /// K · N.
    #[inline]
    pub fn weight_count(&self) -> usize {
        self.k * self.n
    }

    /// K · N · log₂(2L + 1): the most that the weights can hold.
    #[doc(hidden)]
    pub fn key_bits(&self) -> f64 {
        self.weight_count() as f64 * ((2 * self.l + 1) as f64).log2()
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
        let Self {
            k,
            n,
            l,
            r,
            rule,
            package,
            query_field,
            input_max,
            input_zero,
            ties,
            start,
            stop_after,
        } = *self;
        write!(f, "K = {k}, N = {n}, L = {l}, R = {r}, {rule}")?;
        if input_zero {
            write!(f, ", inputs from -{input_max} to {input_max}")?;
        } else if input_max > 1 {
            write!(f, ", inputs from ±1 to ±{input_max}")?;
        }
        if ties != Ties::default() {
            write!(f, ", ties {ties}")?;
        }
        if start != Start::FULL {
            write!(f, ", start {start}")?;
        }
        if let Some(agreements) = stop_after {
            write!(f, ", stop after {agreements} agreements")?;
        }
        if package > 1 {
            write!(f, ", packages of {package}")?;
        }
        query_field.map_or(Ok(()), |field| write!(f, ", queries with H/L = {field}"))
    }
}

/// [`Params::new`] for an exchange, a generator or the theory, which take fewer hidden units.
pub fn paper_params(k: usize, n: usize, l: usize) -> Result<Params, ModelError> {
    Params::new(within("K", k, 1, PAPER_MAX_K)?, n, l)
}

/// Refuses a machine that can only be simulated.
pub fn check_papers_machine(params: &Params) -> Result<(), ModelError> {
    within("K", params.k, 1, PAPER_MAX_K)?;
    if *params == params.with_papers_conventions() {
        return Ok(());
    }
    Err(ModelError::Incompatible(
        "the exchange, the generator and the theory keep the paper's machine, with inputs of ±1, sgn(0) = -1 and its own start and stop; use simulate or audit for any other",
    ))
}

fn within(name: &'static str, value: usize, min: usize, max: usize) -> Result<usize, ModelError> {
    if (min..=max).contains(&value) {
        return Ok(value);
    }
    Err(ModelError::OutOfRange { name, value: value as u64, min: min as u64, max: max as u64 })
}
