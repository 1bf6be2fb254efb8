//! The command, run as users run it.

mod audit;
mod channel;
mod common;
mod devices;
mod estimate;
#[cfg(unix)]
mod file_systems;
mod jobs;
mod machines;
mod manual;
mod reconcile;
mod released;
mod replay;
mod research;
#[cfg(unix)]
mod signals;
mod simulate;
mod traces;
#[cfg(windows)]
mod windows;
