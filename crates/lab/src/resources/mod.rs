//! What a job may take of the computer.

pub mod limits;
pub(crate) mod memory;
pub mod threads;
