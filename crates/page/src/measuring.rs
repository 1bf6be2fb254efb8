//! Measure: the runs of a sweep, which some workers make and one adds up.

use neurokey_attacks::AttackKind;
use neurokey_core::{DEFAULT_MAX_STEPS, PARAMETERS};
use neurokey_lab::{
    front::{Front, csv_text},
    statistics::{Estimate, probability, student_interval},
    study::{Inventory, Study, make_rows},
    task::{Summary, Task, empty_summary, model_of, unsynchronised_warnings},
    trial::Criterion,
    typed::{as_flag, whole},
};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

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
    tasks: Vec<Task>,
    runs: u64,
    inventory: Inventory,
}

#[wasm_bindgen]
impl Sweep {
    /// It refuses at once whatever a run would.
    #[wasm_bindgen(constructor)]
    pub fn new(settings: &str) -> Result<Self, Refusal> {
        let settings = Settings::parse(settings)?.with_sweep()?;
        let (grid, runs) = (settings.grid()?, settings.needed("runs", whole)?);
        if settings.swept() == "attackers" && grid.attack == [AttackKind::None] {
            return Err(Refusal("a sweep of M needs an attack; choose one".into()));
        }
        let simulations = grid.simulations(settings.needed("seed", whole)?)?;
        check_limit("the number of values", simulations.len() as u64, MAX_VALUES)?;
        check_limit("runs", runs, MAX_RUNS)?;
        let tasks: Vec<_> = simulations.into_iter().map(Task::from).collect();
        for task in &tasks {
            let size = empty_summary(task);
            check_limit("K · N", (size.k * size.n.unwrap_or(0)) as u64, MAX_WEIGHTS)?;
            make_rows(task, 0..0, &false.into())?;
        }
        let inventory = Inventory::open(&Study::new(tasks.clone(), runs))?;
        Ok(Self { swept: settings.swept().into(), tasks, runs, inventory })
    }

    /// Makes runs `first` to `end` − 1 of one value, as the rows of a result file.
    pub fn make(&self, point: usize, first: u32, end: u32) -> Result<String, Refusal> {
        Ok(make_rows(&self.tasks[point], first.into()..end.into(), &false.into())?)
    }

    /// Counts such rows. The commands hold only while each value has its first runs, without gaps.
    pub fn add(&mut self, rows: &str) -> Result<(), Refusal> {
        Ok(self.inventory.add(rows)?)
    }

    /// The `Report` of the runs so far.
    pub fn report(&self) -> String {
        let summaries = self.inventory.summaries();
        let point = |task| {
            let empty = empty_summary(task);
            let is_same = |made: &&Summary| self.value_of(made) == self.value_of(&empty);
            self.point(summaries.iter().find(is_same).unwrap_or(&empty))
        };
        let report = json!({
            "runs": self.runs,
            "points": self.tasks.iter().map(point).collect::<Vec<_>>(),
            "warnings": unsynchronised_warnings(&summaries, Front::Page),
            "commands": self.commands(&summaries),
            "csv": csv_text(&summaries, true),
        });
        report.to_string()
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
