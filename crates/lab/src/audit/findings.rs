//! What an audit found.

use neurokey_core::Params;

use super::verdict::verdict;
use crate::{
    front::{Fields, Front},
    task::Summary,
};

/// What an audit found.
#[derive(Clone, Debug)]
pub struct Findings {
    /// The partners alone, and then each attack at its strongest M.
    pub results: Vec<Summary>,
    /// The attacks at their other M, where they finished a run.
    pub also_tried: Vec<Summary>,
    /// Why attacks were not tried.
    pub warnings: Vec<String>,
    /// The least S whose share of false stops is below 1 in 1,000, with 95% confidence.
    pub safe_stop_after: Option<u64>,
    /// The runs that this rests on.
    pub(super) unstopped_runs: u64,
    pub(super) params: Params,
    pub(super) threads: usize,
}

impl Findings {
    /// That an attack broke the parameters, or a bound on P_E for those that were tried.
    pub fn verdict(&self, front: Front) -> String {
        verdict(&self.results, front)
    }

    /// The time of one run on one thread, the partners' share included.
    pub fn seconds_per_run(&self, result: &Summary) -> Option<f64> {
        let busy = result.runs.min(self.threads as u64) as f64;
        (result.runs > 0).then(|| result.seconds * busy / result.runs as f64)
    }

    /// Each result with what the audit adds to the fields of `simulate`.
    pub fn rows(&self, front: Front) -> Vec<Fields> {
        let verdict = self.verdict(front);
        let row = |result: &Summary| {
            let text = serde_json::to_string(result).expect("results are plain data");
            let mut fields: Fields = serde_json::from_str(&text).expect("a summary is an object");
            // These were released before the fields that a summary gained later.
            let place = fields.get_index_of("stream").expect("a summary has it") + 1;
            let cost = ("seconds_per_run".into(), self.seconds_per_run(result).into());
            fields.splice(place..place, [cost, ("verdict".into(), verdict.as_str().into())]);
            fields.extend([
                ("key_bits".into(), self.params.key_bits().into()),
                ("secret_bits_at_most".into(), self.secret_bits_at_most(result).into()),
                ("safe_stop_after".into(), self.safe_stop_after.into()),
            ]);
            fields
        };
        self.results.iter().map(row).collect()
    }
}
