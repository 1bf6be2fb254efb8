//! The search for a log's model: what is likely and cheap first, and then uphill from what fits.

use std::time::Duration;

use neurokey_attacks::AttackKind;
use neurokey_core::Ties;
use web_time::Instant;

use crate::{
    attempts::{Replay, Stage, work},
    fit::Fit,
    hearing::{Attempt, Guess, Target, make_all},
    hypothesis::{Hypothesis, Space},
    vote::Vote,
};
use neurokey_lab::error::StudyError;

/// The evidence, in bits, that luck gives less than once in 1,000 searches.
pub(crate) const CONVINCING: f64 = 9.966;
/// The M of a hypothesis's attempts, in turn. The first screens it, and the first three compare it.
const SIZES: [usize; 7] = [100, 100, 100, 1000, 1000, 1000, 3000];
const COMPARING: usize = 3;
/// The evidence at which a hypothesis is worth a look at its neighbours.
const LEAD: f64 = -2.0;
/// Less wealth than this, in bits, is no reason to leave a hypothesis for its neighbour.
const SOME_WEALTH: f64 = 1.0;
/// The difference in rank that three small attempts may give by chance.
const CLOSE_RACE: f64 = 8.0;
/// On a machine of so few weights, a small attempt often loses its way, and a large one is cheap.
const TINY: usize = 24;
/// How many hypotheses get further attempts if the first ones convince of none.
const SECOND_LOOKS: usize = 24;
/// So many right predictions in a row leave no need for more attempts.
const SETTLED: usize = 24;
/// And so many, no doubt of L or the rule.
const BEYOND_DOUBT: usize = 150;
/// A batch takes a tenth of a second or so. It does not depend on the threads, so nor does the result.
const BATCH_WORK: f64 = 1e10;
const LEAST_BATCH: usize = 8;

