//! Eavesdroppers. They are handed public data and nothing else.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod catalogue;
mod eavesdropper;
mod field_statistics;
mod foreknowledge;
mod genetic;
mod independent;
mod majority;
mod naive;
mod population;
mod probabilistic;
mod unitwise;

pub use catalogue::{AttackKind, CatalogueEntry, favourite};
pub use eavesdropper::{Attack, AttackSetup, attack_setup, with_foreknowledge};
pub use field_statistics::{mean_sign, mean_square};
pub use foreknowledge::Foreknowledge;
pub use probabilistic::{Surprise, ToldBelief};
pub use unitwise::{FieldEstimate, Follower};
