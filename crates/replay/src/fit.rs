//! How well one hypothesis has done in its attempts.

use libm::{exp2, log2};

use crate::{
    attempt::{ChangePoint, Guess, Target},
    hypothesis::Hypothesis,
};

/// The bits before a warm start are another model's. Its own might have been about so many less.
const COST_OF_WARM_START: f64 = 3.0;
/// Two attempts from one warm start differ by up to about so many bits.
const ATTEMPT_NOISE: f64 = 3.0;
/// With these leads, 2 of 300 starts from −L..L were taken for narrow ones, and 91 of 125 narrow ones were named.
const LEADS_OF_A_START: [f64; 2] = [1.0, 20.0];
/// In shorter units than this, one in twenty starts from −L..L looked like a narrow one.
const SHOWS_ITS_START: usize = 8;

pub(crate) struct Fit {
    pub(crate) hypothesis: Hypothesis,
    pub(crate) log_prior: f64,
    /// Whether it agrees with what the user gave.
    pub(crate) is_as_given: bool,
    /// In the order of their attempts.
    pub(crate) guesses: Vec<Guess>,
    /// How many of its planned attempts have been made.
    pub(crate) attempts: usize,
    /// The attempts that it has had a warm start from: the index of each one's fit, and its own there.
    pub(crate) warm_starts: Vec<[usize; 2]>,
}

fn penalised_bits(guess: &Guess) -> f64 {
    guess.score.bits() - if guess.had_warm_start { COST_OF_WARM_START } else { 0.0 }
}

impl Fit {
    /// The guesses at A's weights.
    pub(crate) fn of_a(&self) -> impl Iterator<Item = &Guess> + Clone {
        self.guesses.iter().filter(|guess| guess.target != Target::B)
    }

    pub(crate) fn of_b(&self) -> impl Iterator<Item = &Guess> + Clone {
        self.guesses.iter().filter(|guess| guess.target == Target::B)
    }

    /// The index of the guess at A's weights with the best score.
    pub(crate) fn index_of_best(&self) -> Option<usize> {
        let bits = |&index: &usize| penalised_bits(&self.guesses[index]);
        let indices = (0..self.guesses.len()).filter(|&at| self.guesses[at].target != Target::B);
        indices.max_by(|a, b| bits(a).total_cmp(&bits(b)))
    }

    pub(crate) fn best(&self) -> Option<&Guess> {
        Some(&self.guesses[self.index_of_best()?])
    }

    /// An attack can only fall short of what the model could predict, so the best one counts.
    pub(crate) fn score(&self) -> f64 {
        self.best().map_or(f64::NEG_INFINITY, penalised_bits)
    }

    /// The logarithm of its posterior odds against a coin, by which hypotheses are ranked.
    pub(crate) fn log_odds(&self) -> f64 {
        self.log_prior + self.score()
    }

    /// Its term in the e-value of the whole search. Each attempt is a further try at being lucky, so they
    /// share the prior: 1/3, 1/6, 1/10 and so on. A warm start is chosen with hindsight, and has no share.
    pub(crate) fn e_value(&self, baseline: f64) -> f64 {
        let term = |(guess, number): (&Guess, u32)| {
            let share = log2(2.0 / f64::from(number * (number + 1)));
            exp2((self.log_prior + share + guess.score.bits() - baseline).min(1000.0))
        };
        self.of_a().filter(|guess| !guess.had_warm_start).zip(2..).map(term).sum()
    }

    /// Whether its best guess is likelier to be exact than only near.
    pub(crate) fn is_exact(&self) -> bool {
        self.best().is_some_and(|guess| guess.score.is_exact())
    }

    pub(crate) fn has_weights_of(&self, other: &Self) -> bool {
        self.best().zip(other.best()).is_some_and(|(own, theirs)| !own.is_far_from(theirs))
    }

    /// Whether the log shows that it is right, and not the more `usual` one, by more than an attack's luck.
    pub(crate) fn is_shown_over(&self, usual: &Self) -> bool {
        let (own, theirs) = (&self.hypothesis, &usual.hypothesis);
        // Ties show where one model misses a step that the other gets right.
        let shows_ties =
            own.params.ties() == theirs.params.ties() || self.longest_run() > usual.longest_run();
        let shows_start =
            !own.has_narrow_start() || theirs.has_narrow_start() || self.shows_start(usual);
        shows_ties
            && shows_start
            && self.log_prior + self.most_bits()
                > usual.log_prior + usual.most_bits() + ATTEMPT_NOISE
    }

    /// No warm start can take the luck out of comparing two starts. So a narrow one must lead by far, and
    /// already in the first steps.
    fn shows_start(&self, usual: &Self) -> bool {
        let [early, in_all] = LEADS_OF_A_START;
        self.hypothesis.params.n() >= SHOWS_ITS_START
            && self.mean_early_bits() > usual.mean_early_bits() + early
            && self.most_bits() > usual.most_bits() + in_all
    }

    fn most_bits(&self) -> f64 {
        self.of_a().map(|guess| guess.score.bits()).fold(f64::NEG_INFINITY, f64::max)
    }

    fn longest_run(&self) -> Option<usize> {
        self.of_a().map(|guess| guess.score.right_in_a_row).max()
    }

    fn mean_early_bits(&self) -> f64 {
        let own = self.of_a().filter(|guess| !guess.had_warm_start && guess.target == Target::A);
        own.clone().map(|guess| guess.early_bits).sum::<f64>() / own.count().max(1) as f64
    }

    /// The last change point that is the log's doing: two attempts have it, and none came through it unharmed.
    pub(crate) fn change_point(&self, steps: usize) -> Option<ChangePoint> {
        let change_points = || self.of_a().filter_map(|guess| guess.change_point);
        let is_shared =
            |own: &ChangePoint| change_points().filter(|other| other.step == own.step).count() > 1;
        let is_passed = |own: &ChangePoint| self.longest_run() >= Some(steps - own.step);
        change_points().filter(|own| is_shared(own) && !is_passed(own)).max_by_key(|own| own.step)
    }
}
