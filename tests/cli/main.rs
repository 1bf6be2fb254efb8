//! The command, run as users run it.

mod audit;
mod channel;
mod common;
mod estimate;
mod machines;
mod manual;
mod released;
mod replay;
mod research;
mod simulate;
mod traces;
