//! One section of the report, and what it finds.

use neurokey_jobs::{StudyError, csv_text};
use serde::Serialize;

use super::{claim::Claim, measurements::Measurements};
use crate::plot::Chart;

/// One section of the report.
pub(super) struct Figure {
    /// The stem of its files.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    /// The part of the paper that makes its claims, and their equation or figure there.
    pub(super) part: &'static str,
    pub(super) source: &'static str,
    /// Its rough CPU-seconds in a quick and in a full report, without the runs of earlier figures.
    pub(super) cost: [f64; 2],
    /// Makes or loads its runs, and judges them. Figures that ask for the same runs share them.
    pub(super) make: fn(&Measurements<'_>) -> Result<Finding, StudyError>,
}

pub(super) enum Exhibit {
    Chart(Chart),
    /// Rows of cells, under a header.
    Table(Vec<Vec<String>>),
}

/// What a [`Figure`] found.
pub(super) struct Finding {
    pub(super) exhibit: Exhibit,
    pub(super) caption: String,
    /// The data behind it, as CSV.
    pub(super) data: String,
    pub(super) claims: Vec<Claim>,
}

impl Finding {
    pub(super) fn new(
        chart: Chart,
        caption: String,
        data: &[impl Serialize],
        claims: Vec<Claim>,
    ) -> Self {
        Self { exhibit: Exhibit::Chart(chart), caption, data: csv_text(data, true), claims }
    }
}
