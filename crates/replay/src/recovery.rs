//! Recovering A's weights from a trace.

use std::{ops::ControlFlow, time::Duration};

use neurokey_core::{Machine, ModelValues, Parameter, Params, Value, params_with};
use neurokey_jobs::{Fields, Front, StudyError, check_seconds, thread_count};
use neurokey_lab::typed::as_flags;

use crate::{
    given::Given,
    log::Log,
    replay::{Replay, Watcher},
    search::{SIGNIFICANT, Search},
    space::Space,
    trace::Trace,
    verdict::{Rejection, Verdict},
    wording::describe_change,
};

/// The time limit of a search for K or L, unless another is set.
const USUAL_SECONDS: f64 = 60.0;

/// The best guess at A's weights after the last step of a [`Trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovery {
    /// A machine with the guessed weights.
    pub machine: Machine,
    /// Whether they are the partners' key, up to a weight or two: `chance` is below 0.001, the guess is
    /// far likelier exact than only near, no model with other weights fits as well, no damage to the log can
    /// have spoilt it, and B has the same weights.
    pub found: bool,
    /// A bound on the probability that luck predicts A's outputs as well, in any of the guesses and models that
    /// were tried.
    pub chance: f64,
    /// Whether they are found, and a second attack, from other random weights, ended with the very same weights.
    pub confirmed: bool,
    /// The attack's name.
    pub attack: String,
    /// Its M.
    pub attackers: usize,
    /// The seed.
    pub seed: u64,
    /// How many of A's last outputs, agreeing or not, the guess predicted without a miss.
    pub right_in_a_row: usize,
    /// What was found; or why not, and what to do next.
    pub verdict: String,
}

impl Replay {
    /// Attacks a trace of the model `params`. Inputs other than ±1 need not be stated there.
    ///
    /// ```
    /// # use neurokey_core::{Kernel, Pair, Params, PublicInputs, Rule};
    /// # use neurokey_replay::{Replay, Trace};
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
    /// # Ok::<(), neurokey_jobs::StudyError>(())
    /// ```
    pub fn run(&self, trace: &Trace, params: &Params) -> Result<Recovery, StudyError> {
        if (trace.k, trace.n) != (params.k(), params.n()) {
            let Trace { k, n, .. } = trace;
            return Err(StudyError::Setting(format!(
                "the trace has K = {k} and N = {n}, but the model is {params}"
            )));
        }
        let given =
            ModelValues::of(params).iter().filter(|&(_, value)| value != Value::Absent).collect();
        let options = SearchOptions { given, seconds: None, threads: None, front: Front::Command };
        let found = recover_weights(self, &trace.log, &options, &mut |_| ControlFlow::Continue(()));
        found.map(|(recovery, ..)| recovery).map_err(|error| error.spelt_for(Front::Command))
    }
}

/// What a user has said besides the attacks.
pub struct SearchOptions {
    /// Any part of the model. The rest is searched for.
    pub given: Vec<(&'static Parameter, Value)>,
    /// `None` for a minute, or for no limit if the size is given.
    pub seconds: Option<f64>,
    /// `None` for one on each core.
    pub threads: Option<usize>,
    /// Who shows the verdict.
    pub front: Front,
}

impl SearchOptions {
    /// K · N, if both are given. It is an error if they are past the limits.
    pub fn input_count(&self) -> Result<Option<usize>, StudyError> {
        let sizes = self.given.iter().filter(|(given, _)| ["k", "n"].contains(&given.name));
        let count = params_with(sizes.clone().copied())?.weight_count();
        Ok((sizes.count() == 2).then_some(count))
    }
}

impl Recovery {
    /// What a front says before the verdict.
    #[doc(hidden)]
    pub fn notes(&self) -> [String; 2] {
        let model = if self.chance < SIGNIFICANT {
            "model"
        } else {
            "likeliest model, which may well be wrong"
        };
        [
            format!("{model}: {}", as_flags(self.machine.params())),
            format!("attacker's seed = {}", self.seed),
        ]
    }

    /// The row of `replay --format`.
    #[doc(hidden)]
    pub fn fields(&self) -> Fields {
        let params = self.machine.params();
        let fields = [
            ("k", params.k().into()),
            ("n", params.n().into()),
            ("l", params.l().into()),
            ("rule", params.rule().name().into()),
            ("ties", params.ties().name().into()),
            ("start", params.start().to_string().into()),
            ("found", self.found.into()),
            ("confirmed", self.confirmed.into()),
            ("chance", self.chance.into()),
            ("right_in_a_row", self.right_in_a_row.into()),
            ("input_max", params.input_max().into()),
            ("input_zero", params.input_zero().into()),
            ("attack", self.attack.as_str().into()),
            ("attackers", self.attackers.into()),
            ("seed", self.seed.into()),
            ("verdict", self.verdict.as_str().into()),
            ("r", params.r().into()),
        ];
        fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }
}

/// Finds a log's model and its weights. They come with notes on how the log was read, and that
/// reading's number for [`Log::write_table`].
pub fn recover_weights(
    replay: &Replay,
    log: &Log,
    options: &SearchOptions,
    watch: &mut Watcher<'_>,
) -> Result<(Recovery, Vec<String>, usize), StudyError> {
    let SearchOptions { given, seconds, threads, front } = options;
    seconds.map_or(Ok(()), check_seconds)?;
    let space = Space::new(log.readings(), Given::new(given)?, replay.has_own_rule())?;
    let limit =
        seconds.or((!space.given.has_size()).then_some(USUAL_SECONDS)).map(Duration::from_secs_f64);
    let mut search = Search::new(replay, space, thread_count(*threads)?, limit, watch);
    let result = search.run()?.ok_or_else(|| {
        StudyError::Data("no attack has heard the whole trace within the time limit".into())
            .advised(|front| format!("raise {}", front.setting("seconds")))
    })?;
    let verdict = Verdict::new(&search, &result);
    let rejection = verdict.rejection();
    let hypothesis = &verdict.fit.hypothesis;
    let mut weights = verdict.guess.weights.clone();
    hypothesis.order.turn(&mut weights, hypothesis.params.k());
    let recovery = Recovery {
        machine: Machine::from_weights(&hypothesis.params, &weights)?,
        found: rejection.is_none(),
        chance: verdict.chance(),
        confirmed: rejection.is_none() && verdict.votes() > 1,
        attack: verdict.guess.attack.clone(),
        attackers: verdict.guess.attackers,
        seed: replay.seed,
        right_in_a_row: verdict.right_in_a_row(),
        verdict: verdict.words(rejection.as_ref(), *front),
    };
    let mut notes = verdict.steps.describe(hypothesis);
    if !matches!(rejection, Some(Rejection::ChangePoint(..))) && verdict.steps.last_gap().is_none()
    {
        notes.extend(verdict.fit.change_point(verdict.steps.len()).map(describe_change));
    }
    Ok((recovery, notes, verdict.steps.reading.number))
}
