//! Eavesdroppers. They are handed public data and nothing else.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod catalogue;
mod eavesdropper;
mod field_statistics;
mod genetic;
mod independent;
mod majority;
mod naive;
mod population;
mod probabilistic;
mod side_information;
mod unitwise;

pub use catalogue::{AttackKind, CatalogueEntry, likely_strongest};
pub use eavesdropper::{Attack, AttackSetup, attack_setup, with_side_information};
pub use field_statistics::{mean_sign, mean_square};
pub use probabilistic::{SupervisedBelief, Surprise};
pub use side_information::SideInformation;
pub use unitwise::{FieldEstimate, Follower};
