//! The majority attack (Shacham, Klein, Mislovaty, Kanter and Kinzel, 2004).

use std::cmp::Reverse;

use neurokey_core::{Ensemble, PublicStep, Signs, Update, first_signs};

use crate::eavesdropper::{Attack, AttackSetup};

/// The networks learn by themselves for this many steps, so that they start out diverse.
const SOLO_STEPS: u64 = 100;

/// Past this many different votes, sorting them is faster than counting each.
const FEW_CANDIDATES: usize = 8;

/// M geometric networks that, at every other step, all learn from their most common σ.
#[derive(Clone)]
pub(super) struct Majority {
    networks: Ensemble,
    steps: u64,
    votes: Vec<u32>,
}

impl Majority {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        Self { networks: setup.random_ensemble(), steps: 0, votes: Vec::new() }
    }
}

impl Attack for Majority {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let params = *self.networks.params();
        let mut updates =
            (self.steps..).zip(round).filter(|(_, step)| Update::of(&params, step).is_some());
        self.networks.follow_updates(
            round,
            #[inline(always)]
            |update, fields, hidden| {
                update.correct_weakest(fields, hidden);
                if updates.next().is_some_and(|(t, _)| t >= SOLO_STEPS && t % 2 == 0) {
                    hidden.fill(elected(hidden, params.k(), &mut self.votes));
                }
            },
        );
        self.steps += round.len() as u64;
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.networks
    }

    fn copy_for_splitting(&self) -> Option<Box<dyn Attack>> {
        Some(Box::new(self.clone()))
    }
}

/// The σ with the most votes. In a tie, the one that the earliest network voted for.
fn elected(hidden: &[Signs], k: usize, votes: &mut Vec<u32>) -> Signs {
    if k > 32 {
        return most_common(&mut hidden.to_vec());
    }
    votes.clear();
    votes.extend(hidden.iter().map(first_signs));
    let winner = most_common(votes);
    hidden.iter().copied().find(|signs| first_signs(signs) == winner).unwrap_or_default()
}

fn most_common<T: Copy + Ord + Default>(votes: &mut Vec<T>) -> T {
    let mut best = (0, T::default());
    // There are few candidates when K is small, and one of them soon leads by more than is left.
    for _ in 0..FEW_CANDIDATES {
        if votes.len() <= best.0 {
            return best.1;
        }
        let candidate = votes[0];
        let count = votes.iter().filter(|&&vote| vote == candidate).count();
        if count > best.0 {
            best = (count, candidate);
        }
        if votes.len() - count <= best.0 {
            return best.1;
        }
        votes.retain(|&vote| vote != candidate);
    }
    let mut ranked: Vec<_> = votes.iter().zip(0..).collect();
    ranked.sort_unstable();
    let tallies = ranked.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > best.0);
    tallies.min_by_key(|same| (Reverse(same.len()), same[0].1)).map_or(best.1, |same| *same[0].0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_votes_win_and_the_earliest_wins_a_tie() {
        let winner = |votes: &[u32]| {
            let hidden: Vec<_> = votes.iter().map(|&bits| Signs::from_bits(bits, 3)).collect();
            elected(&hidden, 3, &mut Vec::new())
        };
        assert_eq!(winner(&[1, 2, 2, 4, 7, 7, 4, 7]), Signs::from_bits(7, 3));
        assert_eq!(winner(&[4, 2, 1, 1, 2]), Signs::from_bits(2, 3));
        assert_eq!(winner(&[4]), Signs::from_bits(4, 3));
        let many = |tail: &[u32]| {
            let votes = (0..20).chain(tail.iter().copied()).map(|bits| Signs::from_bits(bits, 9));
            elected(
                &votes.collect::<Vec<_>>(),
                if tail.len() == 2 { 9 } else { 40 },
                &mut Vec::new(),
            )
        };
        for (tail, winner) in [(&[][..], 0), (&[19, 12], 12), (&[19, 3], 3), (&[3, 19, 19], 19)] {
            assert_eq!(many(tail), Signs::from_bits(winner, 9));
        }
    }
}
