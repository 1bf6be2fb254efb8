//! The search for a log's model: what is likely and cheap first, and then uphill from what fits.
//!
//! Its constants trade time against missed models. They are judgements, checked with the tables of
//! `scripts/replay_tables.py` on seed 1.

use libm::log2;
use neurokey_jobs::StudyError;

use crate::{
    attempt::Guess,
    fit::Fit,
    hypothesis::Hypothesis,
    replay::{FOLLOWERS, SMALL_ATTEMPTS, work},
    search::{SIGNIFICANT, Search},
    vote::Vote,
};

/// The log odds from which a hypothesis is worth a look at its neighbours.
const LEAST_ODDS_TO_CLIMB: f64 = -3.0;
/// The `chance` that noise reaches about once in 600 searches.
const NEARLY_SIGNIFICANT: f64 = 0.1;
/// After a run of so many `bits_of_run`, no model with other weights can fit.
const DECISIVE_RUN: f64 = 30.0;
/// The difference in log odds that further attempts may overturn.
const CLOSE_RACE: f64 = 10.0;
/// The attempts for a close race, and for a model that fits but whose attempts do not agree.
const RACE_BUDGET: usize = SMALL_ATTEMPTS + 3;
const FULL_BUDGET: usize = SMALL_ATTEMPTS + 7;
/// If the first attempts find nothing, so many of the best hypotheses get each budget of attempts.
const RETRIES: [(usize, usize); 3] = [(48, SMALL_ATTEMPTS), (12, RACE_BUDGET), (2, FULL_BUDGET)];
/// A batch takes a tenth of a second or so. It does not depend on the threads, so nor does the result.
const BATCH_WORK: f64 = 1e10;
const LEAST_BATCH: usize = 8;
/// The work for finding that a given value is far off, which takes a few seconds.
const WORK_AGAINST_GIVEN: f64 = 1e11;

/// Where a search has ended.
pub(crate) struct SearchResult {
    /// The index of the best fit that agrees with what was given.
    pub(crate) fit: usize,
    /// That of its guess.
    pub(crate) guess: usize,
    /// That of the best fit of all.
    pub(crate) leader: usize,
    /// Whether there was time to try its neighbours, and to follow B.
    pub(crate) is_complete: bool,
}

