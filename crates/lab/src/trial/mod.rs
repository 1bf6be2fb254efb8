//! One run of finite machines: its settings, its steps and its verdict.

mod criterion;
mod fingerprint;
mod message;
mod named_rule;
mod outcome;
mod runner;
mod simulation;
mod stepping;
mod walker;

pub use criterion::Criterion;
pub(crate) use criterion::{OVERLAP_THRESHOLD, judge_by_weights};
pub use fingerprint::Fingerprint;
pub(crate) use fingerprint::{clash, shared_names};
pub use message::Message;
pub(crate) use named_rule::own_rule_name;
pub use named_rule::{NamedRule, is_own_rule_name};
pub use outcome::Outcome;
pub(crate) use runner::Runner;
pub use simulation::{NO_ATTACK, Simulation, eavesdropper};
pub use stepping::Trial;
pub(crate) use walker::{Walker, one_by_one};