pub(crate) struct Search<'a> {
    replay: &'a Replay,
    pub(crate) space: Space<'a>,
    pub(crate) fits: Vec<Fit>,
    threads: usize,
    start: Instant,
    pub(crate) limit: Option<Duration>,
    /// Whether the limit has cut off an attempt.
    pub(crate) is_late: bool,
    /// Whether a model that departs from what was given is far better.
    is_refuted: bool,
    watch: &'a mut dyn FnMut(Stage<'_>),
    /// The share of the first hypotheses that has been tried, and that of the batch after them.
    progress: [f64; 2],
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        replay: &'a Replay,
        space: Space<'a>,
        threads: usize,
        limit: Option<Duration>,
        watch: &'a mut dyn FnMut(Stage<'_>),
    ) -> Self {
        let (fits, start) = (Vec::new(), Instant::now());
        Self {
            replay,
            space,
            fits,
            threads,
            start,
            limit,
            is_late: false,
            is_refuted: false,
            watch,
            progress: [0.0; 2],
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.limit.map(|limit| self.start + limit)
    }

    pub(crate) fn steps(&self, hypothesis: &Hypothesis) -> u64 {
        self.space.readings[hypothesis.reading].outputs.len() as u64
    }

    /// Its place among the fits.
    fn place(&mut self, hypothesis: Hypothesis) -> usize {
        self.fits.iter().position(|fit| fit.hypothesis == hypothesis).unwrap_or_else(|| {
            let is_allowed = self.space.departure(&hypothesis.params).is_none();
            let prior = if is_allowed { self.space.prior(&hypothesis) } else { 0.0 };
            self.fits.push(Fit { hypothesis, prior, guesses: Vec::new() });
            self.fits.len() - 1
        })
    }

    /// Brings the attempts on `target` under each of these fits up to `count`.
    fn attempt(
        &mut self,
        places: &[usize],
        target: Target,
        count: usize,
    ) -> Result<(), StudyError> {
        let (mut attempts, mut owners) = (Vec::new(), Vec::new());
        for &place in places {
            let hypothesis = self.fits[place].hypothesis;
            let made = self.fits[place].following(target).count();
            for (number, size) in SIZES.into_iter().enumerate().take(count).skip(made) {
                if number < COMPARING
                    || self.replay.can_afford(&hypothesis.params, size, self.steps(&hypothesis))
                {
                    let simulation =
                        self.replay.simulation(&hypothesis.params, AttackKind::Unitwise, size);
                    let run = 1000 * (1 + target as u64) + number as u64;
                    attempts.push(Attempt { hypothesis, simulation, target, run });
                    owners.push(place);
                }
            }
        }
        let ([done, batch], start, limit, deadline) =
            (self.progress, self.start, self.limit, self.deadline());
        let watch = &mut |share: f64| {
            let time = limit.map_or(0.0, |limit| start.elapsed().div_duration_f64(limit));
            (self.watch)(Stage { attempt: None, share: time.max(done + batch * share).min(1.0) });
        };
        for (place, guess) in owners.into_iter().zip(make_all(
            &attempts,
            &self.space.readings,
            self.threads,
            deadline,
            watch,
        )?) {
            self.is_late |= guess.is_none();
            self.fits[place].guesses.extend(guess);
        }
        Ok(())
    }

    /// Goes from neighbour to better neighbour, among those that agree with what was given, or else that
    /// `depart` from it.
    fn climb(&mut self, mut best: usize, depart: bool) -> Result<usize, StudyError> {
        let mut visited = Vec::new();
        while !visited.contains(&best) && !self.is_late {
            visited.push(best);
            let mut runners = self.try_neighbours(best, depart)?;
            runners.push(best);
            best = self.race(&runners, if depart { Fit::rank } else { Fit::standing })?;
        }
        Ok(best)
    }

    /// Gives a fit and its neighbours attempts, and returns those of them that predict anything.
    fn try_neighbours(&mut self, centre: usize, depart: bool) -> Result<Vec<usize>, StudyError> {
        let own = self.fits[centre].hypothesis;
        let is_tiny = own.params.weight_count() <= TINY;
        self.attempt(&[centre], Target::A, if is_tiny { COMPARING + 2 } else { COMPARING })?;
        let (record, prior) = (self.fits[centre].record(), self.fits[centre].prior);
        let reach = self.fits[centre].wealth() < 2.0 * CONVINCING && self.space.has_given_size();
        let mut neighbours = self.space.neighbours(&own, reach);
        if record.right_in_a_row >= BEYOND_DOUBT {
            neighbours.retain(|other| {
                (other.params.l(), other.params.rule()) == (own.params.l(), own.params.rule())
            });
        }
        let mut places: Vec<_> = neighbours.into_iter().map(|other| self.place(other)).collect();
        places.retain(|&place| (self.fits[place].prior == 0.0) == depart);
        self.attempt(&places, Target::A, if is_tiny { COMPARING + 2 } else { 1 })?;
        if record.right_in_a_row < SETTLED && !depart {
            let is_likelier = |&place: &usize| self.fits[place].prior > prior;
            let likelier: Vec<_> = places.iter().copied().filter(is_likelier).collect();
            self.attempt(&likelier, Target::A, SIZES.len())?;
            self.attempt(&likelier, Target::Either, 2)?;
        }
        // Any other that predicts nothing at all is not worth more.
        places.retain(|&place| self.fits[place].wealth() >= (record.wealth / 4.0).min(4.0) - 4.0);
        self.attempt(&places, Target::A, COMPARING)?;
        places.retain(|&place| self.fits[place].wealth() >= SOME_WEALTH);
        Ok(places)
    }

    /// The best of some `runners`. A close race between other weights is run again, with larger attempts.
    fn race(&mut self, runners: &[usize], rank: fn(&Fit) -> f64) -> Result<usize, StudyError> {
        let leader = |fits: &[Fit], places: &[usize]| {
            let by_rank = |&a: &usize, &b: &usize| rank(&fits[a]).total_cmp(&rank(&fits[b]));
            places.iter().copied().max_by(by_rank).unwrap_or(runners[0])
        };
        let first = &self.fits[leader(&self.fits, runners)];
        let is_close = |&place: &usize| rank(&self.fits[place]) + CLOSE_RACE >= rank(first);
        let close: Vec<_> = runners.iter().copied().filter(is_close).collect();
        let ending = |fit: &Fit| fit.best(Target::A).map(|guess| guess.weights.clone());
        if close.iter().any(|&place| ending(&self.fits[place]) != ending(first))
            && first.record().right_in_a_row < 2 * SETTLED
        {
            self.attempt(&close, Target::A, COMPARING + 3)?;
        }
        Ok(leader(&self.fits, &close))
    }

    /// The fits that agree with what was given and have had an attempt, the most promising first.
    fn leaders(&self) -> Vec<usize> {
        let mut leaders: Vec<_> = self
            .fits
            .iter()
            .map(Fit::promise)
            .enumerate()
            .filter(|(_, evidence)| evidence.is_finite())
            .collect();
        leaders.sort_by(|a, b| b.1.total_cmp(&a.1));
        leaders.into_iter().map(|(place, _)| place).collect()
    }

    /// The chance that luck does as well as the fits have.
    pub(crate) fn chance(&self) -> f64 {
        1.0 / self.fits.iter().map(|fit| fit.evidence().exp2()).sum::<f64>().max(1.0)
    }

    pub(crate) fn is_convinced(&self) -> bool {
        self.chance() < (-CONVINCING).exp2()
    }

    /// The best fit that agrees with what was given; `None` if the time ended before any attempt.
    pub(crate) fn find_model(&mut self) -> Result<Option<usize>, StudyError> {
        let costs = |(hypothesis, prior): (Hypothesis, f64)| {
            (hypothesis, prior, work(&hypothesis.params, SIZES[0], self.steps(&hypothesis)))
        };
        let mut queue: Vec<_> = self.space.first_hypotheses()?.into_iter().map(costs).collect();
        queue.sort_by(|a, b| (a.1 / a.2.sqrt()).total_cmp(&(b.1 / b.2.sqrt())));
        // A wrong choice of attack is refused before any work.
        if let Some((likeliest, ..)) = queue.last() {
            self.replay.attempts(&likeliest.params, self.steps(likeliest))?;
        }
        let (all, mut climbed) = (queue.iter().map(|entry| entry.2).sum::<f64>(), Vec::new());
        while !queue.is_empty() && !self.is_late && !self.is_convinced() {
            let (mut batch, mut work) = (Vec::new(), 0.0);
            // Batches grow from a single one, since the likeliest is often right.
            let (least, most) =
                (self.fits.len().clamp(1, LEAST_BATCH), BATCH_WORK.min(self.progress[0] * all));
            while let Some((hypothesis, _, cost)) =
                queue.pop_if(|_| batch.len() < least || work < most)
            {
                batch.push(self.place(hypothesis));
                work += cost;
            }
            self.progress[1] = work / all;
            self.attempt(&batch, Target::A, 1)?;
            self.progress = [self.progress[0] + work / all, 0.0];
            let leader = self.leaders().into_iter().find(|place| !climbed.contains(place));
            if let Some(lead) =
                leader.filter(|&lead| self.fits[lead].evidence() >= LEAD && !self.is_convinced())
            {
                climbed.extend([lead, self.climb(lead, false)?]);
            }
        }
        for (count, looks) in
            [(COMPARING, 4 * SECOND_LOOKS), (COMPARING + 1, SECOND_LOOKS), (SIZES.len(), 2)]
        {
            if !self.is_convinced() {
                let leaders: Vec<_> = self
                    .leaders()
                    .into_iter()
                    .take(if self.space.has_given_size() { looks.min(2) } else { looks })
                    .collect();
                self.attempt(&leaders, Target::A, count)?;
                // With very short units, following A can cost a beam all its good candidates.
                let is_short = |&place: &usize| self.fits[place].hypothesis.params.n() < 8;
                self.attempt(
                    &Vec::from_iter(leaders.into_iter().filter(is_short)),
                    Target::Either,
                    2,
                )?;
            }
        }
        let Some(&leader) = self.leaders().first() else { return Ok(None) };
        let best = self.climb(leader, false)?;
        // Without evidence, the last steps rank by luck.
        Ok(if self.is_convinced() { Some(best) } else { self.leaders().first().copied() })
    }

    /// Makes larger attempts while none has long been right.
    fn settle(&mut self, place: usize, target: Target) -> Result<(), StudyError> {
        for count in [COMPARING, COMPARING + 2, COMPARING + 4] {
            let fit = &self.fits[place];
            if fit.following(target).filter(|guess| guess.record.right_in_a_row >= SETTLED).count()
                < 2
            {
                self.attempt(&[place], target, count)?;
            }
        }
        Ok(())
    }

    /// Tries the neighbours that depart from what was given too, and then follows A and B with more care.
    pub(crate) fn cross_examine(&mut self, best: usize) -> Result<(), StudyError> {
        let mut rival = self.climb(best, true)?;
        if rival == best && !self.is_convinced() {
            // The best may only be the luckiest, and the likeliest nearer the truth.
            let by_prior =
                |&a: &usize, &b: &usize| self.fits[a].prior.total_cmp(&self.fits[b].prior);
            let likeliest = (0..self.fits.len()).max_by(by_prior).unwrap_or(best);
            rival =
                Some(self.climb(likeliest, true)?).filter(|&end| end != likeliest).unwrap_or(best);
        }
        self.is_refuted =
            self.fits[rival].record().recent > self.fits[best].record().recent + CLOSE_RACE;
        if rival != best {
            self.attempt(&[best, rival], Target::A, COMPARING + 2)?;
        }
        if self.is_refuted && self.fits[rival].record().right_in_a_row >= 2 * SETTLED {
            return Ok(());
        }
        self.settle(best, Target::A)?;
        let reading = &self.space.readings[self.fits[best].hypothesis.reading];
        if reading.has_partner() && self.is_convinced() {
            self.settle(best, Target::B)?;
        }
        Ok(())
    }

    /// Sets the replay's own attacks on the fit until they agree, and gives the place of their guess.
    pub(crate) fn vote(&mut self, place: usize) -> Result<Option<usize>, StudyError> {
        let (hypothesis, deadline, mut vote) =
            (self.fits[place].hypothesis, self.deadline(), Vote::default());
        let is_hopeless = !self.space.has_given_size()
            && self.fits[place].promise() < 0.0
            && !self.replay.has_chosen_attacks();
        let simulations = if is_hopeless {
            Vec::new()
        } else {
            self.replay.attempts(&hypothesis.params, self.steps(&hypothesis))?
        };
        // Those that followed A have heard where its fields were 0, which shows weights that no other can see.
        if hypothesis.params.ties() == Ties::Zero && !self.replay.has_chosen_attacks() {
            let is_settled = |(_, guess): &(usize, &Guess)| {
                guess.target == Target::A && guess.record.right_in_a_row >= SETTLED / 2
            };
            let guesses = self.fits[place].guesses.iter().enumerate().rev();
            for (number, guess) in guesses.filter(is_settled).take(2) {
                vote.cast(guess.weights.clone(), number, guess.record.wealth.exp2());
            }
        }
        for (simulation, run) in simulations.into_iter().zip(0..) {
            let attempt = Attempt { hypothesis, simulation, target: Target::Either, run };
            let goes_on = |share| {
                (self.watch)(Stage::of(&attempt.simulation, share));
                deadline.is_none_or(|end| Instant::now() < end)
            };
            let Some(guess) = attempt.make(&self.space.readings[hypothesis.reading], goes_on)?
            else {
                self.is_late = true;
                break;
            };
            vote.cast(
                guess.weights.clone(),
                self.fits[place].guesses.len(),
                guess.record.wealth.exp2(),
            );
            self.fits[place].guesses.push(guess);
            // The largest attempts are for a model that fits, where nothing else has succeeded.
            let is_in_vain = run >= 4
                && (self.is_refuted || self.fits[place].record().right_in_a_row >= SETTLED);
            if is_in_vain || (vote.is_sure() && (self.is_convinced() || run >= 6)) {
                break;
            }
        }
        Ok(vote.leader().map(|leader| leader.attempt))
    }
}
