//! A second machine that tries to learn the generator from its bits.

use neurokey_core::paper_params;
use neurokey_core::{
    Generator, Inputs, Machine, Params, Purpose, SimulationRng, Streams, imitate_generator,
};
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::period::random_generator;
use crate::{
    error::StudyError,
    resources::{
        limits::{MAX_COMBINATIONS, MAX_STEPS, check_combinations, check_count},
        threads::{Workers, from_fixed, to_fixed},
    },
    statistics::{Estimate, wilson_interval},
};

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

impl StudentStudy {
    /// One row for each a_w and reported step.
    pub fn run(&self, workers: Workers<'_>) -> Result<Vec<StudentRow>, StudyError> {
        let params = paper_params(self.k, self.n, self.l)?;
        check_combinations(&[self.known.len()])?;
        check_count("steps", self.steps, MAX_STEPS)?;
        if let Some(known) = self.known.iter().find(|known| !(0.0..=1.0).contains(*known)) {
            return Err(StudyError::Setting(format!(
                "a_w = {known} is out of range; it is a share of the weights, from 0 to 1"
            )));
        }
        let mut times = Vec::new();
        if let Some(every) = self.every {
            check_count("every", every, MAX_STEPS)?;
            if (self.steps.div_ceil(every) + 1) * self.known.len() as u64 > MAX_COMBINATIONS as u64
            {
                return Err(StudyError::Setting(format!(
                    "that is more than the limit of {MAX_COMBINATIONS} rows; report less often"
                )));
            }
            times.extend((0..self.steps.div_ceil(every)).map(|report| report * every));
        }
        times.push(self.steps);
        let mut rows = Vec::new();
        for (index, &known) in self.known.iter().enumerate() {
            let progress =
                |share| (workers.progress)((index as f64 + share) / self.known.len() as f64);
            let workers = Workers { progress: &progress, ..workers };
            rows.extend(self.measure(&params, known, &times, workers)?);
        }
        Ok(rows)
    }

    fn measure(
        &self,
        params: &Params,
        a_w: f64,
        times: &[u64],
        workers: Workers<'_>,
    ) -> Result<Vec<StudentRow>, StudyError> {
        let Self { k, n, l, runs, seed, .. } = *self;
        let streams =
            Streams::labelled(seed, "student", &[k as u64, n as u64, l as u64, a_w.to_bits()]);
        // At each time: the unsynchronised students, their overlaps, and the squares of those.
        let sums = workers.sum(runs, 3 * times.len(), |run, sums| {
            let mut teacher = random_generator(params, &streams, run);
            let mut student = Student::new(&teacher, a_w, &mut streams.rng(run, Purpose::Attacker));
            let mut step = 0;
            for (&time, sums) in times.iter().zip(sums.chunks_mut(3)) {
                while !student.has_caught(&teacher) && step < time && !workers.are_stopped() {
                    let next = time.min(step + LOOK_EVERY);
                    for _ in step..next {
                        let tau = teacher.next_bit();
                        imitate_generator(&mut student.machine, &mut student.inputs, tau);
                    }
                    step = next;
                }
                if student.has_caught(&teacher) {
                    return;
                }
                let overlap = student.machine.overlap(teacher.machine()).expect(SAME_SIZE);
                sums[0] += 1;
                sums[1] += to_fixed(overlap);
                sums[2] += to_fixed(overlap * overlap);
            }
        })?;
        let row = |(&step, sums): (&u64, &[i128])| {
            let (unsynced, sum, squares) =
                (sums[0] as u64, from_fixed(sums[1]), from_fixed(sums[2]));
            let synced = runs - unsynced;
            let (p_sync_low, p_sync_high) = wilson_interval(synced, runs);
            let all = Estimate::from_sums(runs, sum + synced as f64, squares + synced as f64);
            StudentRow {
                k,
                n,
                l,
                a_w,
                seed,
                step,
                runs,
                synced,
                p_sync: synced as f64 / runs as f64,
                p_sync_low,
                p_sync_high,
                overlap: (sum + synced as f64) / runs as f64,
                overlap_se: all.map(|all| all.se),
                overlap_unsynced: (unsynced > 0).then(|| sum / unsynced as f64),
                overlap_unsynced_se: Estimate::from_sums(unsynced, sum, squares)
                    .map(|mean| mean.se),
            }
        };
        Ok(times.iter().zip(sums.chunks(3)).map(row).collect())
    }
}