impl Search<'_> {
    /// The indices of the fits that `count` and have had an attempt, the best first.
    fn ranking(&self, counts: impl Fn(&Fit) -> bool) -> Vec<usize> {
        let ranked = self.fits.iter().enumerate().filter(|(_, fit)| counts(fit));
        let mut ranked: Vec<_> = ranked.map(|(index, fit)| (index, fit.log_odds())).collect();
        ranked.retain(|(_, odds)| odds.is_finite());
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().map(|(index, _)| index).collect()
    }

    /// The first of a `ranking` that ends well under the likeliest reading that has one. Scores cannot choose
    /// between readings with other steps, such as two exchanges of one file.
    fn best_ending(&self, ranking: &[usize]) -> Option<usize> {
        let hypothesis = |index: usize| &self.fits[index].hypothesis;
        let best_of =
            |reading| ranking.iter().copied().find(|&index| hypothesis(index).reading == reading);
        let ends_well = |&index: &usize| {
            self.fits[index].is_exact() && self.fits[index].log_odds() > -log2(SIGNIFICANT)
        };
        let ending_well: Vec<_> =
            (0..self.space.readings.len()).filter_map(best_of).filter(ends_well).collect();
        let steps = |index: usize| self.steps(hypothesis(index)).len();
        let likeliest = steps(*ending_well.first()?);
        let is_alike = |&index: &usize| ending_well.contains(&index) && steps(index) == likeliest;
        ranking.iter().copied().find(is_alike)
    }

    /// The best of the fits that `count`, or a more usual one that fits alike.
    fn leader(&self, counts: impl Fn(&Fit) -> bool) -> Option<usize> {
        let ranking = self.ranking(counts);
        let mut best = self.best_ending(&ranking).or(ranking.first().copied())?;
        for &index in &ranking {
            let (leader, other) = (&self.fits[best], &self.fits[index]);
            if other.log_prior > leader.log_prior
                && other.has_weights_of(leader)
                && !leader.is_shown_over(other)
            {
                best = index;
            }
        }
        Some(best)
    }

    /// Gives the first hypotheses one attempt each, until one leads to a model that predicts beyond luck.
    fn screen(&mut self, as_given: bool) -> Result<(), StudyError> {
        let with_work = |(hypothesis, log_prior): (Hypothesis, f64)| {
            let work = work(&hypothesis.params, FOLLOWERS[0], self.steps(&hypothesis).len() as u64);
            (hypothesis, log_prior - log2(work) / 2.0, work)
        };
        let mut queue: Vec<_> =
            self.space.first_hypotheses(as_given)?.into_iter().map(with_work).collect();
        queue.sort_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((likeliest, ..)) = queue.last().filter(|_| as_given) {
            // A wrong choice of attack is refused before any work.
            self.replay.attempts(&likeliest.params, self.steps(likeliest).len() as u64)?;
        }
        let all: f64 = queue.iter().map(|entry| entry.2).sum();
        let mut done = 0.0;
        let mut tried = 0;
        let mut climbed = Vec::new();
        while !queue.is_empty()
            && !self.is_late
            && !self.is_significant()
            && (as_given || done < WORK_AGAINST_GIVEN)
        {
            let mut batch = Vec::new();
            let mut work = 0.0;
            // Batches grow from a single one, since the likeliest is often right.
            while let Some((hypothesis, _, cost)) = queue.pop_if(|_| {
                batch.len() < tried.clamp(1, LEAST_BATCH) || work < BATCH_WORK.min(done)
            }) {
                batch.push(self.index_of(hypothesis));
                work += cost;
            }
            self.progress = [done / all, work / all];
            self.attempt(&batch, 1)?;
            done += work;
            tried += batch.len();
            self.progress = [done / all, 0.0];
            if let Some(&best) = self.ranking(|_| true).first()
                && self.fits[best].log_odds() >= LEAST_ODDS_TO_CLIMB
                && !climbed.contains(&best)
            {
                climbed.push(best);
                self.climb()?;
                // On a short log, larger attempts often settle it, and cost less than the rest of the queue.
                if (SIGNIFICANT..NEARLY_SIGNIFICANT).contains(&self.chance(|_| true)) {
                    self.attempt(&Vec::from_iter(self.leader(|_| true)), FULL_BUDGET)?;
                }
            }
        }
        Ok(())
    }

    /// Gives the best hypotheses more and larger attempts, while none fits.
    fn retry_best(&mut self) -> Result<(), StudyError> {
        for (count, budget) in RETRIES {
            if !self.is_significant() {
                let mut best = self.ranking(|fit| fit.is_as_given);
                best.truncate(if self.space.given.has_size() { count.min(3) } else { count });
                self.attempt(&best, budget)?;
            }
        }
        Ok(())
    }

    /// Goes from the leader to a better neighbour, until there is none.
    fn climb(&mut self) -> Result<(), StudyError> {
        let mut visited = Vec::new();
        while let Some(centre) = self.leader(|_| true).filter(|_| !self.is_late) {
            self.attempt(&[centre], SMALL_ATTEMPTS)?;
            let state = (centre, self.fits[centre].index_of_best());
            if visited.contains(&state) {
                break;
            }
            visited.push(state);
            self.try_neighbours(centre)?;
            if self.leader(|_| true) == Some(centre) && self.is_significant() {
                self.race(centre)?;
            }
        }
        Ok(())
    }

    fn try_neighbours(&mut self, centre: usize) -> Result<(), StudyError> {
        let own = self.fits[centre].hypothesis;
        let mut neighbours = self.space.neighbours(&own);
        if self.fits[centre].best().is_some_and(|best| best.score.bits_of_run >= DECISIVE_RUN) {
            neighbours.retain(|other| other.learns_like(&own));
        }
        let steps = self.steps(&own).len();
        let is_significant = self.is_significant();
        neighbours.retain(|other| {
            other.is_a_model() || (is_significant && self.replay.can_afford_rule_of(other, steps))
        });
        let indices: Vec<_> = neighbours.into_iter().map(|other| self.index_of(other)).collect();
        self.start_warm(centre, &indices)?;
        // One that does far worse from a warm start would do no better by itself.
        let least = self.fits[centre].log_odds() - 2.0 * CLOSE_RACE;
        let is_open = |&index: &usize| {
            self.fits[index].warm_starts.is_empty() || self.fits[index].log_odds() >= least
        };
        self.attempt(&Vec::from_iter(indices.into_iter().filter(is_open)), 1).map(drop)
    }

    /// Tries again where the leader may be ahead by luck, of one with other weights. One with the same
    /// weights that is ahead of it may have had the luck, so the leader takes over from that.
    fn race(&mut self, centre: usize) -> Result<(), StudyError> {
        for budget in [SMALL_ATTEMPTS, RACE_BUDGET] {
            let leader = &self.fits[centre];
            let is_close = |fit: &Fit| {
                fit.log_odds() + CLOSE_RACE >= leader.log_odds()
                    && !fit.has_weights_of(leader)
                    && fit.hypothesis.has_units_of(&leader.hypothesis)
            };
            let mut runners = self.ranking(is_close);
            runners.truncate(3);
            runners.extend((!runners.is_empty()).then_some(centre));
            self.attempt(&runners, budget)?;
        }
        match self.ranking(|_| true).first() {
            Some(&best) if best != centre => self.start_warm(best, &[centre]),
            _ => Ok(()),
        }
    }

    /// Makes ever larger attempts under a fit, until they agree on an exact guess.
    fn repeat_until_agreed(&mut self, index: usize) -> Result<(), StudyError> {
        loop {
            let fit = &self.fits[index];
            let is_sure = Vote::of(fit, 0).is_sure();
            let is_done = is_sure && fit.is_exact() && self.is_significant();
            // The largest attempts are for a model that fits, where no attack has caught up yet.
            let has_caught_up = is_sure || fit.of_a().any(|guess| guess.score.bits_of_run >= 1.0);
            let is_exhausted = fit.attempts >= FULL_BUDGET
                && (has_caught_up || !self.is_significant() && !self.space.given.has_size());
            if is_done
                || is_exhausted
                || self.is_late
                || !self.attempt(&[index], fit.attempts + 1)?
            {
                return Ok(());
            }
        }
    }

    /// Makes the attempts that the user chose, until they agree. Returns the index of their guess.
    fn make_chosen_attempts(&mut self, index: usize) -> Result<Option<usize>, StudyError> {
        let Fit { hypothesis, guesses, .. } = &self.fits[index];
        if !self.replay.has_chosen_attacks() || !hypothesis.is_a_model() {
            return Ok(None);
        }
        let first = guesses.len();
        for attempt in self.replay.attempts_on(hypothesis, self.steps(hypothesis).len())? {
            if !Vote::of(&self.fits[index], first).is_sure() {
                self.make(vec![(index, attempt)])?;
            }
        }
        Ok(Vote::of(&self.fits[index], first).leader())
    }

    /// Follows B until an attempt ends with the `guess`.
    fn compare_with_b(&mut self, index: usize, guess: usize) -> Result<(), StudyError> {
        for count in [1, SMALL_ATTEMPTS, SMALL_ATTEMPTS + 2] {
            let fit = &self.fits[index];
            let is_settled = |of_b: &Guess| {
                of_b.is_close_to(&fit.guesses[guess]) || of_b.score.bits_of_run >= DECISIVE_RUN
            };
            if !fit.of_b().any(is_settled) {
                self.follow_b(index, count)?;
            }
        }
        Ok(())
    }

    /// The whole search; `None` if the time ended before any attempt.
    pub(crate) fn run(&mut self) -> Result<Option<SearchResult>, StudyError> {
        self.screen(true)?;
        self.retry_best()?;
        if !self.is_significant() {
            self.screen(false)?;
        }
        let mut repeated = Vec::new();
        self.climb()?;
        while let Some(leader) = self.leader(|_| true).filter(|leader| !repeated.contains(leader)) {
            repeated.push(leader);
            self.repeat_until_agreed(leader)?;
            self.climb()?;
        }
        let Some(fit) = self.leader(|fit| fit.is_as_given) else { return Ok(None) };
        let leader = self.leader(|_| true).unwrap_or(fit);
        if self.fits[fit].has_weights_of(&self.fits[leader]) {
            self.repeat_until_agreed(fit)?;
        }
        let voted = Vote::of(&self.fits[fit], 0).leader().expect("it was ranked by its guesses");
        if self.steps(&self.fits[fit].hypothesis).reading.has_partner() && self.is_significant() {
            self.compare_with_b(fit, voted)?;
        }
        let guess = self.make_chosen_attempts(fit)?.unwrap_or(voted);
        Ok(Some(SearchResult { fit, guess, leader, is_complete: !self.is_late }))
    }
}
