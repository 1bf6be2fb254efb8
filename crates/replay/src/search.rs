//! The attempts that a search has made so far, and how to make more.

use std::time::Duration;

use neurokey_jobs::StudyError;
use web_time::Instant;

use crate::{
    attempt::{Attempt, Target},
    fit::Fit,
    hypothesis::Hypothesis,
    parallel::make_all,
    replay::{Replay, Stage, Watcher},
    space::Space,
    steps::Steps,
};

/// The `chance` below which a search has found something.
pub(crate) const SIGNIFICANT: f64 = 1e-3;

pub(crate) struct Search<'a> {
    pub(crate) replay: &'a Replay,
    pub(crate) space: Space<'a>,
    pub(crate) fits: Vec<Fit>,
    threads: usize,
    start: Instant,
    pub(crate) limit: Option<Duration>,
    /// Whether the limit has cut off an attempt.
    pub(crate) is_late: bool,
    watch: &'a mut Watcher<'a>,
    /// The share of the search that is done, and that of the attempts that are being made.
    pub(crate) progress: [f64; 2],
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        replay: &'a Replay,
        space: Space<'a>,
        threads: usize,
        limit: Option<Duration>,
        watch: &'a mut Watcher<'a>,
    ) -> Self {
        Self {
            replay,
            space,
            fits: Vec::new(),
            threads,
            start: Instant::now(),
            limit,
            is_late: false,
            watch,
            progress: [0.0; 2],
        }
    }

    pub(crate) fn steps(&self, hypothesis: &Hypothesis) -> &Steps<'a> {
        &self.space.readings[hypothesis.reading]
    }

    /// Its index among the fits, to which it is added if it is new.
    pub(crate) fn index_of(&mut self, hypothesis: Hypothesis) -> usize {
        self.fits.iter().position(|fit| fit.hypothesis == hypothesis).unwrap_or_else(|| {
            self.fits.push(Fit {
                hypothesis,
                log_prior: self.space.log_prior(&hypothesis),
                is_as_given: self.space.given.allows(&hypothesis.params),
                guesses: Vec::new(),
                attempts: 0,
                warm_starts: Vec::new(),
            });
            self.fits.len() - 1
        })
    }

    /// A bound on the chance that luck does as well as those fits have that `count`: 1 over their
    /// e-value, by Ville's inequality.
    pub(crate) fn chance(&self, counts: impl Fn(&Fit) -> bool) -> f64 {
        let fits = self.fits.iter().filter(|fit| counts(fit));
        1.0 / fits
            .map(|fit| fit.e_value(self.steps(&fit.hypothesis).baseline))
            .sum::<f64>()
            .max(1.0)
    }

    pub(crate) fn is_significant(&self) -> bool {
        self.chance(|_| true) < SIGNIFICANT
    }

    /// Makes each attempt, and gives its guess to the fit at that index.
    pub(crate) fn make(&mut self, jobs: Vec<(usize, Attempt)>) -> Result<(), StudyError> {
        let (owners, attempts): (Vec<_>, Vec<_>) = jobs.into_iter().unzip();
        let Self { progress: [done, batch], start, limit, .. } = *self;
        let watch = &mut |share: f64| {
            let time = limit.map_or(0.0, |limit| start.elapsed().div_duration_f64(limit));
            (self.watch)(match &attempts[..] {
                [only] if only.target == Target::Either => Stage::of(&only.simulation, share),
                _ => Stage { attempt: None, share: time.max(done + batch * share).min(1.0) },
            })
        };
        let deadline = limit.map(|limit| start + limit);
        let guesses = make_all(&attempts, &self.space.readings, self.threads, deadline, watch)?;
        for (index, guess) in owners.into_iter().zip(guesses) {
            self.is_late |= guess.is_none();
            self.fits[index].guesses.extend(guess);
        }
        Ok(())
    }

    /// Brings each of these fits up to the first `budget` of its planned attempts. Returns whether any was lacking.
    pub(crate) fn attempt(&mut self, indices: &[usize], budget: usize) -> Result<bool, StudyError> {
        let mut jobs = Vec::new();
        for &index in indices {
            let Fit { hypothesis, attempts: made, .. } = self.fits[index];
            if made < budget {
                let plan = self.replay.plan(&hypothesis, self.steps(&hypothesis).len(), budget)?;
                jobs.extend(plan.into_iter().skip(made).map(|attempt| (index, attempt)));
                self.fits[index].attempts = budget;
            }
        }
        let is_new = !jobs.is_empty();
        self.make(jobs).map(|()| is_new)
    }

    /// Lets each of the `others` take over from the best attempt under the `centre`, where that makes sense.
    pub(crate) fn start_warm(&mut self, centre: usize, others: &[usize]) -> Result<(), StudyError> {
        let Fit { hypothesis: own, ref guesses, .. } = self.fits[centre];
        let Some(best) = self.fits[centre].index_of_best() else { return Ok(()) };
        let Some(checkpoint) = guesses[best].caught_up.clone() else { return Ok(()) };
        let mut jobs = Vec::new();
        for &index in others {
            let Fit { hypothesis, warm_starts, .. } = &mut self.fits[index];
            // Two starts differ only before that step.
            let is_similar =
                hypothesis.has_units_of(&own) && hypothesis.params.start() == own.params.start();
            if is_similar && !warm_starts.contains(&[centre, best]) {
                warm_starts.push([centre, best]);
                let mut start = checkpoint.clone();
                start.weights = hypothesis.weights_like(&own, &start.weights);
                jobs.push((index, self.replay.warm_attempt(hypothesis, start)));
            }
        }
        self.make(jobs)
    }

    /// Brings the attempts that follow B under a fit up to `count`.
    pub(crate) fn follow_b(&mut self, index: usize, count: usize) -> Result<(), StudyError> {
        let hypothesis = self.fits[index].hypothesis;
        let made = self.fits[index].of_b().count();
        let attempts = self.replay.followers(&hypothesis, self.steps(&hypothesis).len(), Target::B);
        let jobs = attempts.take(count).skip(made).map(|attempt| (index, attempt)).collect();
        self.make(jobs)
    }
}
