//! One combination of a study: what tells it from the others, and what its runs add up to.

mod advice;
mod forecast;
mod grid;
mod key;
mod kinds;
mod plain_runs;
mod summary;
pub(crate) mod tally;

pub(crate) use advice::{FEWEST_WINS, advice, few_wins_warning, places, unsynchronised_warnings};
pub use forecast::forecast;
pub(crate) use grid::distinct;
pub use grid::{EstimateGrid, Grid, ModelLists, TheoryGrid};
pub(crate) use key::{TaskKey, params_of};
pub use kinds::{Task, follow_overlaps};
pub(crate) use plain_runs::PlainRuns;
pub use summary::{Summary, empty_summary, model_of, summaries_of};
