//! Showing a log to attacks, on all cores and within a time limit.

use std::{
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    thread,
};

use neurokey_attacks::{Attack, AttackKind, Follower};
use neurokey_core::{Inputs, PublicInputs, PublicStep};
use web_time::Instant;

use crate::{
    bets::{Bets, EARLY_STEPS, JUDGED_STEPS, Record},
    hypothesis::Hypothesis,
    log::Reading,
};
use neurokey_lab::{
    error::StudyError,
    resources::memory::threads_that_fit,
    trial::{Simulation, eavesdropper},
};

/// Whom an attack is to follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    /// Whichever it likes, by the simulation's own attack.
    Either,
    A,
    B,
}

/// One attack on one hypothesis.
pub(crate) struct Attempt {
    pub(crate) hypothesis: Hypothesis,
    pub(crate) simulation: Simulation,
    pub(crate) target: Target,
    /// The attacker is that of this run.
    pub(crate) run: u64,
}

/// How an attempt ended.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    pub(crate) weights: Vec<i8>,
    pub(crate) record: Record,
    pub(crate) target: Target,
    pub(crate) attack: String,
    pub(crate) attackers: usize,
}

impl Guess {
    /// The weights in which it differs from another of its size.
    pub(crate) fn differences(&self, other: &Self) -> usize {
        self.weights.iter().zip(&other.weights).filter(|(a, b)| a != b).count()
    }

    /// Whether those are over a tenth.
    pub(crate) fn is_far_from(&self, other: &Self) -> bool {
        10 * self.differences(other) > self.weights.len()
    }

    /// Whether they are no more than the outputs may leave open.
    pub(crate) fn is_close_to(&self, other: &Self) -> bool {
        let all = self.weights.len();
        self.differences(other) <= (all / 50).max(usize::from(all >= 10))
    }
}

enum Listener {
    Any(Box<dyn Attack>),
    Follower(Box<Follower>),
}

impl Listener {
    fn attack(&mut self) -> &mut dyn Attack {
        match self {
            Self::Any(attack) => &mut **attack,
            Self::Follower(follower) => follower.attack(),
        }
    }

    fn expected_output(&mut self, inputs: &Inputs) -> Option<f64> {
        let Self::Follower(follower) = self else { return None };
        Some(follower.expected_output(inputs))
    }
}

impl Attempt {
    /// `None` if `goes_on`, which hears the share of the steps, ends it.
    pub(crate) fn make(
        &self,
        reading: &Reading<'_>,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> Result<Option<Guess>, StudyError> {
        let Self { hypothesis: Hypothesis { params, by_unit, .. }, simulation, target, run } = self;
        let mut listener = match target {
            Target::Either => Listener::Any(eavesdropper(simulation, *run)?),
            _ => Listener::Follower(Box::new(Follower::new(simulation.attack_setup(*run)))),
        };
        let (steps, mut bets) = (reading.outputs.len(), Bets::new(*target != Target::Either));
        let step = |step: usize| {
            let (mut values, [a, b]) = (reading.inputs(step), reading.outputs[step]);
            if !by_unit {
                values = (0..params.k())
                    .flat_map(|unit| values[unit..].iter().step_by(params.k()).copied())
                    .collect();
            }
            Ok((
                step,
                Inputs::from_values(params, &values)?,
                if *target == Target::B { [b, a] } else { [a, b] },
            ))
        };
        for first in (0..steps).step_by(params.package()) {
            let round = (first..steps.min(first + params.package()))
                .map(step)
                .collect::<Result<Vec<_>, StudyError>>()?;
            for (step, inputs, outputs) in &round {
                if step + JUDGED_STEPS >= steps || (*step < EARLY_STEPS && *target == Target::A) {
                    let expected = listener.expected_output(inputs);
                    bets.place(
                        listener.attack().guesses(),
                        expected,
                        inputs,
                        *outputs,
                        [*step, steps],
                    );
                }
            }
            let public = round.iter().map(|(_, inputs, outputs)| {
                PublicStep::from_outputs(PublicInputs::Fresh(inputs), *outputs)
            });
            listener.attack().observe(&public.collect::<Vec<_>>());
            if !goes_on((first + round.len()) as f64 / steps as f64) {
                return Ok(None);
            }
        }
        listener.attack().finish();
        let guesses = listener.attack().guesses();
        let (best, record) = bets.best(guesses.len(), reading.is_lopsided);
        let weights = guesses.machines().nth(best).expect("an attack has a guess").weights();
        let attack = if *target == Target::Either {
            simulation.attack_name()
        } else {
            AttackKind::Unitwise.name()
        };
        Ok(Some(Guess {
            weights,
            record,
            target: *target,
            attack: attack.into(),
            attackers: simulation.attackers(),
        }))
    }
}

/// Ends the other threads, also when the watcher has abandoned this one.
struct EndOnPanic<'a>(&'a AtomicBool);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(thread::panicking(), Relaxed);
    }
}

/// The guess of each attempt that ends before the `deadline`. This thread is one of the `threads`, and
/// the only one that calls `watch`.
pub(crate) fn make_all(
    attempts: &[Attempt],
    readings: &[Reading<'_>],
    threads: usize,
    deadline: Option<Instant>,
    watch: &mut dyn FnMut(f64),
) -> Result<Vec<Option<Guess>>, StudyError> {
    let bytes = attempts.iter().map(|attempt| attempt.simulation.bytes()).max().unwrap_or(0);
    let threads = threads_that_fit(bytes, threads.min(attempts.len()).max(1))?;
    let (next, is_abandoned) = (AtomicUsize::new(0), AtomicBool::new(false));
    let has_time =
        || !is_abandoned.load(Relaxed) && deadline.is_none_or(|end| Instant::now() < end);
    let work = |watch: &mut dyn FnMut(f64)| {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let numbers = numbers.take_while(|&number| number < attempts.len() && has_time());
        let make = |number: usize| {
            let goes_on = |share| {
                watch((number as f64 + share) / attempts.len() as f64);
                has_time()
            };
            (number, attempts[number].make(&readings[attempts[number].hypothesis.reading], goes_on))
        };
        numbers.map(make).collect::<Vec<_>>()
    };
    let made = thread::scope(|scope| {
        let _guard = EndOnPanic(&is_abandoned);
        // This thread does the work of any that the system will not start.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || work(&mut |_| {})).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work(watch);
        let joined = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.flatten().chain(own).collect::<Vec<_>>()
    });
    let mut guesses = vec![None; attempts.len()];
    for (number, guess) in made {
        guesses[number] = guess?;
    }
    Ok(guesses)
}
