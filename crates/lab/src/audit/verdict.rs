//! What an audit may claim.

use neurokey_jobs::Front;

use super::findings::strongest;
use crate::{
    statistics::upper_bound,
    task::{Summary, advice},
};

/// An attack's strength depends on its M.
fn name(attack: &Summary) -> String {
    format!("{} with M = {}", attack.attack, attack.attackers)
}

/// `results` has the partners alone first, and then the attacks. `cure` is what would give more runs.
pub(super) fn verdict(results: &[Summary], cure: &str, front: Front) -> String {
    if let Some(winner) = strongest(&results[1..]) {
        return format!(
            "broken by {}, which won {} of {} runs",
            name(winner),
            winner.wins,
            winner.synced
        );
    }
    let (tried, untried): (Vec<_>, Vec<_>) =
        results[1..].iter().partition(|attack| attack.synced > 0);
    let Some(fewest) = tried.iter().min_by_key(|attack| attack.synced) else {
        let reason = if results[0].synced == 0 && results[0].false_stops > results[0].late() {
            format!(
                "the partners stopped with unequal weights; raise {}",
                front.setting("stop_after")
            )
        } else if let Some(runs @ 1..) = results.iter().map(|result| result.runs).max()
            && results[0].synced == 0
        {
            format!(
                "the partners did not synchronise within {} steps in {runs} run{}; {}",
                results[0].max_steps,
                if runs == 1 { "" } else { "s" },
                advice(&results[0], front)
            )
        } else {
            format!("no attack finished a run; {cure}")
        };
        return format!("no result: {reason}");
    };
    let bound = upper_bound(fewest.p_e_high.unwrap_or(1.0));
    let mut verdict = format!(
        "no success in {} run{}, so P_E < {bound} for these attacks: {}",
        fewest.synced,
        if fewest.synced == 1 { "" } else { "s" },
        tried.iter().map(|attack| name(attack)).collect::<Vec<_>>().join(", ")
    );
    if !untried.is_empty() {
        verdict += &format!(
            "; nothing is known of {}, which finished no run; {cure}",
            untried.iter().map(|attack| &*attack.attack).collect::<Vec<_>>().join(", ")
        );
    }
    verdict
}

#[cfg(test)]
mod tests {
    use neurokey_attacks::AttackKind;
    use neurokey_core::Params;

    use super::*;
    use crate::{statistics::exact_interval, task::empty_summary, trial::Simulation};

    /// The verdict from each attack's synchronised runs and its wins.
    fn judged(counts: [(u64, u64); 6]) -> String {
        let result = |(&attack, (synced, wins))| {
            let mut summary =
                empty_summary(&Simulation::new(Params::default(), 1).with_attack(attack).into());
            let bounds = (synced > 0).then(|| exact_interval(wins, synced));
            (summary.runs, summary.synced, summary.wins) = (synced, synced, wins);
            (summary.p_e_low, summary.p_e_high) = bounds.unzip();
            summary
        };
        let results: Vec<_> = AttackKind::ALL.iter().zip(counts).map(result).collect();
        verdict(&results, "raise --seconds", Front::Command)
    }

    #[test]
    fn the_verdict_claims_no_more_than_the_runs_show() {
        assert_eq!(
            judged([(99, 0), (99, 0), (99, 3), (1, 1), (50, 40), (0, 0)]),
            "broken by genetic with M = 4096, which won 40 of 50 runs"
        );
        assert_eq!(
            judged([(99, 0), (99, 0), (99, 0), (20, 0), (0, 0), (30, 0)]),
            "no success in 20 runs, so P_E < 0.1685 for these attacks: simple with M = 1, geometric with M = 1, \
             majority with M = 100, probabilistic with M = 100; \
             nothing is known of genetic, which finished no run; raise --seconds"
        );
        assert_eq!(judged([(0, 0); 6]), "no result: no attack finished a run; raise --seconds");
    }
}
