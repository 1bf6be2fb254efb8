//! The majority attack (Shacham, Klein, Mislovaty, Kanter and Kinzel, 2004).

use neurokey_core::{Ensemble, PublicStep, Signs, flip_weakest};

use crate::eavesdropper::{Attack, AttackSetup};

/// The networks learn by themselves for this many steps, so that they start out diverse.
const SOLO_STEPS: u64 = 100;

/// M geometric networks that, at every other step, all learn from their most common σ.
pub(super) struct Majority {
    networks: Ensemble,
    steps: u64,
    votes: Vec<Signs>,
}

impl Majority {
    pub(super) fn new(mut setup: AttackSetup) -> Self {
        Self { networks: setup.random_ensemble(), steps: 0, votes: Vec::new() }
    }
}

impl Attack for Majority {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        let mut agreements =
            (self.steps..).zip(round).filter(|(_, step)| step.agreement().is_some());
        self.networks.follow(round, |tau, fields, hidden| {
            flip_weakest(tau, fields, hidden);
            if agreements.next().is_some_and(|(t, _)| t >= SOLO_STEPS && t % 2 == 0) {
                hidden.fill(most_common(hidden, &mut self.votes));
            }
        });
        self.steps += round.len() as u64;
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.networks
    }
}

/// The σ with the most votes. In a tie, the one that the earliest network voted for.
fn most_common(hidden: &[Signs], votes: &mut Vec<Signs>) -> Signs {
    votes.clear();
    votes.extend_from_slice(hidden);
    let mut best = (0, Signs::default());
    // There are few candidates when K is small, and one of them soon leads by more than is left.
    while votes.len() > best.0 {
        let candidate = votes[0];
        let count = votes.iter().filter(|&&vote| vote == candidate).count();
        if count > best.0 {
            best = (count, candidate);
        }
        if votes.len() - count <= best.0 {
            break;
        }
        votes.retain(|&vote| vote != candidate);
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_votes_win_and_the_earliest_wins_a_tie() {
        let winner = |votes: &[u32]| {
            let hidden: Vec<_> = votes.iter().map(|&bits| Signs::from_bits(bits, 3)).collect();
            most_common(&hidden, &mut Vec::new())
        };
        assert_eq!(winner(&[1, 2, 2, 4, 7, 7, 4, 7]), Signs::from_bits(7, 3));
        assert_eq!(winner(&[4, 2, 1, 1, 2]), Signs::from_bits(2, 3));
        assert_eq!(winner(&[4]), Signs::from_bits(4, 3));
    }
}
