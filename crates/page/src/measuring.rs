//! Measure: the runs of a sweep, which some workers make and one adds up.

use std::ops::ControlFlow;

use neurokey_attacks::AttackKind;
use neurokey_core::{DEFAULT_MAX_STEPS, PARAMETERS};
use neurokey_jobs::{Batch, Dealer, FixedRuns, Front, Job, Pace, csv_row, threads_that_fit};
use neurokey_lab::{
    statistics::{Estimate, probability, student_interval},
    study::study_job,
    task::{Summary, Task, empty_summary, model_of, summaries_of},
    trial::Criterion,
    typed::{as_flag, whole},
};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;
use web_time::Instant;

use crate::{
    refusal::{Refusal, check_limit},
    settings::Settings,
};

const MAX_VALUES: u64 = 40;
const MAX_RUNS: u64 = 1_000_000;
const MAX_WEIGHTS: u64 = 1_000_000;

/// A simulation for each value of one setting.
#[wasm_bindgen]
pub struct Sweep {
    swept: String,
    runs: u64,
    /// A worker that makes runs uses the job, and the one that adds them up the dealer.
    job: Job,
    dealer: Dealer,
    start: Instant,
}

#[wasm_bindgen]
impl Sweep {
    /// It refuses at once whatever a run would.
    #[wasm_bindgen(constructor)]
    pub fn new(settings: &str, workers: usize) -> Result<Self, Refusal> {
        let settings = Settings::parse(settings)?.with_sweep()?;
        let (grid, runs) = (settings.grid()?, settings.needed("runs", whole)?);
        if settings.swept == "attackers" && grid.attack == [AttackKind::None] {
            return Err(Refusal("a sweep of M needs an attack; choose one".into()));
        }
        let simulations = grid.simulations(settings.needed("seed", whole)?)?;
        check_limit("the number of values", simulations.len() as u64, MAX_VALUES)?;
        check_limit("runs", runs, MAX_RUNS)?;
        let tasks: Vec<_> = simulations.into_iter().map(Task::from).collect();
        for task in &tasks {
            let size = empty_summary(task);
            check_limit("K · N", (size.k * size.n.unwrap_or(0)) as u64, MAX_WEIGHTS)?;
            threads_that_fit(task.bytes(), 1)?;
        }
        let job = || study_job(&tasks, FixedRuns::new(runs));
        let dealer =
            Dealer::open(job()?, None, Pace::page(workers), |_| ControlFlow::Continue(()))?;
        Ok(Self { swept: settings.swept, runs, job: job()?, dealer, start: Instant::now() })
    }

    /// The next `Order`, or `null` if all runs have been dealt.
    pub fn deal(&mut self) -> String {
        let order = self.dealer.next_order(self.start.elapsed().as_secs_f64());
        json!(order.map(|order| {
            json!({ "id": order.id, "key": order.key().to_string(), "first": order.runs.start, "end": order.runs.end })
        }))
        .to_string()
    }

    /// Makes the runs of an order.
    pub fn make(&self, key: &str, first: u32, end: u32) -> Result<String, Refusal> {
        Ok(self.job.make_remotely(key, first.into()..end.into(), &false.into())?)
    }

    /// Counts them, once all earlier runs of their value have come. So the commands always hold.
    pub fn accept(&mut self, id: u32, batch: &str) -> Result<(), Refusal> {
        self.dealer.accept(id.into(), Batch::read(batch)?, self.start.elapsed().as_secs_f64());
        Ok(())
    }

    /// The `Report` of the runs so far.
    pub fn report(&self) -> Result<String, Refusal> {
        let mut summaries = summaries_of(self.dealer.totals())?;
        let points: Vec<_> = summaries.iter().map(|summary| self.point(summary)).collect();
        summaries.retain(|summary| summary.runs > 0);
        let begun: Vec<_> =
            self.dealer.totals().iter().filter(|total| total.runs > 0).cloned().collect();
        let results = (self.job.kind.report)(&begun, Front::Page)?;
        let report = json!({
            "runs": self.runs,
            "points": points,
            "warnings": results.warnings,
            "commands": self.commands(&summaries),
            "csv": (0..).zip(&results.rows).map(|(place, row)| csv_row(row, place == 0)).collect::<String>(),
        });
        Ok(report.to_string())
    }

