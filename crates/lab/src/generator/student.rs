//! A second machine that tries to learn the generator from its bits.

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use neurokey_core::{
    Generator, Inputs, Machine, Params, Purpose, SimulationRng, Streams, imitate_generator,
    paper_params,
};
use neurokey_jobs::{
    Counts, FixedRuns, Front, Job, Key, Kind, MAX_COMBINATIONS, MAX_STEPS, Moments, Report,
    Sampler, Shard, StudyError, Total, check_count, fields_of,
};
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::period::{key_of, random_generator};
use crate::statistics::{Estimate, wilson_interval};

/// Students that know the generator's first inputs and each of its weights with the probability
/// a_w. They learn its bits with the geometric correction, and feed back their own σ.
#[derive(Clone, Debug, Serialize)]
pub struct StudentStudy {
    /// K.
    pub k: usize,
    /// N.
    pub n: usize,
    /// L.
    pub l: usize,
    /// The values of a_w.
    pub known: Vec<f64>,
    /// The students at each a_w.
    pub runs: u64,
    /// The steps of each.
    pub steps: u64,
    /// Report at the start and at this interval too, and not only at the end.
    pub every: Option<u64>,
    /// The seed.
    pub seed: u64,
}

/// The students of one a_w at one step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "docs/generator.md describes the fields")]
pub struct StudentRow {
    pub k: usize,
    pub n: usize,
    pub l: usize,
    pub a_w: f64,
    pub seed: u64,
    pub step: u64,
    pub runs: u64,
    pub synced: u64,
    pub p_sync: f64,
    pub p_sync_low: f64,
    pub p_sync_high: f64,
    pub overlap: f64,
    pub overlap_se: Option<f64>,
    /// The mean overlap of the students that have not synchronised.
    pub overlap_unsynced: Option<f64>,
    pub overlap_unsynced_se: Option<f64>,
}

struct Student {
    machine: Machine,
    inputs: Inputs,
}

const SAME_SIZE: &str = "the student has the generator's size";

impl Student {
    fn new(teacher: &Generator, known: f64, rng: &mut SimulationRng) -> Self {
        let params = teacher.machine().params();
        let mut weights = Machine::random(params, rng).weights();
        for (guess, weight) in weights.iter_mut().zip(teacher.machine().weights()) {
            if f64::from(rng.next_u32()) < known * 2f64.powi(32) {
                *guess = weight;
            }
        }
        let machine = Machine::from_weights(params, &weights).expect(SAME_SIZE);
        Self { machine, inputs: teacher.inputs().clone() }
    }

    /// Whether it is in the generator's state, which it then never leaves.
    fn has_caught(&self, teacher: &Generator) -> bool {
        let machine = teacher.machine();
        self.machine.matches(machine).expect(SAME_SIZE) == machine.params().weight_count()
            && self.inputs.to_bytes() == teacher.inputs().to_bytes()
    }
}

/// How often to look whether a student has synchronised, which ends its run early.
const LOOK_EVERY: u64 = 128;

/// The steps at which a student is reported.
fn times(steps: u64, every: Option<u64>) -> impl Iterator<Item = u64> {
    let earlier = every.map(|every| (0..steps.div_ceil(every)).map(move |report| report * every));
    earlier.into_iter().flatten().chain([steps])
}

/// Refuses more rows than the limit, for so many values of a_w.
fn check_times(steps: u64, every: Option<u64>, values: usize) -> Result<(), StudyError> {
    check_count("steps", steps, MAX_STEPS)?;
    check_count("every", every.unwrap_or(1), MAX_STEPS)?;
    let problem =
        format!("that is more than the limit of {MAX_COMBINATIONS} rows; report less often");
    let is_too_many = times(steps, every).nth(MAX_COMBINATIONS / values.max(1)).is_some();
    if is_too_many && every.is_some() { Err(StudyError::Setting(problem)) } else { Ok(()) }
}

impl StudentStudy {
    /// The job that makes this `shard` of its runs.
    pub fn job(&self, shard: Shard) -> Result<Job, StudyError> {
        let Self { steps, every, seed, .. } = *self;
        let params = paper_params(self.k, self.n, self.l)?;
        check_times(steps, every, self.known.len())?;
        if let Some(known) = self.known.iter().find(|known| !(0.0..=1.0).contains(*known)) {
            return Err(StudyError::Setting(format!(
                "a_w = {known} is out of range; it is a share of the weights, from 0 to 1"
            )));
        }
        let tasks =
            self.known.iter().map(|&a_w| (Students { params, a_w, steps, every, seed }, 1.0));
        Job::of_fixed_runs(&STUDENT, tasks, FixedRuns { shard, ..FixedRuns::new(self.runs) })
    }
}

