//! What a job may take of the computer.

mod cgroups;
pub mod devices;
pub mod limits;
pub mod memory;
