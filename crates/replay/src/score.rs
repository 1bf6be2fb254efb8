//! The one score: how well an attack predicts a whole log, in bits above a coin.
//!
//! An attack bends its guesses to the outputs that it has seen, so those prove nothing. Here each output
//! gets its probability *before* the attack sees it, and the score is the logarithm of their product over
//! a coin's: a prequential likelihood ratio. If the outputs are coin tosses, that ratio is a test
//! martingale, and by Ville's inequality it reaches b bits with a chance of at most 2⁻ᵇ.
//!
//! An attack does not know how near to A it is. So A's fields are taken to be the attack's plus noise,
//! whose level is the state of a hidden Markov model: from a coin's, down to none.

use libm::{exp2, log2, pow};
use neurokey_attacks::{FieldEstimate, mean_sign, mean_square};
use neurokey_core::{Params, Ties};

/// The levels of noise. At the first the outputs are coin tosses, and at the last the guess is exact.
const LEVELS: usize = 7;
const EXACT: usize = LEVELS - 1;
/// The level of a guess that has a tenth of its weights off by one.
const TENTH_OFF: usize = LEVELS - 2;
/// A number for each level, padded so that the compiler uses whole vectors.
type Lanes = [f32; LANES];
const LANES: usize = 8;

// The next four are from a search for the best mean score on the sound settings of
// `scripts/replay_tables.py`. Half or twice any of them changes that score by under 1%.

/// The noise of the second level, as a share of a typical field, times K.
const GREATEST_NOISE: f64 = 2.0;
/// The chance of going to the next level with less noise at a step, and to the next with more.
const LESS_NOISE: f64 = 0.25;
const MORE_NOISE: f64 = 0.002;
/// No output is ruled out: this share of each prediction is a coin's.
const COIN_SHARE: f64 = 0.002;

/// The odds, before any attack, that a log's machine is near a model but not of it.
const ODDS_OF_NEAR_MISS: f64 = 0.1;

/// A guess counts as exact with this lead, and these `bits_of_run`. They are from a grid search over
/// the logs of `scripts/replay_tables.py` on seed 1, where they passed 85% of the sound ones.
const NEEDED_LEAD: f64 = 4.0;
const NEEDED_RUN: f64 = 0.5;
/// At a large L, weights that are off by one show too seldom to wait for. A run that gives those bits at L = 8
/// then counts in their place.
const LONG_RUN: usize = 25;

/// The forward probabilities of the levels, up to a factor of 2 to the `exponent`.
#[derive(Clone, Copy, Debug)]
struct Chain {
    levels: [f64; LEVELS],
    exponent: f64,
}

impl Chain {
    /// One step, in which no level past `last` can be reached.
    fn advance(&mut self, leaving_coin: f64, ratios: &[f64; LEVELS], last: usize) {
        let mut next = [0.0; LEVELS];
        for (level, &chance) in self.levels.iter().enumerate().take(last + 1) {
            let (less, more) =
                if level == 0 { (leaving_coin, 0.0) } else { (LESS_NOISE, MORE_NOISE) };
            next[(level + 1).min(last)] += less * chance;
            // A missing step can throw a guess back by any number of levels.
            next[..level].iter_mut().for_each(|next| *next += more * chance / level as f64);
            next[level] += (1.0 - less - more) * chance;
        }
        self.levels = std::array::from_fn(|level| next[level] * ratios[level]);
        let total: f64 = self.levels.iter().sum();
        if !(1e-30..1e30).contains(&total) {
            // The floor keeps a level that has fallen far behind from becoming subnormal.
            self.levels = self
                .levels
                .map(|chance| if chance > 0.0 { (chance / total).max(1e-100) } else { 0.0 });
            self.exponent += log2(total);
        }
    }

    fn bits(&self) -> f64 {
        self.exponent + log2(self.levels.iter().sum())
    }
}

/// The score of the predictions so far. It can pass from one model to a similar one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Score {
    /// Entry i never gets past level i + 1, as if the model were that far from the truth. The last is
    /// that of the model itself.
    chains: [Chain; EXACT],
    pub(crate) right_in_a_row: usize,
    /// How much likelier that run is for an exact guess than for one with a tenth of its weights off by one,
    /// in bits.
    pub(crate) bits_of_run: f64,
}

