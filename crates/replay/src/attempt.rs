//! One attack on one hypothesis, from the log's first step to its last.

use neurokey_attacks::{Attack, FieldEstimate, Follower};
use neurokey_core::{Machine, PublicStep};
use neurokey_jobs::StudyError;
use neurokey_lab::trial::{Simulation, eavesdropper};

use crate::{
    hypothesis::Hypothesis,
    score::{Score, Scorer},
    steps::{StepInputs, Steps},
};

/// An attempt keeps about this many checkpoints, at least so many steps apart.
const CHECKPOINTS: usize = 24;
const LEAST_STRETCH: usize = 8;
/// It has caught up where it first gains this share of the most bits that it ever gains in a step.
const CAUGHT_UP: f64 = 0.75;
/// A guess with a run of this many `bits_of_run` was exact, but for a weight or two.
const RUN_OF_AN_EXACT_GUESS: f64 = 7.0;
/// The first weights show in about so many steps.
const EARLY_STEPS: usize = 24;
/// The weight of a right prediction in choosing among an attack's guesses, as a share of the next one's.
const DISCOUNT: f32 = 0.97;

/// Whom an attack is to follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    /// Whichever it likes, by the simulation's own attack.
    Either,
    A,
    B,
}

/// An attempt's state before one step.
#[derive(Clone, Debug)]
pub(crate) struct Checkpoint {
    step: usize,
    pub(crate) weights: Vec<i8>,
    score: Score,
}

pub(crate) struct Attempt {
    pub(crate) hypothesis: Hypothesis,
    pub(crate) simulation: Simulation,
    pub(crate) target: Target,
    /// The attacker is that of this run.
    pub(crate) run: u64,
    /// Where an attempt on a similar model had caught up with A. How soon an attack does that is mostly luck,
    /// and it would swamp the small difference between two such models. So the second takes over from there.
    pub(crate) warm_start: Option<Checkpoint>,
}

/// A long run of right predictions that ended in a burst of misses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChangePoint {
    /// That of the first miss, counted from 0.
    pub(crate) step: usize,
    pub(crate) right_before: usize,
}

/// How an attempt ended.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    pub(crate) weights: Vec<i8>,
    pub(crate) score: Score,
    /// The score of its first steps.
    pub(crate) early_bits: f64,
    pub(crate) target: Target,
    pub(crate) attack: String,
    pub(crate) attackers: usize,
    pub(crate) had_warm_start: bool,
    pub(crate) caught_up: Option<Checkpoint>,
    /// The last one.
    pub(crate) change_point: Option<ChangePoint>,
}

impl Guess {
    /// The weights in which it differs from another of its size, or from that one's opposite, which no
    /// output need tell apart.
    pub(crate) fn differences(&self, other: &Self) -> usize {
        let pairs = || self.weights.iter().zip(&other.weights);
        pairs().filter(|(a, b)| a != b).count().min(pairs().filter(|&(&a, &b)| a != -b).count())
    }

    /// Whether those are over a tenth.
    pub(crate) fn is_far_from(&self, other: &Self) -> bool {
        self.weights.len() != other.weights.len()
            || 10 * self.differences(other) > self.weights.len()
    }

    /// Whether they are no more than the outputs may leave open.
    pub(crate) fn is_close_to(&self, other: &Self) -> bool {
        let all = self.weights.len();
        self.differences(other) <= (all / 50).max(usize::from(all >= 10))
    }
}

/// An attack that says which fields it expects.
enum Predictor {
    Follower(Box<Follower>),
    /// Any other predicts by the guess that has lately been right most often.
    Any {
        attack: Box<dyn Attack>,
        hits: Vec<f32>,
        fields: Vec<FieldEstimate>,
    },
}

fn most_hits(hits: &[f32]) -> usize {
    (0..hits.len()).rev().max_by(|&a, &b| hits[a].total_cmp(&hits[b])).unwrap_or(0)
}

