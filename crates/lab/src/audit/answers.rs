//! What an audit tells somebody who must choose parameters for a device.

use neurokey_attacks::{AttackKind, CatalogueEntry};

use super::{findings::Findings, safe_stop::FEWEST_RUNS};
use crate::{front::Front, statistics::exact_interval, task::Summary};

/// With fewer runs, the 99th percentile is only the longest of them.
const RUNS_FOR_PERCENTILE: u64 = 100;

impl Findings {
    /// The cap that an attack puts on the key's min-entropy, if it has had every weight.
    pub fn secret_bits_at_most(&self, attack: &Summary) -> Option<f64> {
        let kind: AttackKind = attack.attack.parse().ok().filter(|_| attack.wins_exact > 0)?;
        let guesses = (CatalogueEntry::of(kind).guesses)(attack.attackers) as f64;
        let (chance, _) = exact_interval(attack.wins_exact, attack.synced);
        Some((guesses / chance).log2().min(self.params.key_bits()))
    }

    /// One line each on the key, the wait and the stop; none if the partners never synchronised.
    pub fn answers(&self, front: Front) -> Vec<String> {
        if self.results.iter().all(|result| result.synced == 0) && self.safe_stop_after.is_none() {
            return Vec::new();
        }
        let more_time = format!("raise {}", front.setting("seconds"));
        vec![self.key_line(), self.wait_line(&more_time), self.stop_line(&more_time)]
    }

    fn key_line(&self) -> String {
        let attacks = self.results.iter().chain(&self.also_tried);
        let caps = attacks.filter_map(|attack| Some((self.secret_bits_at_most(attack)?, attack)));
        let secret = match caps.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((bits, Summary { attack, attackers, wins_exact, synced, .. })) => format!(
                "of which at most {:.1} are secret ({attack} with M = {attackers} had every weight in {wins_exact} of {synced} runs)",
                (10.0 * bits).ceil() / 10.0
            ),
            None => {
                "of which it is unknown how many are secret (no attack had every weight)".into()
            }
        };
        format!("key: {:.0} bits, {secret}", self.params.key_bits())
    }

    fn wait_line(&self, more_time: &str) -> String {
        let (partners, params) = (&self.results[0], &self.params);
        let Some(steps) = partners.t_sync_p99.filter(|_| partners.synced >= RUNS_FOR_PERCENTILE)
        else {
            let cure = if partners.synced < partners.runs / 2 { "" } else { more_time };
            let lack = format!("wait: unknown from {} synchronised runs; {cure}", partners.synced);
            return lack.trim_end_matches("; ").into();
        };
        let which = if partners.synced < partners.runs { " that end well" } else { "" };
        let messages = steps.div_ceil(params.package() as u64);
        let outputs = size((messages * params.package().div_ceil(8) as u64) as f64);
        let values = 2 * params.input_max() + usize::from(params.input_zero());
        let inputs =
            size(steps as f64 * params.weight_count() as f64 * (values as f64).log2() / 8.0);
        let inputs = match params.query_field() {
            Some(_) => format!(", and {inputs} of queries"),
            None if params.r() == 0 => format!(", and {inputs} of inputs unless a seed gives them"),
            None => String::new(),
        };
        format!(
            "wait: up to {steps} steps in 99% of the runs{which}: {messages} messages and {outputs} each way{inputs}"
        )
    }

    fn stop_line(&self, more_time: &str) -> String {
        match self.safe_stop_after {
            Some(agreements) => format!(
                "stop: after {agreements} agreements in a row, fewer than 1 in 1,000 pairs have unequal keys"
            ),
            None if self.unstopped_runs < FEWEST_RUNS => format!(
                "stop: unknown from {} runs, since a safe one takes {FEWEST_RUNS} to show; {more_time}",
                self.unstopped_runs
            ),
            None => "stop: none is safe, since too many pairs go on agreeing with unequal weights"
                .into(),
        }
    }
}

fn size(bytes: f64) -> String {
    match bytes {
        ..1e4 => format!("{:.0} bytes", bytes.ceil()),
        ..1e7 => format!("{:.0} kB", bytes / 1e3),
        _ => format!("{:.0} MB", bytes / 1e6),
    }
}