impl Default for Score {
    fn default() -> Self {
        let levels = std::array::from_fn(|level| [0.5, 0.5].get(level).copied().unwrap_or(0.0));
        Self {
            chains: [Chain { levels, exponent: 0.0 }; EXACT],
            right_in_a_row: 0,
            bits_of_run: 0.0,
        }
    }
}

impl Score {
    /// The score.
    pub(crate) fn bits(&self) -> f64 {
        self.chains[EXACT - 1].bits()
    }

    /// Whether the guess is probably much further off than by a tenth of its weights.
    pub(crate) fn is_far_off(&self) -> bool {
        let (far, near) = self.chains[EXACT - 1].levels.split_at(TENTH_OFF);
        far.iter().sum::<f64>() > near.iter().sum::<f64>()
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.lacking_bits() <= 0.0
    }

    /// The further bits that it would take to call the guess exact.
    pub(crate) fn lacking_bits(&self) -> f64 {
        (NEEDED_LEAD - self.lead_of_exact()).max(self.lacking_in_run(NEEDED_RUN))
    }

    /// What its last run lacks of so many `bits_of_run`.
    pub(crate) fn lacking_in_run(&self, bits: f64) -> f64 {
        if self.right_in_a_row >= LONG_RUN { 0.0 } else { bits - self.bits_of_run }
    }

    /// By how many bits an exact guess explains the log better than any that is only near.
    fn lead_of_exact(&self) -> f64 {
        let (own, limited) = self.chains.split_last().expect("there are several");
        let share = ODDS_OF_NEAR_MISS / limited.len() as f64;
        let of_models: f64 = limited
            .iter()
            .map(|chain| share * exp2((chain.bits() - own.exponent).min(500.0)))
            .sum();
        log2(own.levels[EXACT] / (of_models + own.levels[..EXACT].iter().sum::<f64>()))
    }
}

/// Scores the predictions under one model.
pub(crate) struct Scorer {
    ties: Ties,
    /// The variance that each level adds to a field.
    noise: Lanes,
    /// A coin's chance for an output of 0.
    share_of_zeros: f64,
    pub(crate) score: Score,
}

impl Scorer {
    pub(crate) fn new(params: &Params, share_of_zeros: f64, score: Score) -> Self {
        let least = tenth_off(params);
        let greatest = (GREATEST_NOISE / params.k() as f64).max(2.0 * least);
        let input_square = mean_square(params.input_max(), params.input_zero());
        let field_square = params.n() as f64 * mean_square(params.l(), true) * input_square;
        let noise = std::array::from_fn(|level| {
            let along = (level as f64 - 1.0) / (TENTH_OFF - 1) as f64;
            let share = if level >= EXACT { 0.0 } else { greatest * pow(least / greatest, along) };
            (share * share * field_square) as f32
        });
        Self { ties: params.ties(), noise, share_of_zeros, score }
    }

    /// Scores A's output `tau` by the `fields` that were expected.
    pub(crate) fn add(&mut self, fields: &[FieldEstimate], tau: i8, steps_left: usize) {
        let coin = if tau == 0 { self.share_of_zeros } else { (1.0 - self.share_of_zeros) / 2.0 };
        let chances = self.chances(fields, tau);
        let mut ratios: [f64; LEVELS] = std::array::from_fn(|level| {
            COIN_SHARE + (1.0 - COIN_SHARE) / coin * f64::from(chances[level])
        });
        ratios[0] = 1.0;
        // An attack may catch up at any step, and most often near the end.
        let leaving_coin = (3.0 / (steps_left + 2) as f64).min(0.5);
        for (chain, last) in self.score.chains.iter_mut().zip(1..) {
            chain.advance(leaving_coin, &ratios, last);
        }
        let signs = fields.iter().map(|field| self.ties.sgn(libm::roundf(field.mean) as i32));
        let score = &mut self.score;
        if signs.product::<i8>() == tau {
            score.right_in_a_row += 1;
            score.bits_of_run += log2(ratios[EXACT] / ratios[TENTH_OFF]);
        } else {
            (score.right_in_a_row, score.bits_of_run) = (0, 0.0);
        }
    }

