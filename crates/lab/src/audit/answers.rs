//! What an audit tells somebody who must choose parameters for a device.

use std::time::Duration;

use neurokey_attacks::{AttackKind, CatalogueEntry};
use neurokey_jobs::{Front, size};

use super::{
    findings::Findings,
    safe_stop::{FEWEST_RUNS, SafeStop},
};
use crate::{statistics::exact_interval, task::Summary};

/// With fewer runs, the 99th percentile is only the longest of them.
const RUNS_FOR_PERCENTILE: u64 = 100;

impl Findings {
    /// The cap that an attack puts on the key's min-entropy, if it has had every weight.
    pub(super) fn secret_bits_at_most(&self, attack: &Summary) -> Option<f64> {
        let kind: AttackKind = attack.attack.parse().ok().filter(|_| attack.wins_exact > 0)?;
        let guesses = (CatalogueEntry::of(kind).guesses)(attack.attackers) as f64;
        let (chance, _) = exact_interval(attack.wins_exact, attack.synced);
        Some((guesses / chance).log2().min(self.params.key_bits()))
    }

    /// What stands between its table and its verdict. `cure` is what would give more runs.
    pub(super) fn paragraphs(&self, cure: &str, front: Front) -> Vec<String> {
        let tried = |s: &Summary| {
            format!("\n  {} with M = {}: {} of {} runs", s.attack, s.attackers, s.wins, s.synced)
        };
        let also_tried: String = self.also_tried.iter().map(tried).collect();
        let mut answers = vec![self.partners_line()];
        if self.results.iter().any(|result| result.synced > 0) || self.stop.agreements().is_some() {
            answers.extend([self.key_line(), self.wait_line(cure), self.stop_line(cure, front)]);
        }
        let also_tried = (!also_tried.is_empty()).then(|| format!("also tried:{also_tried}"));
        also_tried.into_iter().chain([answers.join("\n")]).collect()
    }

    fn partners_line(&self) -> String {
        let partners @ Summary { synced, runs, false_stops, .. } = &self.results[0];
        let time = partners.t_sync_mean.zip(self.seconds_per_run(partners)).map(|(t_sync, cost)| {
            let digits = usize::from(partners.t_sync_se.is_some_and(|error| error < 1.0));
            let error = partners.t_sync_se.map_or(String::new(), |error| format!(" ± {error:.digits$}"));
            format!(
                "t_sync = {t_sync:.digits$}{error} steps, {:.0} messages each way, {:.1?} a run; ",
                t_sync / partners.package as f64,
                Duration::try_from_secs_f64(cost).unwrap_or(Duration::MAX)
            )
        });
        let unequal =
            partners.stop_after.map(|_| format!(", and {false_stops} stopped with unequal keys"));
        let [time, unequal] = [time, unequal].map(Option::unwrap_or_default);
        format!("partners: {time}{synced} of {runs} runs synchronised{unequal}")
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

    fn stop_line(&self, cure: &str, front: Front) -> String {
        match self.stop {
            SafeStop::After(agreements) => format!(
                "stop: after {agreements} agreements in a row, fewer than 1 in 1,000 pairs have unequal keys"
            ),
            SafeStop::TooFewRuns(runs) => {
                format!(
                    "stop: unknown from {runs} runs, since a safe one takes {FEWEST_RUNS} to show; {cure}"
                )
            }
            SafeStop::CutShort => format!(
                "stop: unknown, since too many pairs were still agreeing with unequal weights at the step limit; raise {}",
                front.setting("max_steps")
            ),
            SafeStop::Never => {
                "stop: none is safe, since too many pairs go on agreeing with unequal weights"
                    .into()
            }
        }
    }
}
