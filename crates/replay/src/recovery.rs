//! Recovering A's weights from a trace.

use std::time::Duration;

use neurokey_core::{Machine, ModelValues, Parameter, Params, Value, params_with};

use crate::{
    attempts::{Replay, Stage},
    hearing::Target,
    hypothesis::Space,
    log::Log,
    search::Search,
    trace::Trace,
    verdict::{Case, has_stopped_missing},
};
use neurokey_lab::{
    error::StudyError,
    front::{Fields, Front},
    resources::{limits::check_seconds, threads::thread_count},
    typed::as_flags,
};

/// The time limit of a search for K or L, unless another is set.
const USUAL_SECONDS: f64 = 60.0;

/// The best guess at A's weights after the last step of a [`Trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovery {
    /// A machine with the guessed weights.
    pub machine: Machine,
    /// Whether they are the partners' key, up to a weight or two: `chance` is below 0.001, the guess has
    /// stopped missing, no neighbouring model fits as well, and B has the same weights.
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
    /// How many of A's last outputs, agreeing or not, the guess predicted without a miss; up to 512.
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
    /// # Ok::<(), neurokey_lab::error::StudyError>(())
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
        let question = Question { given, seconds: None, threads: None, front: Front::Command };
        let found = recover_weights(self, &trace.log, &question, &mut |_| {});
        found.map(|(recovery, _)| recovery).map_err(|error| error.spelt_for(Front::Command))
    }
}

/// What a user has said besides the attacks.
pub struct Question {
    /// Any part of the model. The rest is searched for.
    pub given: Vec<(&'static Parameter, Value)>,
    /// `None` for a minute, or for no limit if the size is given.
    pub seconds: Option<f64>,
    /// `None` for one on each core.
    pub threads: Option<usize>,
    /// Who shows the verdict.
    pub front: Front,
}

impl Question {
    /// K · N, if both are given. It is an error if they are past the limits.
    pub fn input_count(&self) -> Result<Option<usize>, StudyError> {
        let sizes: Vec<_> = self
            .given
            .iter()
            .copied()
            .filter(|(given, _)| ["k", "n"].contains(&given.name))
            .collect();
        let count = params_with(sizes.iter().copied())?.weight_count();
        Ok((sizes.len() == 2).then_some(count))
    }
}

impl Recovery {
    /// What a front says before the verdict.
    #[doc(hidden)]
    pub fn notes(&self) -> [String; 2] {
        let model =
            if self.chance < 1e-3 { "model" } else { "likeliest model, which may well be wrong" };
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
        ];
        fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }
}

/// Finds a log's model and its weights. They come with notes on how the log was read.
pub fn recover_weights(
    replay: &Replay,
    log: &Log,
    question: &Question,
    watch: &mut dyn FnMut(Stage<'_>),
) -> Result<(Recovery, Vec<String>), StudyError> {
    let Question { given, seconds, threads, front } = question;
    seconds.map_or(Ok(()), check_seconds)?;
    let space = Space::new(log.readings(), given, replay.has_own_rule())?;
    let limit =
        seconds.or((!space.has_given_size()).then_some(USUAL_SECONDS)).map(Duration::from_secs_f64);
    let mut search = Search::new(replay, space, thread_count(*threads)?, limit, watch);
    let best = search.find_model()?.ok_or_else(|| {
        StudyError::Data("no attack has heard the whole trace within the time limit".into())
            .advised(|front| format!("raise {}", front.setting("seconds")))
    })?;
    search.cross_examine(best)?;
    let is_examined = !search.is_late;
    let voted = search.vote(best)?;
    let fit = &search.fits[best];
    let of_a = fit.best(Target::A).expect("it was chosen by its attempts");
    // The vote is surer of the last weight or two, but cannot tell A from B.
    let is_refuted = |voted| {
        !replay.has_chosen_attacks() && has_stopped_missing(of_a) && !of_a.is_close_to(voted)
    };
    let guess =
        voted.map(|place| &fit.guesses[place]).filter(|&voted| !is_refuted(voted)).unwrap_or(of_a);
    let case = Case { search: &search, fit, guess, is_examined, front: *front };
    let (doubt, chance, right_in_a_row) = (case.doubt(), search.chance(), case.right_in_a_row());
    let (found, confirmed) = (doubt.is_none(), doubt.is_none() && case.votes() > 1);
    let verdict = doubt.unwrap_or_else(|| {
        let twin = if confirmed { "a second attack found the same" } else { "a second attack differs in a few, which may be wrong" };
        format!(
            "the {} attack found weights that predict A's last {right_in_a_row} outputs; luck does as well with a chance below {chance:.0e}, and {twin}",
            guess.attack
        )
    });
    let machine = Machine::from_weights(&fit.hypothesis.params, &guess.weights)?;
    let order = if fit.hypothesis.by_unit {
        "unit after unit"
    } else {
        "with the units taking turns, as MATLAB flattens them"
    };
    let (attack, attackers, seed) = (guess.attack.clone(), guess.attackers, replay.seed);
    let recovery = Recovery {
        machine,
        found,
        chance,
        confirmed,
        attack,
        attackers,
        seed,
        right_in_a_row,
        verdict,
    };
    Ok((recovery, search.space.readings[fit.hypothesis.reading].describe(order)))
}
