//! The whole paper from fresh runs: its figures, their data, and a verdict on each of its claims.

mod all_attacks;
mod claim;
mod generator;
mod geometric_attack;
mod measurements;
mod page;
mod published;
mod rare_wins;
mod section;
mod settings;
mod synchronisation;

use neurokey_lab::{
    error::StudyError,
    limits::MAX_RUNS,
    threads::{Workers, thread_count},
};

use crate::dataset::csv_text;
use measurements::Measurements;
use section::{Exhibit, Figure, figure};
use settings::FEWEST_RUNS;

pub use settings::{PAPER_RUNS, Reproduction};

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
    figure("figure-06", "Figure 6: P_E at N = 1000", geometric_attack::simulated_success),
    figure("figure-07", "Figure 7: u against R", geometric_attack::coefficient_u),
    figure("figure-08", "Figure 8: P_E for N → ∞", geometric_attack::theory_success),
    figure("figure-09", "Figure 9: y against R", geometric_attack::coefficient_y),
    figure("figure-10", "Figure 10: P_E against t_sync", geometric_attack::equal_effort),
    figure("rare-wins", "Beyond the paper: rare wins at N = 1000", rare_wins::simulated),
    figure("rare-wins-theory", "Beyond the paper: rare wins for N → ∞", rare_wins::theory),
    figure("attacks", "Beyond the paper: five attacks at equal effort", all_attacks::all_attacks),
];

/// The name of the report's page.
pub const PAGE: &str = "index.html";
const CLAIMS: &str = "claims.csv";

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
        let (measurements, mut sections, mut files) =
            (Measurements::new(self, workers), Vec::new(), Vec::new());
        for (index, figure) in FIGURES.iter().enumerate() {
            begin(&format!("[{}/{}] {}", index + 1, FIGURES.len(), figure.title));
            let finding = (figure.make)(&measurements)?;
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
