//! The last step: whole networks out of the beams.
//!
//! The posteriors alone pick them. Solving the recent outputs over GF(2) would save only about one run
//! in two hundred.

use neurokey_core::Ensemble;

use super::beam::Beam;

/// The most guesses that the attack makes.
pub(crate) const GUESSES: usize = 8;
/// Only this many of a unit's candidates, the likeliest, can be part of a guess.
const SHORTLIST: usize = 16;

/// The likeliest combinations, best first, each as a candidate for every unit.
pub(super) fn likeliest(beams: &[Beam], candidates: &Ensemble) -> Vec<Vec<usize>> {
    // The odds are relative to the best guess, so that they do not vanish at a large K.
    let mut guesses = vec![(Vec::new(), 1.0)];
    for (unit, beam) in beams.iter().enumerate() {
        let options = shortlist(beam, |a, b| candidates.same_unit(unit, a, b));
        let mut longer = Vec::new();
        for (guess, (_, odds)) in guesses.iter().enumerate() {
            // The pair of ranks (i, j) has i · j − 1 better ones, so most pairs need no look.
            for &(candidate, posterior) in options.iter().take(GUESSES / (guess + 1)) {
                longer.push(((guess, candidate), odds * (posterior / options[0].1)));
            }
        }
        keep_likeliest(&mut longer, GUESSES);
        let extend = |((guess, candidate), odds): ((usize, _), _)| {
            ([&guesses[guess].0[..], &[candidate]].concat(), odds)
        };
        guesses = longer.into_iter().map(extend).collect();
    }
    guesses.into_iter().map(|(guess, _)| guess).collect()
}

/// A beam's likeliest distinct candidates, with their posteriors. Fingerprints are no help here, since
/// the last updates are just where the partners' units meet.
fn shortlist(beam: &Beam, same: impl Fn(usize, usize) -> bool) -> Vec<(usize, f32)> {
    let mut likeliest: Vec<_> = beam
        .posteriors()
        .iter()
        .copied()
        .enumerate()
        .filter(|&(_, posterior)| posterior > 0.0)
        .collect();
    keep_likeliest(&mut likeliest, SHORTLIST);
    let mut distinct: Vec<(usize, f32)> = Vec::new();
    for (candidate, posterior) in likeliest {
        match distinct.iter_mut().find(|(other, _)| same(*other, candidate)) {
            Some((_, total)) => *total += posterior,
            None => distinct.push((candidate, posterior)),
        }
    }
    keep_likeliest(&mut distinct, GUESSES);
    distinct
}

/// The sort is stable, so ties fall the same way everywhere.
fn keep_likeliest<T>(entries: &mut Vec<(T, f32)>, count: usize) {
    entries.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    entries.truncate(count);
}
