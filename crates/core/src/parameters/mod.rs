//! What describes a model: [`params`] holds and checks it, and [`table`] tells the fronts of it.

pub(crate) mod model_values;
pub(crate) mod params;
pub(crate) mod rule;
pub(crate) mod start;
pub(crate) mod table;
pub(crate) mod ties;
pub(crate) mod value;