    fn value_of(&self, summary: &Summary) -> String {
        match &*self.swept {
            "attack" => summary.attack.clone(),
            "attackers" => summary.attackers.to_string(),
            parameter => model_of(summary).get(parameter).to_string(),
        }
    }

    fn point(&self, summary: &Summary) -> Value {
        let interval = |values: [f64; 3], write: &dyn Fn(f64) -> String| {
            let ([value, low, high], [shown, from, to]) = (values, values.map(write));
            json!({ "value": value, "low": low, "high": high, "shown": shown, "range": format!("{from} to {to}") })
        };
        let t_sync = summary.t_sync_mean.zip(summary.t_sync_se).map(|(value, se)| {
            let (low, high) = student_interval(Estimate { value, se }, summary.synced);
            interval([value, low.max(0.0), high], &|steps| format!("{steps:.1}"))
        });
        let p_e = summary.p_e.zip(summary.p_e_low.zip(summary.p_e_high));
        json!({
            "value": self.value_of(summary),
            "runs": summary.runs,
            "synced": summary.synced,
            "wins": (summary.attackers > 0).then_some(summary.wins),
            "tSync": t_sync,
            "pE": p_e.map(|(p, (low, high))| interval([p, low, high], &probability)),
        })
    }

    /// One command for each number of runs that a value has. They hold only what we have parsed, so
    /// no link can put words of its own in a user's shell.
    fn commands(&self, summaries: &[Summary]) -> Vec<String> {
        let mut groups: Vec<Vec<&Summary>> = Vec::new();
        for summary in summaries {
            match groups.iter_mut().find(|group| group[0].runs == summary.runs) {
                Some(group) => group.push(summary),
                None => groups.push(vec![summary]),
            }
        }
        groups.iter().filter_map(|group| command_for(group)).collect()
    }
}

/// The command that gives these summaries, which have equally many runs.
fn command_for(group: &[&Summary]) -> Option<String> {
    let list = |value: &dyn Fn(&Summary) -> String| {
        let mut values: Vec<_> = group.iter().map(|summary| value(summary)).collect();
        values.dedup();
        values.join(",")
    };
    let mut words = vec!["neurokey simulate".to_owned()];
    for parameter in &PARAMETERS {
        let values = list(&|summary| model_of(summary).get(parameter.name).to_string());
        if ["k", "n", "l"].contains(&parameter.name) || values != parameter.default().to_string() {
            words.push(as_flag(parameter, values));
        }
    }
    let Summary { criterion, max_steps, runs, seed, .. } = group.first()?;
    let attacked = group.iter().filter(|summary| summary.attackers > 0);
    let is_usual = |summary: &&Summary| {
        summary
            .attack
            .parse()
            .is_ok_and(|attack: AttackKind| attack.default_attackers() == summary.attackers)
    };
    let mut sizes: Vec<_> = attacked.clone().map(|summary| summary.attackers.to_string()).collect();
    sizes.dedup();
    let flags = [
        (!sizes.is_empty(), "attack", list(&|summary| summary.attack.clone())),
        (!attacked.clone().all(is_usual), "attackers", sizes.join(",")),
        (*criterion != Criterion::default().to_string(), "criterion", criterion.clone()),
        (*max_steps != DEFAULT_MAX_STEPS, "max_steps", max_steps.to_string()),
        (true, "runs", runs.to_string()),
        (true, "seed", seed.to_string()),
    ];
    let needed = flags.into_iter().filter(|flag| flag.0);
    words.extend(needed.map(|(_, name, value)| Front::Command.set_to(name, value)));
    Some(words.join(" "))
}
