//! Whether an attack has found A's weights, judged without any secret.
//!
//! An attack bends its networks to the outputs that it has heard, so those prove nothing. Here each
//! guess bets on an output *before* the attack hears it. If the outputs have nothing to do with the
//! inputs, every bet is a coin toss, however the guess was made.

use neurokey_core::{Ensemble, Inputs, PublicInputs};

/// Only this many of the last steps are judged.
pub(super) const JUDGED_STEPS: usize = 512;

/// The winnings of each of an attack's guesses.
#[derive(Default)]
pub(super) struct Bets {
    /// The most that a player would now hold who had begun with 1 at any earlier step. Fair bets reach
    /// W with a chance of at most 1/W.
    wealth: Vec<f64>,
}

impl Bets {
    /// Lets each guess bet on one step.
    pub(super) fn place(&mut self, guesses: &Ensemble, inputs: &Inputs, [tau_a, tau_b]: [i8; 2]) {
        self.wealth.resize(self.wealth.len().max(guesses.len()), 1.0);
        // Where the partners differ, a guess near both is as likely to side with B.
        if tau_a != tau_b || tau_a == 0 {
            return;
        }
        let mut players = guesses.clone();
        let (fields, _) = players.evaluate(PublicInputs::Fresh(inputs), None);
        for (wealth, fields) in
            self.wealth.iter_mut().zip(fields.chunks_exact(guesses.params().k()))
        {
            // A tie has no sign, so it would not be a fair coin.
            let tau = fields.iter().map(|field| field.signum()).product::<i32>() * i32::from(tau_a);
            *wealth = (*wealth * (1.0 + STAKE * f64::from(tau))).max(1.0);
        }
    }

    /// Of the first `guesses`, the one that has won most; and its wealth, shared among all that bet,
    /// since the best of many is bound to look good.
    pub(super) fn best(&self, guesses: usize) -> (usize, f64) {
        let richest =
            self.wealth.iter().take(guesses).enumerate().rev().max_by(|a, b| a.1.total_cmp(b.1));
        richest.map_or((0, 1.0), |(guess, wealth)| (guess, wealth / self.wealth.len() as f64))
    }
}

/// The share of its wealth that a guess bets, which is best if it is wrong once in 16 times.
const STAKE: f64 = 0.875;
