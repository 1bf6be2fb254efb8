//! Whether a guess is the key, and if not, what to tell the user.

use neurokey_core::{PARAMETERS, Parameter, Params, Value};

use crate::{
    fit::Fit,
    hearing::{Guess, Target},
    search::{CONVINCING, Search},
};
use neurokey_lab::front::Front;

/// A guess that followed A has stopped missing after so many right predictions in a row.
const STOPPED_MISSING: usize = 10;
/// Any other needs more, since nothing shows that it is not B's or between the two.
const STOPPED_MISSING_UNAIDED: usize = 40;
/// And it takes these recent points, which a guess that misses one output in seven seldom has.
const LEAST_RECENT: f64 = 8.0;
/// A trace of up to so many steps has no room for that. There, fewer predictions will do if three
/// attempts end with the very same weights.
const SHORT_TRACE: u64 = 100;
const STOPPED_MISSING_IF_SHORT: usize = 7;
/// The lead in recent winnings, in bits, at which a neighbour fits better; and within which, as well.
const CLEAR_LEAD: f64 = 3.0;
const NO_LEAD: f64 = 1.5;
/// How many of the last steps tell whether the partners still disagree.
const LAST_STEPS: usize = 30;

pub(crate) fn has_stopped_missing(guess: &Guess) -> bool {
    let needed =
        if guess.target == Target::Either { STOPPED_MISSING_UNAIDED } else { STOPPED_MISSING };
    guess.record.right_in_a_row >= needed && guess.record.recent >= LEAST_RECENT
}

/// A guess, among all that a search has found.
pub(crate) struct Case<'a> {
    pub(crate) search: &'a Search<'a>,
    pub(crate) fit: &'a Fit,
    pub(crate) guess: &'a Guess,
    /// Whether there was time to try its model's neighbours, and to follow B.
    pub(crate) is_examined: bool,
    pub(crate) front: Front,
}

