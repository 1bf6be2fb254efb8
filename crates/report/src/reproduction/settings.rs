//! How much a reproduction runs, and where.

use std::path::PathBuf;

/// The runs at each point of the paper's figures 4 to 10.
pub const PAPER_RUNS: u64 = 10_000;

/// Those of a quick report.
pub const QUICK_RUNS: u64 = 500;

/// Fewer runs give no standard error worth the name.
pub(super) const FEWEST_RUNS: u64 = 10;

/// One reproduction of the paper.
#[derive(Clone, Debug)]
pub struct Reproduction {
    /// An existing folder, in which the runs are kept so that it can resume.
    pub store: PathBuf,
    /// The runs at each point where the paper has [`PAPER_RUNS`]. All other effort scales with it.
    pub runs: u64,
    /// The seed.
    pub seed: u64,
    /// `None` for one on each core.
    pub threads: Option<usize>,
}