    /// The chance of `tau` at each level.
    fn chances(&self, fields: &[FieldEstimate], tau: i8) -> Lanes {
        let (mut mean, mut is_signed) = ([1.0; LANES], [1.0; LANES]);
        for field in fields {
            // The floor keeps an exact field from dividing by 0.
            let scales = self.noise.map(|noise| 1.0 / (field.variance + noise + 0.01).sqrt());
            let sign_above =
                |border: f32| scales.map(|scale| mean_sign((field.mean - border) * scale, 1.0));
            // Fields are whole numbers, so σ changes halfway between two.
            let [lower, upper] = match self.ties.sgn(0) {
                0 => [sign_above(-0.5), sign_above(0.5)],
                tie => [sign_above(-0.5 * f32::from(tie)); 2],
            };
            for (level, (lower, upper)) in lower.into_iter().zip(upper).enumerate() {
                mean[level] = flushed(mean[level] * (lower + upper) / 2.0);
                is_signed[level] = flushed(is_signed[level] * (1.0 - (lower - upper) / 2.0));
            }
        }
        std::array::from_fn(|level| match tau {
            0 => 1.0 - is_signed[level],
            _ => ((is_signed[level] + f32::from(tau) * mean[level]) / 2.0).max(0.0),
        })
    }
}

/// A tiny product would become subnormal, which is slow.
#[inline(always)]
fn flushed(product: f32) -> f32 {
    if product.abs() < 1e-12 { 0.0 } else { product }
}

/// The noise in a field, as a share of a typical one, if a tenth of the weights are off by one.
fn tenth_off(params: &Params) -> f64 {
    (0.1 / mean_square(params.l(), true)).sqrt()
}

/// The bits that a step adds, on average, to the lead of an exact guess over one with a tenth off by one.
pub(crate) fn bits_a_step(params: &Params) -> f64 {
    let unit_is_right = 1.0 - 2.0 * libm::atan(tenth_off(params)) / std::f64::consts::PI;
    -log2((1.0 + pow(unit_is_right, params.k() as f64)) / 2.0)
}

/// The most bits that could be scored from some step on without the inputs, by knowing only that A's
/// outputs are biased, or tend to repeat.
pub(crate) fn baseline_bits(outputs: &[[i8; 2]]) -> f64 {
    let gain = |counts: &[u64; 2]| {
        let steps = (counts[0] + counts[1]) as f64;
        steps * (1.0 - neurokey_lab::statistics::entropy(counts) / std::f64::consts::LN_2)
    };
    let mut counts = [[0; 2]; 2];
    let mut most = 0.0;
    let mut signs = outputs.iter().rev().map(|&[tau, _]| tau).filter(|&tau| tau != 0).peekable();
    while let (Some(tau), Some(&before)) = (signs.next(), signs.peek()) {
        counts[0][usize::from(tau > 0)] += 1;
        counts[1][usize::from(tau == before)] += 1;
        most = counts.iter().map(gain).fold(most, f64::max);
    }
    most
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What makes `chance` a bound: whatever is expected, a coin's outputs leave the ratio at 1 on average.
    #[test]
    fn the_ratio_is_a_martingale_under_a_coin() {
        for (ties, zeros) in [(Ties::Minus, 0.0), (Ties::Plus, 0.0), (Ties::Zero, 0.2)] {
            let params = Params::new(3, 10, 3).unwrap().with_ties(ties).unwrap();
            let mut score = Score::default();
            for step in 0..300 {
                let field = |unit: i32| FieldEstimate {
                    mean: ((step * (unit + 3) + unit) % 13 - 6) as f32,
                    variance: (step % 4) as f32,
                };
                let after = |tau| {
                    let mut scorer = Scorer::new(&params, zeros, score);
                    scorer.add(&[0, 1, 2].map(field), tau, 300 - step as usize);
                    scorer.score
                };
                let coin = [(-1, (1.0 - zeros) / 2.0), (0, zeros), (1, (1.0 - zeros) / 2.0)];
                let possible = coin.into_iter().filter(|&(_, chance)| chance > 0.0);
                let mean: f64 = possible
                    .map(|(tau, chance)| chance * exp2(after(tau).bits() - score.bits()))
                    .sum();
                assert!((mean - 1.0).abs() < 1e-5, "{ties}, step {step}: {mean}");
                score = [after(-1), after(1)]
                    .into_iter()
                    .max_by(|a, b| a.bits().total_cmp(&b.bits()))
                    .unwrap();
            }
            // The outputs that it expected have raised its score.
            assert!(score.bits() > 100.0, "{ties}: {}", score.bits());
        }
    }
}
