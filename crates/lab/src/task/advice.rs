//! What to say when runs give less than they seem to.

use std::collections::HashSet;

use neurokey_core::{Params, Rule, Ties, Value};
use neurokey_jobs::Front;

use super::summary::{Summary, model_of};

/// More combinations than this are only counted.
const MOST_NAMED: usize = 6;

/// One warning for each model whose partners did not always synchronise.
pub(crate) fn unsynchronised_warnings(summaries: &[Summary], front: Front) -> Vec<String> {
    if summaries.iter().all(|summary| summary.late() == 0) {
        return Vec::new();
    }
    // The partners are the same under every attack, so one warning serves them all.
    let (mut seen, mut warnings) = (HashSet::new(), Vec::new());
    let named = summaries.iter().zip(places(summaries, false));
    for (summary, place) in named.filter(|(summary, _)| summary.late() > 0) {
        if seen.insert(place.clone()) && seen.len() <= MOST_NAMED {
            let Summary { runs, max_steps, .. } = summary;
            warnings.push(format!(
                "{} of {runs} runs{}{place} did not synchronise within {}, and t_sync and P_E leave them out; {}",
                summary.late(),
                if place.is_empty() { "" } else { " at " },
                front.set_to("max_steps", max_steps),
                advice(summary, front)
            ));
        }
    }
    if let more @ 1.. = seen.len() - warnings.len() {
        warnings.push(format!(
            "{more} more combinations have such runs; compare their runs and synced"
        ));
    }
    warnings
}

/// Runs that stop on their own W wins make P_E too high by a share of up to 1/W, which this keeps
/// small beside its interval.
pub(crate) const FEWEST_WINS: u64 = 30;

/// Says so if a limit on the wins has ended a task so early that its P_E is biased.
pub(crate) fn few_wins_warning(
    summaries: &[Summary],
    most: Option<u64>,
    front: Front,
) -> Option<String> {
    let most = most.filter(|&most| most < FEWEST_WINS)?;
    summaries.iter().any(|summary| summary.wins == most).then(|| {
        format!(
            "runs that stop at {} make P_E too high on average; stop at {FEWEST_WINS} wins or more, or make a fixed number of runs",
            front.set_to("max_wins", most)
        )
    })
}

/// For each summary, the settings that tell its partners, or `with_attack` its task, from the others.
pub(crate) fn places(summaries: &[Summary], with_attack: bool) -> impl Iterator<Item = String> {
    let settings = move |summary: &Summary| {
        let attack = [format!("attack = {}", summary.attack), format!("M = {}", summary.attackers)];
        partner_settings(summary).chain(attack.into_iter().filter(move |_| with_attack))
    };
    let first: Vec<_> = summaries.first().into_iter().flat_map(settings).collect();
    let mut differs = vec![false; first.len()];
    for other in summaries.iter().map(settings) {
        differs.iter_mut().zip(first.iter().zip(other)).for_each(|(d, (a, b))| *d |= *a != b);
    }
    summaries.iter().map(move |summary| {
        let telling = settings(summary).zip(&differs).filter(|(text, d)| **d && !text.is_empty());
        telling.map(|(text, _)| text).collect::<Vec<_>>().join(", ")
    })
}

/// Everything that changes what the partners do.
fn partner_settings(summary: &Summary) -> impl Iterator<Item = String> + use<> {
    let model = model_of(summary).iter().map(|(parameter, value)| match value {
        Value::Absent | Value::Infinite => parameter.without.into(),
        _ => format!("{} = {value}", parameter.heading),
    });
    let others = [
        summary.lambda.map_or_else(String::new, |lambda| format!("Λ = {lambda}")),
        format!("criterion = {}", summary.criterion),
        if summary.as_published { "as published".into() } else { String::new() },
        format!("step limit = {}", summary.max_steps),
        format!("seed = {}", summary.seed),
    ];
    model.chain(others)
}

/// Why runs did not synchronise, and the likely cure.
pub(crate) fn advice(summary: &Summary, front: Front) -> String {
    let (late, locked) = (summary.late(), summary.locked.unwrap_or(0));
    let have = if locked == 1 { "has" } else { "have" };
    match locked {
        _ if mostly_ties(summary) => "most outputs are 0, since so many units tie; try ties minus or plus, a smaller K, or a larger N".into(),
        0 => cure(summary, front),
        _ if locked < late => format!(
            "{locked} of them {have} locked for good; for the others, {}",
            cure(summary, front)
        ),
        _ => {
            let they = if locked == 1 { "it" } else { "they" };
            format!("{they} {have} locked for good, so more steps cannot help; try a larger N")
        }
    }
}

/// Whether two units or more have a field of 0 at a typical step, so that τ is seldom anything else.
fn mostly_ties(summary: &Summary) -> bool {
    let [k, n, l, x] =
        [summary.k, summary.n.unwrap_or(0), summary.l, summary.input_max].map(|size| size as f64);
    let deviation = (n * l * (l + 1.0) / 3.0 * x * (x + 1.0) / 3.0).sqrt();
    summary.ties == Ties::Zero.name() && 0.4 * k / deviation >= 2.0
}

/// The thresholds are from sweeps of K = 3 to 8, N = 4 to 100 and L = 2 to 10 under each rule.
fn cure(summary: &Summary, front: Front) -> String {
    let (k, l, n) = (
        summary.k.min(Params::MAX_K),
        summary.l.min(Params::MAX_L),
        summary.n.unwrap_or(usize::MAX),
    );
    let is_anti_hebbian = summary.rule.as_deref() == Some(Rule::AntiHebbian.name());
    // Healthy partners take about 50 L² steps, and their times have no long tail.
    let usual_steps = summary.t_sync_mean.map_or(200.0 * (l * l) as f64, |mean| 10.0 * mean);
    let wait = summary.stop_after.unwrap_or(0) as f64;
    let is_cut_short = (summary.max_steps as f64) < usual_steps + wait;
    // That rule shrinks the weights, which repels the partners once L nears √N.
    let stalls = is_anti_hebbian && k.max(3) * l * l >= n / 4 * 3;
    let cures = [
        (summary.r > 0, "no feedback (R = 0)".into()),
        (stalls, "the Hebbian or the random-walk rule".into()),
        (
            summary.n.is_some() && (stalls || summary.r > 0 || (k <= 4 && n <= 4 * l)),
            "a larger N".into(),
        ),
        (summary.query_field.is_some(), "a larger query field".into()),
        (k > 3 && l > 2, "a smaller L or K".into()),
        (
            2.0 * wait >= summary.max_steps as f64,
            format!("a lower {}", front.setting("stop_after")),
        ),
        (is_cut_short, format!("a higher {}", front.setting("max_steps"))),
    ];
    let cures: Vec<String> =
        cures.into_iter().filter_map(|(fits, cure)| fits.then_some(cure)).collect();
    if cures.is_empty() {
        "try a larger N, or a smaller L or K".into()
    } else {
        format!("try {}", cures.join(", or "))
    }
}
