//! Exchanges by a plain loop, and what the reader makes of their logs.

use std::fmt::Display;

use chacha20::ChaCha20Rng;
use neurokey_jobs::Front;
use neurokey_replay::{Log, ReadOptions};
use rand::{RngExt, SeedableRng};

#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub k: usize,
    pub n: usize,
    pub l: i32,
    /// Past 1, inputs may also be 0.
    pub input_max: i32,
    pub has_zero_ties: bool,
}

pub const USUAL: Machine = Machine { k: 3, n: 8, l: 3, input_max: 1, has_zero_ties: false };

/// All that a program may print at a step. The partners are A, B and an eavesdropper.
#[derive(Clone)]
pub struct Step {
    pub t: usize,
    pub n: usize,
    pub x: Vec<i32>,
    pub a: i32,
    pub b: i32,
    pub eve: i32,
    pub fields: [Vec<i32>; 3],
    pub sigma: [Vec<i32>; 3],
    /// After learning.
    pub weights: [Vec<i32>; 3],
}

impl Step {
    pub fn units(&self) -> Vec<&[i32]> {
        self.x.chunks(self.n).collect()
    }

    pub fn agrees(&self) -> bool {
        self.a == self.b
    }

    /// The row that `--table-out` should have.
    pub fn row(&self) -> String {
        format!("{},{},{}", self.a, self.b, join(&self.x, ","))
    }
}

pub fn join(values: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(separator)
}

/// A Hebbian exchange, up to 20 steps after the weights are equal, or 2,000 steps.
pub fn exchange(machine: Machine, seed: u64) -> Vec<Step> {
    let Machine { k, n, l, input_max, has_zero_ties } = machine;
    let mut rng = ChaCha20Rng::seed_from_u64(seed);
    let mut weights =
        [(); 3].map(|()| Vec::from_iter((0..k * n).map(|_| rng.random_range(-l..=l))));
    let (mut steps, mut left) = (Vec::new(), 20);
    while left > 0 && steps.len() < 2000 {
        let draw = |_| match input_max {
            1 => 2 * rng.random_range(0..2) - 1,
            _ => rng.random_range(-input_max..=input_max),
        };
        let x: Vec<i32> = (0..k * n).map(draw).collect();
        let fields = weights.each_ref().map(|w| {
            let field = |unit| (unit * n..unit * n + n).map(|at: usize| w[at] * x[at]).sum();
            (0..k).map(field).collect::<Vec<i32>>()
        });
        let sign = |&h: &i32| if h == 0 && !has_zero_ties { -1 } else { h.signum() };
        let sigma = fields.each_ref().map(|fields| Vec::from_iter(fields.iter().map(sign)));
        let [a, b, eve]: [i32; 3] = sigma.each_ref().map(|sigma| sigma.iter().product());
        for (w, sigma) in weights.iter_mut().zip(&sigma).filter(|_| a == b) {
            for at in (0..k * n).filter(|at| sigma[at / n] == a) {
                w[at] = (w[at] + a * x[at]).clamp(-l, l);
            }
        }
        left -= u32::from(weights[0] == weights[1]);
        steps.push(Step {
            t: steps.len(),
            n,
            x,
            a,
            b,
            eve,
            fields,
            sigma,
            weights: weights.clone(),
        });
    }
    steps
}

/// What `line` prints at each step.
pub fn each(steps: &[Step], line: impl Fn(&Step) -> String) -> String {
    steps.iter().map(|step| line(step) + "\n").collect()
}

pub fn rows(steps: &[Step]) -> Vec<String> {
    steps.iter().map(Step::row).collect()
}

pub fn read_with(file: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Log, String> {
    Log::read(file.as_ref(), None, options, Front::Command).map_err(|error| error.to_string())
}

pub fn read(file: impl AsRef<[u8]>) -> Result<Log, String> {
    read_with(file, &ReadOptions::default())
}

/// The rows of the table under one reading.
pub fn rows_read(log: &Log, reading: usize) -> Vec<String> {
    let mut table = Vec::new();
    log.write_table(reading, &mut table).unwrap();
    String::from_utf8(table).unwrap().lines().skip(1).map(String::from).collect()
}

/// The notes of the likeliest reading.
pub fn notes(log: &Log) -> String {
    log.described()[0].1.join("\n")
}

/// Why the likeliest reading is not just these rows, without a gap.
pub fn fault(file: impl AsRef<[u8]>, expected: &[String]) -> Option<String> {
    match read(file) {
        Ok(log) if rows_read(&log, 0) == expected && !notes(&log).contains("missing") => None,
        Ok(log) => Some(format!("{} steps, but {:?}", expected.len(), log.described())),
        Err(error) => Some(error),
    }
}
