//! Settling on one guess among those of several attempts.
//!
//! A guess can predict well and yet miss a few weights that no output has exposed. Attempts from
//! other random weights seldom miss the same ones.

/// A guess is sure once it leads all the others by this many votes.
const SURE_LEAD: usize = 3;

/// Weights with which one or more attempts ended.
pub(crate) struct Ballot {
    weights: Vec<i8>,
    /// The number of the first of those attempts.
    pub(crate) attempt: usize,
    /// What they won in their bets.
    wealth: f64,
    votes: usize,
}

#[derive(Default)]
pub(crate) struct Vote(Vec<Ballot>);

impl Vote {
    pub(crate) fn cast(&mut self, weights: Vec<i8>, attempt: usize, wealth: f64) {
        match self.0.iter_mut().find(|guess| guess.weights == weights) {
            Some(twin) => (twin.votes, twin.wealth) = (twin.votes + 1, twin.wealth + wealth),
            None => self.0.push(Ballot { weights, attempt, wealth, votes: 1 }),
        }
    }

    /// The guess with the most votes, of those whose bets were not far worse than the best.
    pub(crate) fn leader(&self) -> Option<&Ballot> {
        let mean = |guess: &Ballot| guess.wealth / guess.votes as f64;
        let fair = self.0.iter().map(mean).fold(0.0, f64::max).sqrt();
        let rank = |guess: &&Ballot| (mean(guess) >= fair, guess.votes, guess.wealth.to_bits());
        self.0.iter().max_by_key(rank)
    }

    pub(crate) fn is_sure(&self) -> bool {
        let Some(leader) = self.leader() else { return false };
        let others = self.0.iter().filter(|guess| guess.attempt != leader.attempt);
        leader.votes >= SURE_LEAD + others.map(|guess| guess.votes).max().unwrap_or(0)
    }
}
