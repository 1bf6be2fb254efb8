//! The engine that runs, stores and resumes every job. It knows no machines.
//!
//! A [`sampler`] makes numbered runs, whose [`counts`] add up. A [`policy`] says which runs come next.
//! The [`dealer`] hands them to any workers, such as local [`threads`], and keeps a [`result_file`].
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

pub mod batch;
mod blocks;
pub mod counts;
pub mod dealer;
pub mod error;
pub mod front;
pub mod job;
pub mod labels;
mod ledger;
pub mod policy;
pub mod resources;
pub mod result_file;
pub mod sampler;
pub mod seed;
pub mod shards;
pub mod table;
pub mod threads;
pub mod total;
