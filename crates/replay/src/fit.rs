//! How well one hypothesis has done in its attempts.

use neurokey_core::Start;

use crate::{
    bets::Record,
    hearing::{Guess, Target},
    hypothesis::Hypothesis,
};

pub(crate) struct Fit {
    pub(crate) hypothesis: Hypothesis,
    /// 0 if it departs from what was given.
    pub(crate) prior: f64,
    /// In the order of their attempts.
    pub(crate) guesses: Vec<Guess>,
}

impl Fit {
    pub(crate) fn following(&self, target: Target) -> impl Iterator<Item = &Guess> + Clone {
        self.guesses.iter().filter(move |guess| guess.target == target)
    }

    /// Of those that follow `target`, the one that ends best.
    pub(crate) fn best(&self, target: Target) -> Option<&Guess> {
        self.following(target).max_by(|a, b| a.record.recent.total_cmp(&b.record.recent))
    }

    pub(crate) fn record(&self) -> Record {
        self.best(Target::A)
            .map_or(Record { recent: f64::NEG_INFINITY, ..Record::default() }, |guess| guess.record)
    }

    /// What its attempts have won together, in bits. Each is a further try at being lucky, so they share
    /// one stake: 1/4, 3/20, 1/10 and so on.
    pub(crate) fn wealth(&self) -> f64 {
        let of_a = self.guesses.iter().filter(|guess| guess.target != Target::B);
        let staked = |(guess, number): (&Guess, u32)| {
            guess.record.wealth.exp2() * 3.0 / f64::from(number * (number + 1))
        };
        of_a.zip(3..).map(staked).sum::<f64>().log2()
    }

    /// The same with the hypothesis's own stake. Luck gives b bits in a whole search with a chance of at
    /// most 2⁻ᵇ.
    pub(crate) fn evidence(&self) -> f64 {
        self.wealth() + self.prior.log2()
    }

    /// What ranks it where none convinces. A short trace leaves few predictions, but attempts that end
    /// with the same weights have probably been led there. One unit, short units or a narrow start would
    /// lead any.
    pub(crate) fn promise(&self) -> f64 {
        let (params, guesses) =
            (self.hypothesis.params, self.following(Target::A).take(3).collect::<Vec<_>>());
        let twins = (0..guesses.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|&(a, b)| !guesses[a].is_far_from(guesses[b]));
        let is_telling = params.k() > 1 && params.n() > 7 && params.start() == Start::default();
        self.evidence() + if is_telling { 2.5 * twins.count() as f64 } else { 0.0 }
    }

    /// What ranks it among its neighbours. The last steps decide L and the rule. Ties and the start
    /// seldom show there, and have evidence of their own.
    pub(crate) fn rank(&self) -> f64 {
        let Record { recent, at_ties, .. } = self.record();
        let first = self.following(Target::A).take(3);
        let early = first.clone().map(|guess| guess.record.early).sum::<f64>()
            / first.count().max(1) as f64;
        let start = if self.hypothesis.params.start() == Start::default() { 0.0 } else { -2.0 };
        recent
            + at_ties.clamp(-4.0, 4.0) / 2.0
            + early / 4.0
            + start
            + self.wealth().min(30.0) / 2.0
    }

    /// The same among those that agree with what was given, where it counts how usual each is.
    pub(crate) fn standing(&self) -> f64 {
        self.rank() + 0.75 * self.prior.log2()
    }
}
