//! How well a guess predicts A's outputs, judged without any secret.
//!
//! An attack bends its networks to the outputs that it has heard, so those prove nothing. Here each
//! guess bets on an output *before* the attack hears it. If the outputs have nothing to do with the
//! inputs, every bet is a coin toss, however the guess was made, and a stake of 1 is on average still 1.

use neurokey_core::{Ensemble, Inputs, PublicInputs};

use neurokey_lab::statistics::entropy;

/// Only this many of the last steps are judged.
pub(crate) const JUDGED_STEPS: usize = 512;
/// And this many of the first, which tell of the start.
pub(crate) const EARLY_STEPS: usize = 64;
/// A guess that is only near A is wrong where a field is small. So its stake lies in several purses,
/// each of which takes the fields for blurred by one of these shares of their size, over K.
const BLURS: [f64; 4] = [1.5, 0.75, 0.3, 0.0];
/// Where an attack can say how sure it is, the first purses stake these shares of that instead.
const BACKINGS: [f64; 2] = [0.8, 1.0];
/// After each bet, these shares of a purse go to the next bolder and the next warier one.
const MOVES: [f64; 2] = [0.15, 0.01];
const BOLDEST_STAKE: f64 = 0.97;
/// The bits that a right and a wrong prediction add to `recent`, which are fair at one miss in 16.
const POINTS: [f64; 2] = [0.907, -3.0];
/// The same for a guess that has only the start to go by.
const EARLY_POINTS: [f64; 2] = [0.485, -0.737];
/// The weight of a prediction in `recent`, as a share of the next one's.
const FADING: f64 = 0.95;

/// The predictions of one guess.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    /// What its bets have made of 1, in bits. Fair bets reach b with a chance of at most 2⁻ᵇ.
    pub(crate) wealth: f64,
    /// The points of the last twenty steps or so, ties included. They tell a model from its neighbours.
    pub(crate) recent: f64,
    pub(crate) right_in_a_row: usize,
    /// The right predictions less the wrong ones, where a good guess had a field of 0.
    pub(crate) at_ties: f64,
    pub(crate) early: f64,
}

#[derive(Clone, Default)]
struct Player {
    record: Record,
    purses: [f64; BLURS.len()],
    /// The share of the stake that has gone into them. A guess may come right at any step.
    staked: f64,
    /// The sum of its squared fields, and their number.
    squares: [f64; 2],
}

impl Player {
    /// `fields` are those of its guess, and `backing` what its whole attack expects of this `tau`.
    fn bet(&mut self, fields: &[i32], tie: i8, tau: i8, backing: Option<f64>, steps_left: usize) {
        let fresh = (1.0 - self.staked) * (3.0 / (steps_left + 2) as f64).min(1.0);
        (self.staked, self.purses[0]) = (self.staked + fresh, self.purses[0] + fresh);
        let (k, squares) = (
            fields.len() as f64,
            fields.iter().map(|&field| f64::from(field).powi(2)).sum::<f64>(),
        );
        self.squares = [self.squares[0] + squares, self.squares[1] + k];
        let size = (self.squares[0] / self.squares[1]).sqrt();
        // The coin is fair as long as one unit has a sign, since its opposite inputs are as likely.
        let tie = if squares > 0.0 { f64::from(tie) } else { 0.0 };
        let mut moved = [0.0; BLURS.len()];
        for (level, blur) in BLURS.into_iter().enumerate() {
            let trust = |&field: &i32| {
                let field = if field == 0 { tie / 2.0 } else { field.into() };
                let x = (field * k / (2.0 * blur * size + 1e-9)).clamp(-1.0, 1.0);
                x * (1.5 - 0.5 * x * x)
            };
            let won = match backing.zip(BACKINGS.get(level)) {
                Some((backing, share)) => share * backing,
                None => f64::from(tau) * fields.iter().map(trust).product::<f64>(),
            };
            let purse = self.purses[level] * (1.0 + BOLDEST_STAKE * won);
            moved[(level + 1).min(BLURS.len() - 1)] += MOVES[0] * purse;
            moved[level.saturating_sub(1)] += MOVES[1] * purse;
            moved[level] += (1.0 - MOVES[0] - MOVES[1]) * purse;
        }
        self.purses = moved;
    }