impl Case<'_> {
    /// The attempts on A's side that ended with much the same weights, its own among them.
    fn witnesses(&self) -> impl Iterator<Item = &Guess> {
        self.fit
            .guesses
            .iter()
            .filter(|other| other.target != Target::B && other.is_close_to(self.guess))
    }

    pub(crate) fn right_in_a_row(&self) -> usize {
        self.witnesses().map(|witness| witness.record.right_in_a_row).max().unwrap_or(0)
    }

    /// How many attempts ended with the very same weights.
    pub(crate) fn votes(&self) -> usize {
        self.witnesses().filter(|witness| witness.weights == self.guess.weights).count()
    }

    fn is_trusted(&self) -> bool {
        let is_short = self.search.steps(&self.fit.hypothesis) <= SHORT_TRACE;
        let is_unanimous =
            is_short && self.votes() >= 3 && self.right_in_a_row() >= STOPPED_MISSING_IF_SHORT;
        is_unanimous || self.witnesses().any(has_stopped_missing)
    }

    /// Why the guess is not called the key; `None` if it is.
    pub(crate) fn doubt(&self) -> Option<String> {
        let doubt = self
            .better_model()
            .or_else(|| (!self.search.is_convinced()).then(|| self.no_fit()))
            .or_else(|| {
                (!self.is_examined).then(|| "a model fits, but a similar one may fit better".into())
            })
            .or_else(|| self.unsynchronised())
            .or_else(|| self.still_missing())
            .or_else(|| self.ambiguity())?;
        let late = self.search.limit.filter(|_| self.search.is_late).map(|limit| {
            format!(
                "; the search ended after {} s, so raise {}",
                limit.as_secs_f64(),
                self.front.setting("seconds")
            )
        });
        Some(doubt + &late.unwrap_or_default())
    }

    fn rivals(&self) -> impl Iterator<Item = &Fit> {
        let own = self.fit.hypothesis;
        self.search.fits.iter().filter(move |fit| {
            fit.hypothesis != own
                && (fit.hypothesis.reading, fit.hypothesis.by_unit) == (own.reading, own.by_unit)
        })
    }

    /// The values in which a rival differs, each with our own.
    fn changes(&self, rival: &Fit) -> Vec<(&'static Parameter, [Value; 2])> {
        let values = |parameter: &'static Parameter| {
            (parameter, [rival, self.fit].map(|fit| (parameter.get)(&fit.hypothesis.params)))
        };
        PARAMETERS.iter().map(values).filter(|(_, [theirs, ours])| theirs != ours).collect()
    }

    fn contrast(&self, rival: &Fit) -> [String; 2] {
        let mut changes = self.changes(rival);
        // What was only searched for is no mistake of the user's.
        let is_given =
            |(parameter, _): &(&Parameter, _)| self.search.space.given(parameter.name).is_some();
        if changes.iter().any(is_given) {
            changes.retain(is_given);
        }
        [0, 1].map(|side| {
            changes
                .iter()
                .map(|(parameter, values)| format!("{} = {}", parameter.heading, values[side]))
                .collect::<Vec<_>>()
                .join(" with ")
        })
    }

    fn better_model(&self) -> Option<String> {
        let own = self.fit.record();
        let is_better = |rival: &&Fit| {
            let (record, is_narrowed) = (
                rival.record(),
                self.changes(rival).iter().all(|(parameter, _)| parameter.name == "start"),
            );
            // A wrong start only makes the attack's work harder.
            let is_harmless = is_narrowed && self.is_trusted();
            let shows_ties = record.at_ties >= 3.0 && own.at_ties <= -3.0;
            rival.prior == 0.0
                && !is_harmless
                && rival.wealth() >= CONVINCING
                && record.right_in_a_row >= STOPPED_MISSING
                && (record.recent >= own.recent + CLEAR_LEAD || shows_ties)
        };
        let best = self
            .search
            .fits
            .iter()
            .filter(is_better)
            .max_by(|a, b| a.rank().total_cmp(&b.rank()))?;
        let [theirs, ours] = self.contrast(best);
        Some(format!(
            "{theirs} fits better than {ours}, with {} right predictions in a row against {}; give that, or leave it out",
            best.record().right_in_a_row,
            self.right_in_a_row()
        ))
    }

    /// At how many of the last steps the partners disagree, and how many those are.
    fn disagreements(&self, steps: usize) -> (usize, usize) {
        let reading = &self.search.space.readings[self.fit.hypothesis.reading];
        let last = &reading.outputs[reading.outputs.len().saturating_sub(steps)..];
        (last.iter().filter(|[a, b]| a != b && reading.shows_disagreements()).count(), last.len())
    }

    fn still_disagree(&self) -> String {
        let (count, steps) = self.disagreements(LAST_STEPS);
        format!(
            "the partners had not synchronised: they still disagree at {count} of the last {steps} steps"
        )
    }

    fn unsynchronised(&self) -> Option<String> {
        let no_key = "so there is no key; log the exchange to its end";
        let best_of_b = self.fit.best(Target::B);
        let is_good = |guess: &&Guess| {
            best_of_b.is_some_and(|best| guess.record.recent + CLEAR_LEAD >= best.record.recent)
        };
        let shares_weights = self
            .fit
            .following(Target::B)
            .filter(is_good)
            .any(|guess| guess.is_close_to(self.guess));
        let (differing, steps) = self.disagreements(LAST_STEPS);
        match best_of_b.filter(|guess| has_stopped_missing(guess)) {
            _ if self.disagreements(1).0 > 0 => {
                Some(format!("{}, {no_key}", self.still_disagree()))
            }
            _ if shares_weights => None,
            Some(of_b) if self.is_trusted() => Some(format!(
                "{}, and about {} of B's weights differ from A's, {no_key}",
                self.still_disagree(),
                of_b.differences(self.guess)
            )),
            _ if 3 * differing > steps && self.disagreements(STOPPED_MISSING).0 > 2 => {
                Some(format!("it seems that {}, {no_key}", self.still_disagree()))
            }
            _ => None,
        }
    }

    fn still_missing(&self) -> Option<String> {
        let retry = format!(
            "try another {}, or more {}",
            self.front.setting("seed"),
            self.front.setting("attackers")
        );
        if self.is_trusted() {
            let alone = format!(
                "no second attack ended with much the same weights, so many may be wrong; {retry}"
            );
            return (self.witnesses().count() < 2).then_some(alone);
        } else if self.fit.best(Target::A).is_some_and(has_stopped_missing) {
            return Some(format!(
                "the {} attack's guess still misses, but this model fits; leave out {}",
                self.guess.attack,
                self.front.setting("attack")
            ));
        }
        Some(format!(
            "the best guess is near A's weights, but still misses: only its last {} predictions were right. The model may be slightly off, or the trace too short. This is no evidence of security: {retry}; or {}",
            self.right_in_a_row(),
            self.own_rule_hint()
        ))
    }

    fn ambiguity(&self) -> Option<String> {
        let is_equal = |rival: &&Fit| {
            // Of two that were searched for, the more usual one has a start.
            let odds = if rival.prior > 0.0 {
                (rival.prior / self.fit.prior).log2().min(0.0)
            } else {
                0.0
            };
            let is_near = rival.record().recent + NO_LEAD + odds >= self.fit.record().recent
                && rival.wealth() >= self.fit.wealth() / 2.0;
            let is_right = |guess: &Guess| guess.record.right_in_a_row >= STOPPED_MISSING / 2;
            is_near
                && rival
                    .best(Target::A)
                    .is_some_and(|guess| is_right(guess) && guess.is_far_from(self.guess))
        };
        let [theirs, ours] = self.contrast(self.rivals().find(is_equal)?);
        Some(format!(
            "{theirs} fits as well as {ours}, and gives other weights; log more steps after the partners' weights are equal"
        ))
    }

    fn own_rule_hint(&self) -> &str {
        match self.front {
            Front::Command | Front::Page => {
                "if your machine learns in another way or at other steps, give neurokey.attack in Python a rule function or learned="
            }
            Front::Python => {
                "if your machine learns in another way or at other steps, give a function as rule=, or learned="
            }
        }
    }

    fn no_fit(&self) -> String {
        if self.search.chance() < 0.1 && self.votes() >= 3 && self.ambiguity().is_none() {
            let known = if self.search.space.has_given_size() {
                ""
            } else {
                ", or give the model if you know it"
            };
            return format!(
                "{} attacks ended with the same weights, which may well be right, but luck predicts as well with a chance of up to {:.0e}; log more steps{known}",
                self.votes(),
                self.search.chance()
            );
        }
        let tried: Vec<_> = self
            .search
            .fits
            .iter()
            .filter(|fit| !fit.guesses.is_empty())
            .map(|fit| fit.hypothesis.params)
            .collect();
        let span = |size: fn(&Params) -> usize| match (
            tried.iter().map(size).min(),
            tried.iter().map(size).max(),
        ) {
            (Some(least), Some(most)) if least < most => format!("{least} to {most}"),
            (least, _) => least.unwrap_or(0).to_string(),
        };
        let (differing, steps) = self.disagreements(LAST_STEPS);
        let apart = if 5 * differing > 2 * steps && self.disagreements(STOPPED_MISSING).0 > 2 {
            format!(" It also seems that {}.", self.still_disagree())
        } else {
            String::new()
        };
        format!(
            "no guess predicts A's outputs better than chance could, in {} models with K = {} and L = {}. This is no evidence of security.{apart} Check that every step is logged, before it is learned from, and log more of them; {}",
            tried.len(),
            span(Params::k),
            span(Params::l),
            self.own_rule_hint()
        )
    }
}
