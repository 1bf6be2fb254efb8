//! The command, run as users run it.

mod audit;
mod channel;
mod common;
mod replay;
mod research;
mod simulate;