/// The students of one a_w.
struct Students {
    params: Params,
    a_w: f64,
    steps: u64,
    every: Option<u64>,
    seed: u64,
}

impl Sampler for Students {
    /// The overlap at each of the times at which the student has not synchronised.
    type Outcome = Vec<f64>;

    fn key(&self) -> Key {
        let key = key_of(STUDENT.name, &self.params, self.seed).with("a_w", self.a_w);
        key.with("steps", self.steps)
            .with("every", self.every.map_or(String::new(), |every| every.to_string()))
    }

    fn sample(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Vec<f64>> {
        let [k, n, l] = [self.params.k(), self.params.n(), self.params.l()].map(|size| size as u64);
        let streams = Streams::labelled(self.seed, "student", &[k, n, l, self.a_w.to_bits()]);
        let follow = |run| {
            let mut teacher = random_generator(&self.params, &streams, run);
            let mut student =
                Student::new(&teacher, self.a_w, &mut streams.rng(run, Purpose::Attacker));
            let mut step = 0;
            let overlap_at = |time: u64| {
                while !student.has_caught(&teacher) && step < time && !stop.load(Relaxed) {
                    let next = time.min(step + LOOK_EVERY);
                    for _ in step..next {
                        let tau = teacher.next_bit();
                        imitate_generator(&mut student.machine, &mut student.inputs, tau);
                    }
                    step = next;
                }
                let goes_on = step == time && !student.has_caught(&teacher);
                goes_on.then(|| student.machine.overlap(teacher.machine()).expect(SAME_SIZE))
            };
            times(self.steps, self.every).map_while(overlap_at).collect()
        };
        runs.map(follow).take_while(|_| !stop.load(Relaxed)).collect()
    }

    fn count(&self, students: &[Vec<f64>], counts: &mut Counts) {
        for place in 0..students.iter().map(Vec::len).max().unwrap_or(0) {
            let overlaps = students.iter().filter_map(|overlaps| overlaps.get(place).copied());
            counts.add_moments("overlap", place as u64, overlaps);
        }
    }
}

/// Its rows are [`StudentRow`]s.
pub static STUDENT: Kind = Kind {
    name: "generator-student",
    report,
    columns: &[
        ("a_w", 0),
        ("step", 0),
        ("runs", 1),
        ("synced", 2),
        ("p_sync", 0),
        ("p_sync_low", 0),
        ("overlap", 0),
        ("overlap_unsynced", 0),
    ],
    is_streamed: false,
};

fn rows_of(
    Total { key: Key { settings, .. }, runs, counts, .. }: &Total,
) -> Option<Vec<StudentRow>> {
    let (steps, every, runs) = (settings.get("steps")?, settings.get("every"), *runs);
    check_times(steps, every, 1).ok()?;
    let row = |(place, step)| {
        let unsynced @ Moments { count, sum, squares } = counts.moments("overlap", place);
        let synced = runs.checked_sub(count)?;
        let (p_sync_low, p_sync_high) = wilson_interval(synced, runs);
        let all = Estimate::from_sums(runs, sum + synced as f64, squares + synced as f64);
        Some(StudentRow {
            k: settings.get("k")?,
            n: settings.get("n")?,
            l: settings.get("l")?,
            a_w: settings.get("a_w")?,
            seed: settings.get("seed")?,
            step,
            runs,
            synced,
            p_sync: synced as f64 / runs as f64,
            p_sync_low,
            p_sync_high,
            overlap: (sum + synced as f64) / runs as f64,
            overlap_se: all.map(|all| all.se),
            overlap_unsynced: (count > 0).then(|| sum / count as f64),
            overlap_unsynced_se: Estimate::of(unsynced).map(|mean| mean.se),
        })
    };
    (0..).zip(times(steps, every)).map(row).collect()
}

fn report(totals: &[Total], _: Front) -> Result<Report, StudyError> {
    let mut rows = Vec::new();
    for total in totals.iter().filter(|total| total.runs > 0) {
        rows.extend(rows_of(total).ok_or_else(|| total.impossible())?.iter().map(fields_of));
    }
    Ok(Report { rows, ..Report::default() })
}
