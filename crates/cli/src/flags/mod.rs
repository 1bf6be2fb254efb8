//! The flags that several commands share.

pub mod attack;
pub mod engine;
pub mod model;
