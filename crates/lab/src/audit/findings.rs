//! What the audit of one model found.

use neurokey_core::Params;
use neurokey_jobs::{StudyError, Total};

use super::safe_stop::SafeStop;
use crate::{
    statistics::exact_interval,
    task::{Summary, model_of, params_of},
};

/// The `part` of the partners' runs in which they compare their weights, though the model has a stop.
pub(super) const UNSTOPPED: &str = "unstopped";

pub(super) fn is_unstopped(total: &Total) -> bool {
    total.key.settings.get::<String>("part").is_some_and(|part| part == UNSTOPPED)
}

pub(super) fn attackers(total: &Total) -> usize {
    total.key.settings.get("attackers").unwrap_or(0)
}

pub(super) struct Findings {
    /// The partners alone, and then each attack at its strongest M.
    pub(super) results: Vec<Summary>,
    /// The attacks at their other M, where they finished a run.
    pub(super) also_tried: Vec<Summary>,
    pub(super) stop: SafeStop,
    pub(super) params: Params,
    workers: u64,
}

/// Its interval is the exact one, since a slow attack may have made a single run.
fn summary(total: &Total) -> Result<Summary, StudyError> {
    let mut summary = Summary::of(total)?;
    let interval = summary.p_e.map(|_| exact_interval(summary.wins, summary.synced));
    (summary.p_e_low, summary.p_e_high) = interval.unzip();
    Ok(summary)
}

/// Of the attacks that have won, the one whose P_E is surely the highest.
pub(super) fn strongest<'a>(attacks: impl IntoIterator<Item = &'a Summary>) -> Option<&'a Summary> {
    let winners = attacks.into_iter().filter(|attack| attack.wins > 0);
    winners.min_by(|a, b| b.p_e_low.unwrap_or(0.0).total_cmp(&a.p_e_low.unwrap_or(0.0)))
}

impl Findings {
    /// The partners are first among the `totals`, and the sizes of one attack stand together, rising.
    pub(super) fn new(totals: &[Total]) -> Result<Self, StudyError> {
        let partners = summary(&totals[0])?;
        let params = params_of(model_of(&partners)).filter(|_| partners.attackers == 0);
        let attacks = totals.iter().filter(|total| attackers(total) > 0);
        let attacks = attacks.map(summary).collect::<Result<Vec<_>, _>>()?;
        let (mut results, mut also_tried) = (vec![partners], Vec::new());
        for sizes in attacks.chunk_by(|a, b| a.attack == b.attack) {
            // Without a win, the largest M with more than a few runs says most about the attack.
            let best = strongest(sizes)
                .or(sizes.iter().rfind(|size| size.synced >= 10))
                .or(sizes.iter().find(|size| size.synced > 0))
                .unwrap_or(&sizes[0]);
            let others =
                sizes.iter().filter(|size| size.attackers != best.attackers && size.synced > 0);
            also_tried.extend(others.cloned());
            results.push(best.clone());
        }
        Ok(Self {
            results,
            also_tried,
            stop: SafeStop::of(
                totals.iter().find(|total| is_unstopped(total)).unwrap_or(&totals[0]),
            ),
            params: params.ok_or_else(|| totals[0].impossible())?,
            workers: totals[0].noted("workers").unwrap_or(1),
        })
    }

    /// The time of one run on one worker, the partners' share included.
    pub(super) fn seconds_per_run(&self, result: &Summary) -> Option<f64> {
        let busy = result.runs.min(self.workers) as f64;
        (result.runs > 0).then(|| result.seconds * busy / result.runs as f64)
    }
}
