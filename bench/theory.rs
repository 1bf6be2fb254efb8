//! The pair matrices of the theory against the full tensor.

pub fn run() {}
