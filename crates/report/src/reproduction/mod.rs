//! The whole paper from fresh runs: its figures, their data, and a verdict on each of its claims.

mod all_attacks;
mod appendix;
mod claim;
mod figures;
mod generator;
mod geometric_attack;
mod measurements;
mod page;
mod published;
mod rare_wins;
mod repulsion;
mod section;
mod settings;
mod synchronisation;

use std::cell::Cell;

use neurokey_jobs::{MAX_RUNS, StudyError, csv_text, thread_count};

use figures::FIGURES;
use measurements::Measurements;
use section::{Exhibit, Figure};
use settings::FEWEST_RUNS;

pub use settings::{PAPER_RUNS, QUICK_RUNS, Reproduction};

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
    pub fn check(&self) -> Result<(), StudyError> {
        let most = MAX_RUNS / PAPER_RUNS;
        if !(FEWEST_RUNS..=most).contains(&self.runs) {
            return Err(StudyError::Setting(format!(
                "runs = {} is out of range; choose a value from {FEWEST_RUNS} to {most}",
                self.runs
            )));
        }
        thread_count(self.threads).map(drop)
    }

    fn cost_of(&self, figure: &Figure) -> f64 {
        let ([quick, full], runs) = (figure.cost, self.runs as f64);
        let [few, many] = [QUICK_RUNS, PAPER_RUNS].map(|runs| runs as f64);
        if runs < few {
            quick * runs / few
        } else {
            (quick + (full - quick) * (runs - few) / (many - few)).max(0.0)
        }
    }

    /// The rough CPU time of all its runs.
    pub fn cpu_seconds(&self) -> f64 {
        FIGURES.iter().map(|figure| self.cost_of(figure)).sum()
    }

    /// Makes the runs that the store lacks, and then the report. `begin` hears of each section, and
    /// `watch` of the share that is done.
    pub fn run(&self, watch: impl Fn(f64), begin: impl Fn(&str)) -> Result<Report, StudyError> {
        self.check()?;
        let (mut sections, mut files, mut done) = (Vec::new(), Vec::new(), 0.0);
        let (furthest, total) = (Cell::new(0.0f64), self.cpu_seconds());
        for (index, figure) in FIGURES.iter().enumerate() {
            begin(&format!("[{}/{}] {}", index + 1, FIGURES.len(), figure.title));
            // A section may make several studies, and the bar does not go back for each.
            let progress = |share: f64| {
                furthest.set(furthest.get().max((done + share * self.cost_of(figure)) / total));
                watch(furthest.get());
            };
            let mut finding = (figure.make)(&Measurements::new(self, &progress))?;
            done += self.cost_of(figure);
            finding.claims.iter_mut().for_each(|claim| {
                claim.settle(figure.part, figure.source, self.runs >= PAPER_RUNS)
            });
            files.push((format!("{}.csv", figure.name), finding.data.clone().into()));
            if let Exhibit::Chart(chart) = &finding.exhibit {
                let picture = chart.picture();
                files.push((format!("{}.svg", figure.name), picture.svg().into()));
                files.push((format!("{}.png", figure.name), picture.png()));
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
