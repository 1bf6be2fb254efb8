//! The engine that runs, stores and resumes every job. It knows no machines.
//!
//! A [`Sampler`] makes numbered runs, whose [`Counts`] add up. A [`Policy`] says which runs come next.
//! The [`Dealer`] hands them to any workers, such as local [`threads`], and keeps a result file.
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod batch;
mod blocks;
mod counts;
mod dealer;
mod error;
mod front;
mod job;
mod labels;
mod ledger;
mod policy;
mod resources;
mod result_file;
mod sampler;
mod seed;
mod shards;
mod table;
pub mod threads;
mod total;

pub use batch::{Batch, Order};
pub use counts::{Counts, Moments};
pub use dealer::{Dealer, Event, Pace};
pub use error::{StudyError, file_error, size};
pub use front::{Fields, Front, csv_row, csv_text, fields_of};
pub use job::{Job, Kind, Report};
pub use labels::{Key, Labels};
pub use policy::{FixedRuns, Policy, Request};
pub use resources::{devices::is_device_or_pipe, limits::*, memory::threads_that_fit};
pub use result_file::{MergedRows, is_in_use, is_result_file, lock_if_present, misnamed};
pub use sampler::Sampler;
pub use seed::{seed_or_drawn, study_seed};
pub use shards::Shard;
pub use table::{lines::Unreadable, lines::decoded, numbers::number, sheet::Sheet};
pub use threads::thread_count;
pub use total::Total;
