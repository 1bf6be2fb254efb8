//! The vector code. It gives what `reference.rs` gives, and a reader of the paper can pass it by.

pub(crate) mod ensemble;
pub(crate) mod kernel;
pub(crate) mod side_by_side;
pub(crate) mod weights;