    fn wealth(&self) -> f64 {
        1.0 - self.staked + self.purses.iter().sum::<f64>()
    }
}

/// The bets of each of an attack's guesses.
pub(crate) struct Bets {
    players: Vec<Player>,
    /// An attack that cannot tell A from B bets only where they agree.
    follows_a: bool,
    /// The outputs that were bet on.
    outputs: Vec<i8>,
}

impl Bets {
    pub(crate) fn new(follows_a: bool) -> Self {
        Self { players: Vec::new(), follows_a, outputs: Vec::new() }
    }

    /// Lets each guess predict one of the steps. The attack may have `expected` a mean output.
    pub(crate) fn place(
        &mut self,
        guesses: &Ensemble,
        expected: Option<f64>,
        inputs: &Inputs,
        [tau, other]: [i8; 2],
        [step, steps]: [usize; 2],
    ) {
        self.players.resize(self.players.len().max(guesses.len()), Player::default());
        let (params, mut networks) = (guesses.params(), guesses.clone());
        let (fields, _) = networks.evaluate(PublicInputs::Fresh(inputs), None);
        let is_judged = step + JUDGED_STEPS >= steps;
        let is_bet = is_judged && tau != 0 && (self.follows_a || tau == other);
        self.outputs.extend(is_bet.then_some(tau));
        for (player, fields) in self.players.iter_mut().zip(fields.chunks_exact(params.k())) {
            let is_right =
                fields.iter().map(|&field| params.ties().sgn(field)).product::<i8>() == tau;
            let (outcome, is_tie, record) =
                (usize::from(!is_right), fields.contains(&0), &mut player.record);
            if step < EARLY_STEPS {
                record.early += EARLY_POINTS[outcome];
            }
            if !is_judged {
                continue;
            } else if is_tie && record.recent > 5.0 {
                record.at_ties += if is_right { 1.0 } else { -1.0 };
            }
            record.recent = FADING * record.recent + POINTS[outcome];
            record.right_in_a_row = if is_right { record.right_in_a_row + 1 } else { 0 };
            if is_bet {
                player.bet(
                    fields,
                    params.ties().sgn(0),
                    tau,
                    expected.map(|expected| expected * f64::from(tau)),
                    steps - step,
                );
            }
        }
    }

    /// The most bits that a player could have won from some step on, who knew only that the outputs lean
    /// one way, or tend to repeat.
    fn unearned(&self) -> f64 {
        let (mut counts, mut most) = ([[0; 2]; 2], 0.0);
        let gain = |counts: [u64; 2]| {
            (counts[0] + counts[1]) as f64 * (1.0 - entropy(&counts) / 2f64.ln())
        };
        for pair in self.outputs.windows(2).rev() {
            counts[0][usize::from(pair[1] > 0)] += 1;
            counts[1][usize::from(pair[0] == pair[1])] += 1;
            most = counts.map(gain).into_iter().fold(most, f64::max);
        }
        most
    }

    /// Of the first `guesses`, the one that has won most, and its record. That has the mean wealth of
    /// all, since the best of many is bound to look good. Where the inputs `are_lopsided`, so are a guess's
    /// predictions, and it must also beat one that only knows the outputs' habits.
    pub(crate) fn best(&self, guesses: usize, are_lopsided: bool) -> (usize, Record) {
        let players = self.players.iter().take(guesses).enumerate();
        let richest = players.rev().max_by(|a, b| a.1.wealth().total_cmp(&b.1.wealth()));
        let mean = self.players.iter().map(Player::wealth).sum::<f64>() / self.players.len() as f64;
        let wealth = mean.log2() - if are_lopsided { self.unearned() } else { 0.0 };
        richest.map_or_else(Default::default, |(guess, player)| {
            (guess, Record { wealth, ..player.record })
        })
    }
}
