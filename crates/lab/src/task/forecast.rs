//! Whether a model is fit for a real exchange, judged by a few quick runs.

use std::time::{Duration, Instant};

use neurokey_core::{Params, Rule};
use neurokey_jobs::{Counts, Front};

use super::{advice::advice, kinds::Task, summary::Summary, tally};
use crate::trial::Simulation;

const RUNS: u64 = 200;
const BUDGET: Duration = Duration::from_millis(400);
/// At a millisecond each, so many messages take the usual timeout.
const MOST_MESSAGES: u64 = 60_000;

/// A warning if partners with this model often fail to synchronise within `max_steps`, or within the
/// steps that a network allows.
pub fn forecast(params: &Params, max_steps: u64, front: Front) -> Option<String> {
    let steps = max_steps.min(MOST_MESSAGES * params.package() as u64);
    let simulation = Simulation::new(*params, 0).with_max_steps(steps);
    let start = Instant::now();
    let mut outcomes = Vec::new();
    // A step of the largest models would take the whole budget.
    let is_affordable = params.weight_count() * params.package() <= 1_000_000;
    let has_time = || is_affordable && start.elapsed() < BUDGET;
    for run in (0..RUNS).take_while(|_| has_time()) {
        let mut trial = simulation.trial(run).ok()?;
        while trial.advance() && has_time() {}
        if has_time() {
            outcomes.push(trial.outcome());
        }
    }
    let mut counts = Counts::default();
    tally::count(&outcomes, &mut counts);
    let mut summary =
        Summary::new(&Task::from(simulation).settings(), "", outcomes.len() as u64, &counts, 0.0);
    let late = summary.runs - summary.synced;
    if late > 0 {
        // A limit of our own choosing is no cause to name.
        summary.max_steps = max_steps;
        let cure = advice(&summary, front);
        return Some(format!(
            "this exchange may never finish: in {late} of {} simulated ones, {params} did not synchronise within {steps} steps; {cure}",
            summary.runs
        ));
    }
    // That is too rare for these runs to be sure to show it.
    (params.r() > 0 && params.rule() != Rule::AntiHebbian).then(|| {
        format!(
            "with feedback, the {} rule sometimes never synchronises; try no feedback (R = 0)",
            params.rule()
        )
    })
}
