//! One combination of a study: what tells it from the others, and what its runs add up to.

mod advice;
mod forecast;
mod grid;
mod key;
mod kinds;
mod summary;
mod tally;

pub(crate) use advice::{FEWEST_WINS, advice, places};
pub use advice::{few_wins_warning, unsynchronised_warnings};
pub use forecast::forecast;
pub(crate) use grid::distinct;
pub use grid::{EstimateGrid, Grid, ModelLists, TheoryGrid};
pub(crate) use key::TaskKey;
pub use kinds::{Task, follow_overlaps};
pub use summary::{Summary, empty_summary, model_of};
pub use tally::Tally;
