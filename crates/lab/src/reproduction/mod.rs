//! The whole paper from fresh runs: its figures, their data, and a verdict on each of its claims.

mod attack;
mod claim;
mod generator;
mod lab;
mod page;
mod published;
mod strongest;
mod synchronisation;

use std::path::PathBuf;

use claim::Claim;
pub use lab::PAPER_RUNS;
use lab::{FEWEST_RUNS, Lab};
use serde::Serialize;

use crate::{
    StudyError, Workers, plot::Chart, records::csv_text, study::thread_count, task::MAX_RUNS,
};

/// One section of the report.
struct Figure {
    /// The stem of its files.
    name: &'static str,
    title: &'static str,
    /// Makes or loads its runs, and judges them. Figures that ask the lab for the same runs share them.
    make: fn(&Lab<'_>) -> Result<Finding, StudyError>,
}

const fn figure(
    name: &'static str,
    title: &'static str,
    make: fn(&Lab<'_>) -> Result<Finding, StudyError>,
) -> Figure {
    Figure { name, title, make }
}

/// The report's sections, in order.
const FIGURES: &[Figure] = &[
    figure("repulsion", "Repulsive steps", synchronisation::repulsion),
    figure("period", "The generator's period", generator::period),
    figure("randomness", "Randomness tests", generator::randomness),
    figure("figure-02", "Figure 2: a student's chance", generator::student_chance),
    figure("figure-03", "Figure 3: a student's overlap", generator::student_overlap),
    figure("entropy", "The weights' entropy", synchronisation::entropy),
    figure("figure-04", "Figure 4: t_sync at N = 10,000", synchronisation::simulated_times),
    figure("figure-05", "Figure 5: t_sync for N → ∞", synchronisation::theory_times),
    figure("figure-06", "Figure 6: P_E at N = 1000", attack::simulated_success),
    figure("figure-07", "Figure 7: u against R", attack::coefficient_u),
    figure("figure-08", "Figure 8: P_E for N → ∞", attack::theory_success),
    figure("figure-09", "Figure 9: y against R", attack::coefficient_y),
    figure("figure-10", "Figure 10: P_E against t_sync", attack::equal_effort),
    figure("attacks", "Beyond the paper: every attack at equal effort", strongest::all_attacks),
];

enum Exhibit {
    Chart(Chart),
    /// Rows of cells, under a header.
    Table(Vec<Vec<String>>),
}

/// What a [`Figure`] found.
struct Finding {
    exhibit: Exhibit,
    caption: String,
    /// The data behind it, as CSV.
    data: String,
    claims: Vec<Claim>,
}

impl Finding {
    fn new(chart: Chart, caption: String, data: &[impl Serialize], claims: Vec<Claim>) -> Self {
        Self { exhibit: Exhibit::Chart(chart), caption, data: csv_text(data, true), claims }
    }
}

/// The name of the report's page.
pub const PAGE: &str = "index.html";
const CLAIMS: &str = "claims.csv";

/// One reproduction of the paper.
#[derive(Clone, Debug)]
pub struct Reproduction {
    /// An existing folder, in which the runs are kept so that it can resume.
    pub store: PathBuf,
    /// The runs at each point where the paper has [`PAPER_RUNS`]. All other effort scales with it.
    pub runs: u64,
    /// The seed.
    pub seed: u64,
}

/// A finished reproduction.
#[derive(Debug)]
pub struct Report {
    /// Each file's name and contents. The page is last.
    pub files: Vec<(String, Vec<u8>)>,
    /// Each claim's verdict and statement.
    pub verdicts: Vec<(&'static str, String)>,
}

impl Reproduction {
    /// Every name that a report's file may have.
    pub fn file_names() -> Vec<String> {
        let names = FIGURES
            .iter()
            .flat_map(|f| ["csv", "svg", "png"].map(|end| format!("{}.{end}", f.name)));
        [PAGE.into(), CLAIMS.into()].into_iter().chain(names).collect()
    }

    /// Refuses what cannot be run.
    pub fn check(&self, threads: Option<usize>) -> Result<(), StudyError> {
        let most = MAX_RUNS / PAPER_RUNS;
        if !(FEWEST_RUNS..=most).contains(&self.runs) {
            return Err(StudyError::Setting(format!(
                "runs = {} is out of range; choose a value from {FEWEST_RUNS} to {most}",
                self.runs
            )));
        }
        thread_count(threads).map(drop)
    }

    /// Makes the runs that the store lacks, and then the report. `begin` hears of each section.
    pub fn run(&self, workers: Workers<'_>, begin: impl Fn(&str)) -> Result<Report, StudyError> {
        self.check(workers.threads)?;
        let (lab, mut sections, mut files) = (Lab::new(self, workers), Vec::new(), Vec::new());
        for (index, figure) in FIGURES.iter().enumerate() {
            begin(&format!("[{}/{}] {}", index + 1, FIGURES.len(), figure.title));
            let finding = (figure.make)(&lab)?;
            files.push((format!("{}.csv", figure.name), finding.data.clone().into()));
            if let Exhibit::Chart(chart) = &finding.exhibit {
                files.push((format!("{}.svg", figure.name), chart.svg().into()));
                files.push((format!("{}.png", figure.name), chart.png()));
            }
            sections.push((figure, finding));
        }
        let claims = || sections.iter().flat_map(|(_, finding)| &finding.claims);
        files.push((CLAIMS.into(), csv_text(claims(), true).into()));
        files.push((PAGE.into(), page::page(self, &sections).into()));
        let verdicts = claims().map(|claim| (claim.verdict.name(), claim.claim.clone())).collect();
        Ok(Report { files, verdicts })
    }
}
