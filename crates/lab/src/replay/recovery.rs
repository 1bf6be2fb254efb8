//! Recovering A's weights from a trace.

use neurokey_attacks::Attack;
use neurokey_core::{Machine, Params, PublicInputs, PublicStep};

use super::{
    attempts::{Replay, Stage},
    bets::{Bets, JUDGED_STEPS},
    trace::Trace,
    vote::Vote,
};
use crate::{error::StudyError, front::Front, trial::eavesdropper};

/// The verdict calls a guess found if luck would do as well less often than this.
const FALSE_ALARMS: f64 = 1e-3;

/// The best guess at A's weights after the last step of a [`Trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovery {
    /// A machine with the guessed weights.
    pub machine: Machine,
    /// Whether the attack predicted A's last outputs better than chance could: `chance` < 0.001.
    pub found: bool,
    /// A bound on the probability that luck predicts them as well, in any of the guesses made.
    pub chance: f64,
    /// Whether a second attack, from other random weights, ended with the very same weights.
    pub confirmed: bool,
    /// The attack's name.
    pub attack: String,
    /// Its M.
    pub attackers: usize,
    /// The seed.
    pub seed: u64,
}

impl Replay {
    /// Attacks a trace of the model `params`. Inputs other than ±1 need not be stated there.
    ///
    /// ```
    /// # use neurokey_core::{Kernel, Pair, Params, PublicInputs, Rule};
    /// # use neurokey_lab::replay::{Replay, Trace};
    /// let params = Params::new(8, 16, 2)?.with_rule(Rule::Hebbian);
    /// let (mut pair, mut trace) = (Pair::new(&params, 1, 0, Kernel::default()), Trace::new(8, 16)?);
    /// while !pair.is_synchronised() {
    ///     pair.round(|steps| {
    ///         let (PublicInputs::Fresh(x), [a, b]) = (steps[0].inputs, steps[0].outputs()) else { return };
    ///         trace.push(&x.values(), a, b).unwrap();
    ///     });
    /// }
    /// let recovery = Replay::new(1).run(&trace, &params)?;
    /// assert!(recovery.found && recovery.machine.weights() == pair.a().weights());
    /// # Ok::<(), neurokey_lab::error::StudyError>(())
    /// ```
    pub fn run(&self, trace: &Trace, params: &Params) -> Result<Recovery, StudyError> {
        recover_weights(self, trace, params, |_| {})
            .map_err(|error| error.spelt_for(Front::Command))
    }
}

/// [`Replay::run`], with `watch` told of each round.
pub fn recover_weights(
    replay: &Replay,
    trace: &Trace,
    params: &Params,
    mut watch: impl FnMut(Stage<'_>),
) -> Result<Recovery, StudyError> {
    let params = trace.model(params)?;
    let attempts = replay.attempts(&params, trace.steps() as u64)?;
    // The attempts share one stake, so that trying more of them is no way to get lucky.
    let (mut vote, chance) =
        (Vote::default(), |vote: &Vote| (attempts.len() as f64 / vote.wealth()).min(1.0));
    for (index, attempt) in attempts.iter().enumerate() {
        let mut attack = eavesdropper(attempt, index as u64)?;
        let stage = |heard| watch(Stage::of(attempt, heard, trace.steps() as u64));
        let (machine, wealth) = follow(&mut *attack, trace, &params, stage)?;
        vote.cast(machine.weights(), index, wealth);
        if vote.is_sure() && chance(&vote) < FALSE_ALARMS {
            break;
        }
    }
    let best = vote.leader();
    Ok(Recovery {
        machine: Machine::from_weights(&params, &best.weights)?,
        found: chance(&vote) < FALSE_ALARMS,
        chance: chance(&vote),
        confirmed: best.votes > 1,
        attack: attempts[best.attempt].attack_name().into(),
        attackers: attempts[best.attempt].attackers(),
        seed: replay.seed,
    })
}

/// Shows an attack the whole trace. Returns its best guess, and what that won in its bets.
fn follow(
    attack: &mut dyn Attack,
    trace: &Trace,
    params: &Params,
    mut heard: impl FnMut(usize),
) -> Result<(Machine, f64), StudyError> {
    let (steps, mut bets) = (trace.steps(), Bets::default());
    for first in (0..steps).step_by(params.package()) {
        let end = steps.min(first + params.package());
        let round =
            (first..end).map(|step| trace.step(params, step)).collect::<Result<Vec<_>, _>>()?;
        for (inputs, outputs) in round.iter().skip(steps.saturating_sub(first + JUDGED_STEPS)) {
            bets.place(attack.guesses(), inputs, *outputs);
        }
        let public = round.iter().map(|(inputs, outputs)| {
            PublicStep::from_outputs(PublicInputs::Fresh(inputs), *outputs)
        });
        attack.observe(&public.collect::<Vec<_>>());
        heard(end);
    }
    attack.finish();
    let guesses = attack.guesses();
    let (best, wealth) = bets.best(guesses.len());
    Ok((guesses.machines().nth(best).expect("an attack has a guess"), wealth))
}
