//! What an audit may claim.

use crate::{
    front::Front,
    statistics::upper_bound,
    task::{Summary, advice},
};

/// `results` has the partners alone first, and then the attacks.
pub(super) fn verdict(results: &[Summary], front: Front) -> String {
    let more_time = format!("raise {}", front.setting("seconds"));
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
        let reason = if results[0].synced == 0 && results[0].false_stops > results[0].late() {
            format!(
                "the partners stopped with unequal weights; raise {}",
                front.setting("stop_after")
            )
        } else if results.iter().any(|result| result.runs > 0) && results[0].synced == 0 {
            format!(
                "the partners did not synchronise within {} steps; {}",
                results[0].max_steps,
                advice(&results[0], front)
            )
        } else {
            format!("no attack finished a run; {more_time}")
        };
        return format!("no result: {reason}");
    };
    let names = |attacks: &[&Summary]| {
        attacks.iter().map(|attack| &*attack.attack).collect::<Vec<_>>().join(", ")
    };
    let bound = upper_bound(fewest.p_e_high.unwrap_or(1.0));
    let mut verdict = format!(
        "no success in {} run{}, so P_E < {bound} for these attacks: {}",
        fewest.synced,
        if fewest.synced == 1 { "" } else { "s" },
        names(&tried)
    );
    if !untried.is_empty() {
        verdict += &format!(
            "; nothing is known of {}, which finished no run; {more_time}",
            names(&untried)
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
        verdict(&results, Front::Command)
    }

    #[test]
    fn the_verdict_claims_no_more_than_the_runs_show() {
        assert_eq!(
            judged([(99, 0), (99, 0), (99, 3), (1, 1), (50, 40), (0, 0)]),
            "broken by genetic, which won 40 of 50 runs"
        );
        assert_eq!(
            judged([(99, 0), (99, 0), (99, 0), (20, 0), (0, 0), (30, 0)]),
            "no success in 20 runs, so P_E < 0.1685 for these attacks: simple, geometric, majority, probabilistic; \
             nothing is known of genetic, which finished no run; raise --seconds"
        );
        assert_eq!(judged([(0, 0); 6]), "no result: no attack finished a run; raise --seconds");
    }
}
