//! Settling on one guess among those of several attempts.
//!
//! A guess can predict well and yet miss a few weights that no output has exposed. Attempts from
//! other random weights seldom miss the same ones.

use crate::{
    attempt::{Guess, Target},
    fit::Fit,
};

/// A guess is sure once it leads all the others by this many votes.
const SURE_LEAD: usize = 3;

/// Each guess that was voted for, the likeliest first: its index in the fit, and its votes.
pub(crate) struct Vote(Vec<(usize, usize)>);

impl Vote {
    /// Among the guesses at A's weights from the index `first` on. One that is far from the best has lost A,
    /// and has no vote.
    pub(crate) fn of(fit: &Fit, first: usize) -> Self {
        let mut voters: Vec<_> = fit.guesses.iter().enumerate().skip(first).collect();
        voters.retain(|(_, guess)| guess.target != Target::B);
        voters.sort_by(|a, b| b.1.score.bits().total_cmp(&a.1.score.bits()));
        if let Some(&(_, best)) = voters.first() {
            voters.retain(|(_, guess)| !guess.is_far_from(best));
        }
        // After a narrow start, those that follow A tend to miss the same weights.
        let is_other = |(_, guess): &(usize, &Guess)| guess.target == Target::Either;
        if fit.hypothesis.has_narrow_start() {
            if voters.iter().any(is_other) { voters.retain(is_other) } else { voters.truncate(1) }
        }
        let mut ballots: Vec<(usize, usize)> = Vec::new();
        for (index, guess) in voters {
            match ballots.iter_mut().find(|(same, _)| fit.guesses[*same].weights == guess.weights) {
                Some((_, votes)) => *votes += 1,
                None => ballots.push((index, 1)),
            }
        }
        // The sort is stable, so the better score decides between equal votes.
        ballots.sort_by_key(|&(_, votes)| std::cmp::Reverse(votes));
        Self(ballots)
    }

    pub(crate) fn leader(&self) -> Option<usize> {
        self.0.first().map(|&(index, _)| index)
    }

    pub(crate) fn is_sure(&self) -> bool {
        let votes = |rank: usize| self.0.get(rank).map_or(0, |&(_, votes)| votes);
        votes(0) >= SURE_LEAD + votes(1)
    }
}
