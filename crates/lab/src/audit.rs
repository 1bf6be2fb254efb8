//! Every attack on one parameter set, within a time budget.

use std::{
    ops::ControlFlow,
    time::{Duration, Instant},
};

use neurokey_attacks::{AttackKind, Method};

use crate::{
    error::StudyError,
    statistics::probability,
    study::Study,
    task::{Summary, advice, empty_summary},
    threads::thread_count,
    trial::Simulation,
};

/// These pin P_E and t_sync down to about 3% and 0.3%, so more would only waste the budget.
const ENOUGH_WINS: u64 = 1000;
const ENOUGH_PARTNER_RUNS: u64 = 10_000;
const MOST_RUNS: u64 = 1_000_000_000;

/// An audit of the partners of one simulation.
#[derive(Clone, Debug)]
pub struct Audit {
    /// The model, the seed, the step limit and the kernel.
    pub exchange: Simulation,
    /// The time budget.
    pub seconds: f64,
    /// `None` for one on each core.
    pub threads: Option<usize>,
}

/// What an audit found.
#[derive(Clone, Debug)]
pub struct Findings {
    /// The partners alone, and then each attack.
    pub results: Vec<Summary>,
    /// That an attack broke the parameters, or a bound on P_E for those that were tried.
    pub verdict: String,
    /// Why attacks were not tried.
    pub warnings: Vec<String>,
    threads: usize,
}

impl Findings {
    /// The time of one run on one thread, the partners' share included.
    pub fn seconds_per_run(&self, result: &Summary) -> Option<f64> {
        let busy = result.runs.min(self.threads as u64) as f64;
        (result.runs > 0).then(|| result.seconds * busy / result.runs as f64)
    }
}

impl Audit {
    /// Runs it. `watch` hears the share of the budget that is spent, and can end it early.
    pub fn run(
        &self,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Findings, StudyError> {
        if !(self.seconds > 0.0 && self.seconds <= 1e6) {
            return Err(StudyError::Setting(format!(
                "--seconds {} is out of range; choose a value above 0 and at most 1000000",
                self.seconds
            )));
        }
        let (start, budget) = (Instant::now(), Duration::from_secs_f64(self.seconds));
        let (threads, mut results, mut warnings) =
            (thread_count(self.threads)?, Vec::new(), Vec::new());
        let share = |&attack: &AttackKind| Method::of(attack).audit_share;
        for (index, &attack) in AttackKind::ALL.iter().enumerate() {
            // What one attack leaves goes to those after it.
            let shares_left: u32 = AttackKind::ALL[index..].iter().map(share).sum();
            let deadline = Instant::now()
                + budget.saturating_sub(start.elapsed()) * share(&attack) / shares_left;
            let simulation = self.exchange.clone().with_attack(attack);
            let runs = if attack == AttackKind::None { ENOUGH_PARTNER_RUNS } else { MOST_RUNS };
            let study = Study::new([simulation.clone()], runs)
                .with_threads(threads)
                .with_max_wins(ENOUGH_WINS);
            if let Some(reason) = (Method::of(attack).refusal)(&simulation.params) {
                warnings.push(reason.into());
                continue;
            }
            let made = study.run_watched(|_| {
                watch(start.elapsed().div_duration_f64(budget))?;
                if Instant::now() < deadline {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
            let summary = match made {
                Err(error @ StudyError::Memory { .. }) if attack != AttackKind::None => {
                    warnings.push(format!("the {attack} attack was not tried: {error}"));
                    None
                }
                made => made?.pop(),
            };
            results.push(summary.unwrap_or_else(|| empty_summary(&simulation.into())));
        }
        Ok(Findings { verdict: verdict(&results), results, warnings, threads })
    }
}

/// `results` has the partners alone first, and then the attacks.
fn verdict(results: &[Summary]) -> String {
    let (tried, untried): (Vec<_>, Vec<_>) =
        results[1..].iter().partition(|attack| attack.synced > 0);
    // The best lower bound names the attack that is surest to be the strongest.
    let surest =
        tried.iter().max_by(|a, b| a.p_e_low.unwrap_or(0.0).total_cmp(&b.p_e_low.unwrap_or(0.0)));
    if let Some(winner) = surest.filter(|attack| attack.wins > 0) {
        return format!(
            "broken by {}, which won {} of {} runs",
            winner.attack, winner.wins, winner.synced
        );
    }
    let Some(fewest) = tried.iter().min_by_key(|attack| attack.synced) else {
        let reason = if results.iter().any(|result| result.runs > 0) && results[0].synced == 0 {
            format!(
                "the partners did not synchronise within {} steps; {}",
                results[0].max_steps,
                advice(&results[0], "--max-steps")
            )
        } else {
            "no attack finished a run; raise --seconds".into()
        };
        return format!("no result: {reason}");
    };
    let names = |attacks: &[&Summary]| {
        attacks.iter().map(|attack| &*attack.attack).collect::<Vec<_>>().join(", ")
    };
    let bound = probability(fewest.p_e_high.unwrap_or(1.0));
    let mut verdict = format!(
        "no success in {} runs, so P_E < {bound} for these attacks: {}",
        fewest.synced,
        names(&tried)
    );
    if !untried.is_empty() {
        verdict += &format!(
            "; nothing is known of {}, which finished no run; raise --seconds",
            names(&untried)
        );
    }
    verdict
}

#[cfg(test)]
mod tests {
    use neurokey_core::Params;

    use super::*;
    use crate::statistics::wilson_interval;

    /// One result for each attack, from its synchronised runs and its wins.
    fn results(counts: [(u64, u64); 6]) -> Vec<Summary> {
        let result = |(&attack, (synced, wins))| {
            let mut summary =
                empty_summary(&Simulation::new(Params::default(), 1).with_attack(attack).into());
            let bounds = (synced > 0).then(|| wilson_interval(wins, synced));
            (summary.runs, summary.synced, summary.wins) = (synced, synced, wins);
            (summary.p_e_low, summary.p_e_high) = bounds.unzip();
            summary
        };
        AttackKind::ALL.iter().zip(counts).map(result).collect()
    }

    #[test]
    fn the_verdict_claims_no_more_than_the_runs_show() {
        assert_eq!(
            verdict(&results([(99, 0), (99, 0), (99, 3), (1, 1), (50, 40), (0, 0)])),
            "broken by genetic, which won 40 of 50 runs"
        );
        assert_eq!(
            verdict(&results([(99, 0), (99, 0), (99, 0), (20, 0), (0, 0), (30, 0)])),
            "no success in 20 runs, so P_E < 0.1611 for these attacks: simple, geometric, majority, probabilistic; \
             nothing is known of genetic, which finished no run; raise --seconds"
        );
        assert_eq!(
            verdict(&results([(0, 0); 6])),
            "no result: no attack finished a run; raise --seconds"
        );
    }
}
