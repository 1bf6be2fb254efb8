//! Moving a file under an exchanged key.

mod conversation;
mod name;
pub mod receive;
pub mod send;