impl Predictor {
    /// Observes a round, and returns the K fields that it had expected at each step.
    fn observe(&mut self, round: &[PublicStep<'_>]) -> &[FieldEstimate] {
        match self {
            Self::Follower(follower) => {
                follower.attack().observe(round);
                follower.expected_fields()
            }
            Self::Any { attack, hits, fields } => {
                let exact = |&h: &i32| FieldEstimate { mean: h as f32, variance: 0.0 };
                let mut guesses = attack.guesses().clone();
                let params = *guesses.params();
                hits.resize(guesses.len(), 0.0);
                fields.clear();
                for step in round {
                    guesses.take_inputs(step.inputs);
                    let all = guesses.evaluate(step.inputs, None).0;
                    let best = &all[params.k() * most_hits(hits)..][..params.k()];
                    fields.extend(best.iter().map(exact));
                    for (hits, own) in hits.iter_mut().zip(all.chunks_exact(params.k())) {
                        let tau: i8 = own.iter().map(|&h| params.ties().sgn(h)).product();
                        *hits = DISCOUNT * *hits + f32::from(tau == step.outputs()[0]);
                    }
                }
                attack.observe(round);
                fields
            }
        }
    }

    fn weights(&mut self, is_finished: bool) -> Vec<i8> {
        let (attack, hits) = match self {
            Self::Follower(follower) => (follower.attack(), &[][..]),
            Self::Any { attack, hits, .. } => (&mut **attack as &mut dyn Attack, &hits[..]),
        };
        if is_finished {
            attack.finish();
        }
        let guesses = attack.guesses();
        let best = most_hits(&hits[..hits.len().min(guesses.len())]);
        guesses.machines().nth(best).expect("an attack has a guess").weights()
    }
}

/// Watches the score for a [`ChangePoint`].
#[derive(Default)]
struct ChangePoints {
    /// The end of the last long run, while the guess has not settled again.
    suspected: Option<ChangePoint>,
    last: Option<ChangePoint>,
}

impl ChangePoints {
    fn add(&mut self, step: usize, before: &Score, after: &Score) {
        if after.bits_of_run >= RUN_OF_AN_EXACT_GUESS {
            self.suspected = None;
        } else if before.bits_of_run >= RUN_OF_AN_EXACT_GUESS {
            self.suspected = Some(ChangePoint { step, right_before: before.right_in_a_row });
        }
        if self.suspected.is_some() && after.is_far_off() {
            self.last = self.suspected.take();
        }
    }
}

/// The first of the `checkpoints` after which the attempt predicts nearly as well as it ever does.
fn caught_up(mut checkpoints: Vec<Checkpoint>) -> Option<Checkpoint> {
    let gain = |pair: &[Checkpoint]| {
        (pair[1].score.bits() - pair[0].score.bits()) / (pair[1].step - pair[0].step) as f64
    };
    let gains: Vec<_> = checkpoints.windows(2).map(gain).collect();
    let enough = CAUGHT_UP * gains.iter().copied().fold(0.0, f64::max);
    // One short stretch can be luck.
    let lasts = |at: usize| {
        gains[at] >= enough && gains.get(at + 1).is_none_or(|&next| next >= CAUGHT_UP * enough)
    };
    let first = (0..gains.len()).find(|&at| lasts(at) && enough > 0.0)?;
    Some(checkpoints.swap_remove(first))
}

impl Attempt {
    fn predictor(&self) -> Result<Predictor, StudyError> {
        let Self { hypothesis, simulation, target, run, warm_start } = self;
        let follower = match (target, warm_start) {
            (Target::Either, _) => {
                let attack = eavesdropper(simulation, *run)?;
                return Ok(Predictor::Any { attack, hits: Vec::new(), fields: Vec::new() });
            }
            (_, Some(start)) => {
                let guess = Machine::from_weights(&hypothesis.params, &start.weights)?;
                Follower::starting_from(simulation.attack_setup(*run), &guess)
            }
            (_, None) => Follower::new(simulation.attack_setup(*run)),
        };
        Ok(Predictor::Follower(Box::new(follower)))
    }

    /// `None` if `goes_on`, which is given the share of the steps, ends it.
    pub(crate) fn make(
        &self,
        steps: &Steps<'_>,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> Result<Option<Guess>, StudyError> {
        let params = &self.hypothesis.params;
        let all = steps.len();
        let start = self.warm_start.as_ref().map_or(0, |start| start.step);
        let score = self.warm_start.as_ref().map(|start| start.score).unwrap_or_default();
        let mut scorer = Scorer::new(params, steps.share_of_zeros, score);
        let mut predictor = self.predictor()?;
        let mut early_bits = 0.0;
        let mut change_points = ChangePoints::default();
        let mut checkpoints: Vec<Checkpoint> = Vec::new();
        let stretch = (all / CHECKPOINTS).max(LEAST_STRETCH);
        for first in (start..all).step_by(params.package()) {
            let round = first..all.min(first + params.package());
            let inputs = round.clone().map(|step| steps.inputs(step, &self.hypothesis));
            let inputs = inputs.collect::<Result<Vec<_>, _>>()?;
            // Only at a reset are the shift registers known.
            let is_due = checkpoints.last().is_none_or(|last| first >= last.step + stretch);
            if is_due && matches!(inputs[0], StepInputs::Fresh(_)) {
                let weights = predictor.weights(false);
                checkpoints.push(Checkpoint { step: first, weights, score: scorer.score });
            }
            let mut public = Vec::with_capacity(inputs.len());
            for (inputs, &[a, b]) in inputs.iter().zip(&steps.reading.outputs[round.clone()]) {
                let outputs = if self.target == Target::B { [b, a] } else { [a, b] };
                public.push(PublicStep::from_outputs(inputs.public(), outputs));
            }
            let expected = predictor.observe(&public).chunks_exact(params.k());
            for ((step, fields), public) in round.clone().zip(expected).zip(&public) {
                let before = scorer.score;
                scorer.add(fields, public.outputs()[0], all - step);
                change_points.add(step, &before, &scorer.score);
                if step < EARLY_STEPS {
                    early_bits = scorer.score.bits();
                }
            }
            if !goes_on(round.end as f64 / all as f64) {
                return Ok(None);
            }
        }
        if checkpoints.last().is_some_and(|last| all >= last.step + stretch) {
            checkpoints.push(Checkpoint { step: all, weights: Vec::new(), score: scorer.score });
        }
        Ok(Some(Guess {
            weights: predictor.weights(true),
            score: scorer.score,
            early_bits,
            target: self.target,
            attack: self.simulation.attack_name().into(),
            attackers: self.simulation.attackers(),
            had_warm_start: self.warm_start.is_some(),
            caught_up: caught_up(checkpoints).filter(|_| scorer.score.bits() > 0.0),
            change_point: change_points.last,
        }))
    }
}
