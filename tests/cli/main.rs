//! The command, run as users run it.

mod channel;
mod common;
mod research;
mod simulate;
