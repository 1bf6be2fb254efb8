//! Whether a guess is the key, and if not, why.

use crate::{
    attempt::{ChangePoint, Guess},
    fit::Fit,
    hypothesis::agreements_to_forget,
    log::Gap,
    search::{SIGNIFICANT, Search},
    steps::Steps,
    strategy::SearchResult,
};

/// Damage does no harm once the bounds have had this many times the steps that erase any weights. By then,
/// diffusion between the bounds leaves under 1% of the errors.
const FORGETTING: f64 = 1.5;

// The next two are from the same grid search as the lead of an exact guess.

/// A guess that has missed since the partners last disagreed is worse than B. It then takes so many
/// `bits_of_run`.
const RUN_BEHIND_B: f64 = 1.0;
/// The log odds by which a fit must lead any with other weights. At 3, the prior alone could decide, and 7% of
/// the logs of weights from −8 to 7 passed for L = 8.
const LEAD_OVER_RIVALS: f64 = 6.0;

/// How many of the last steps tell whether the partners still disagree.
pub(crate) const LAST_STEPS: usize = 30;

/// Why a guess is not called the key.
pub(crate) enum Rejection<'a> {
    /// One that departs from what was given fits better.
    GivenIsWrong(&'a Fit),
    /// Nothing predicts the outputs beyond luck.
    NoFit { seems_unsynchronised: bool },
    /// Several attempts end with the same weights, but luck could predict as well.
    NotSignificant,
    /// The time ran out.
    Incomplete,
    /// The best fit has bounds that no model has.
    NoModel,
    /// Steps are missing; so many more steps would have made up for it.
    Gap(&'a Gap, usize),
    /// Likewise, but only the guess's misses show it.
    ChangePoint(ChangePoint, usize),
    /// The partners' weights differ, in about so many if that is known.
    Unsynchronised(Option<usize>),
    /// The attack that the user chose has failed, where ours has not.
    ChosenAttackFailed,
    /// It may be only near A's weights; it lacks so many bits.
    NotExact(f64),
    /// No second attempt has ended near it.
    NotRepeated,
    /// Another fit has other weights, and is nearly as good; ours lacks so many bits.
    Rival(&'a Fit, f64),
}

/// A guess, among all that a search has found.
pub(crate) struct Verdict<'a> {
    pub(crate) search: &'a Search<'a>,
    pub(crate) fit: &'a Fit,
    pub(crate) guess: &'a Guess,
    pub(crate) steps: &'a Steps<'a>,
    result: &'a SearchResult,
}

impl<'a> Verdict<'a> {
    pub(crate) fn new(search: &'a Search<'a>, result: &'a SearchResult) -> Self {
        let fit = &search.fits[result.fit];
        Self {
            search,
            fit,
            guess: &fit.guesses[result.guess],
            steps: search.steps(&fit.hypothesis),
            result,
        }
    }

    /// The attempts under its own model that ended with much the same weights, its own among them.
    fn repeats(&self) -> impl Iterator<Item = &Guess> {
        self.fit.of_a().filter(|other| other.is_close_to(self.guess))
    }

    /// Those, and any such that took other ties or another start, or followed B.
    fn similar_guesses(&self) -> impl Iterator<Item = &Guess> {
        let own = &self.fit.hypothesis;
        let fits = self.search.fits.iter().filter(|fit| fit.hypothesis.has_units_of(own));
        let fits = fits.filter(|fit| fit.hypothesis.learns_like(own));
        fits.flat_map(|fit| &fit.guesses).filter(|other| other.is_close_to(self.guess))
    }

    pub(crate) fn right_in_a_row(&self) -> usize {
        self.repeats().map(|guess| guess.score.right_in_a_row).max().unwrap_or(0)
    }

    /// How unlikely that run is for a guess with a tenth of its weights off by one, in bits.
    pub(crate) fn bits_of_run(&self) -> f64 {
        self.similar_guesses().map(|guess| guess.score.bits_of_run).fold(0.0, f64::max)
    }

    /// How many attempts ended with the very same weights.
    pub(crate) fn votes(&self) -> usize {
        self.repeats().filter(|other| other.weights == self.guess.weights).count()
    }

    pub(crate) fn chance(&self) -> f64 {
        self.search.chance(|fit| fit.is_as_given)
    }

    /// At how many of the last `steps` the partners disagree, and how many those are.
    pub(crate) fn disagreements(&self, steps: usize) -> [usize; 2] {
        let reading = &self.steps.reading;
        let last = &reading.outputs[self.steps.len().saturating_sub(steps)..];
        [last.iter().filter(|[a, b]| a != b && reading.shows_disagreements()).count(), last.len()]
    }

    /// `None` if it is the key.
    pub(crate) fn rejection(&self) -> Option<Rejection<'a>> {
        self.wrong_given()
            .or_else(|| self.significance())
            .or_else(|| (!self.result.is_complete).then_some(Rejection::Incomplete))
            .or_else(|| self.damage())
            .or_else(|| self.unsynchronised())
            .or_else(|| self.inexact())
            .or_else(|| self.rival())
            .or_else(|| (!self.fit.hypothesis.is_a_model()).then_some(Rejection::NoModel))
    }

    fn wrong_given(&self) -> Option<Rejection<'a>> {
        let leader = &self.search.fits[self.result.leader];
        // A wrong start only makes the attack's work harder.
        let is_harmless = self.fit.is_exact()
            && leader.has_weights_of(self.fit)
            && leader.hypothesis.params.with_start(self.fit.hypothesis.params.start())
                == Ok(self.fit.hypothesis.params);
        let is_better = !leader.is_as_given && self.search.is_significant() && !is_harmless;
        is_better.then_some(Rejection::GivenIsWrong(leader))
    }

    fn significance(&self) -> Option<Rejection<'a>> {
        if self.chance() < SIGNIFICANT {
            None
        } else if self.chance() < 0.5 && self.votes() >= 3 {
            Some(Rejection::NotSignificant)
        } else {
            Some(Rejection::NoFit { seems_unsynchronised: self.still_disagree(2, 5) })
        }
    }

    /// Whether the partners disagree at more than `count` in `of` of the last steps, and also near the end.
    fn still_disagree(&self, count: usize, of: usize) -> bool {
        let [differing, steps] = self.disagreements(LAST_STEPS);
        of * differing > count * steps && self.disagreements(LAST_STEPS / 3)[0] > 2
    }

    /// The further steps that the bounds need, to erase what went wrong at this step.
    fn steps_to_forget(&self, step: usize) -> Option<usize> {
        let params = &self.fit.hypothesis.params;
        let agreements = self.steps.reading.outputs[step..].iter().filter(|[a, b]| a == b).count();
        let lacking = FORGETTING
            * agreements_to_forget(params.weight_count(), params.l(), params.input_max())
            - agreements as f64;
        (lacking > 0.0).then_some(lacking.ceil() as usize)
    }

    fn damage(&self) -> Option<Rejection<'a>> {
        // Steps that are missing before the first only make another start.
        let gap = self.steps.last_gap().filter(|gap| gap.step > 0);
        let gap = gap.and_then(|gap| Some(Rejection::Gap(gap, self.steps_to_forget(gap.step)?)));
        gap.or_else(|| {
            let change_point = self.fit.change_point(self.steps.len())?;
            Some(Rejection::ChangePoint(change_point, self.steps_to_forget(change_point.step)?))
        })
    }

    fn unsynchronised(&self) -> Option<Rejection<'a>> {
        let exact = self.fit.of_b().filter(|guess| guess.score.is_exact());
        let best_of_b = exact.max_by_key(|guess| guess.score.right_in_a_row);
        let least_run = best_of_b.map_or(0, |best| best.score.right_in_a_row / 2);
        let mut as_good = self.fit.of_b().filter(|of_b| of_b.score.right_in_a_row >= least_run);
        let is_shared = as_good.any(|of_b| of_b.is_close_to(self.guess));
        let of_a = self.fit.best().filter(|_| self.fit.is_exact());
        let differences = best_of_b
            .zip(of_a)
            .filter(|(of_b, of_a)| !of_b.is_close_to(of_a))
            .map(|(of_b, of_a)| of_b.differences(of_a));
        let seems_apart = differences.is_some() || self.still_disagree(1, 3);
        let is_apart = self.disagreements(1)[0] > 0 || (!is_shared && seems_apart);
        is_apart.then_some(Rejection::Unsynchronised(differences))
    }

    /// The partners' last run of agreements, if it is longer than the guess's.
    pub(crate) fn longer_run_of_b(&self) -> Option<usize> {
        self.steps.last_agreements().filter(|&agreements| agreements > self.right_in_a_row())
    }

    fn inexact(&self) -> Option<Rejection<'a>> {
        let needed = if self.longer_run_of_b().is_some() { RUN_BEHIND_B } else { 0.0 };
        let lacking =
            |guess: &Guess| guess.score.lacking_bits().max(guess.score.lacking_in_run(needed));
        let lacking = self.similar_guesses().map(lacking).fold(f64::INFINITY, f64::min);
        let is_ours_better = || {
            self.fit.is_exact() && self.fit.best().is_some_and(|best| !best.is_close_to(self.guess))
        };
        if lacking <= 0.0 {
            (self.repeats().count() < 2).then_some(Rejection::NotRepeated)
        } else if self.search.replay.has_chosen_attacks() && is_ours_better() {
            Some(Rejection::ChosenAttackFailed)
        } else {
            Some(Rejection::NotExact(lacking))
        }
    }

    fn rival(&self) -> Option<Rejection<'a>> {
        let is_rival = |fit: &&Fit| {
            self.search.steps(&fit.hypothesis).len() == self.steps.len()
                && fit.hypothesis != self.fit.hypothesis
                && fit.best().is_some_and(|best| best.is_far_from(self.guess))
        };
        let rivals = self.search.fits.iter().filter(is_rival);
        let rival = rivals.max_by(|a, b| a.log_odds().total_cmp(&b.log_odds()))?;
        let lacking = LEAD_OVER_RIVALS - (self.fit.log_odds() - rival.log_odds());
        (lacking > 0.0).then_some(Rejection::Rival(rival, lacking))
    }
}
