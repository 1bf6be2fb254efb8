//! The last step: whole networks out of the beams.
//!
//! The masses alone pick them. Solving the recent outputs over GF(2) would save only about one run
//! in two hundred.

use neurokey_core::Ensemble;

use super::beam::Beam;

/// The most guesses that the attack makes.
pub(crate) const GUESSES: usize = 8;
/// Only this many of a unit's candidates, the heaviest, can be part of a guess.
const SHORTLIST: usize = 16;

/// The likeliest combinations, best first, each as a candidate for every unit.
pub(super) fn likeliest(beams: &[Beam], store: &Ensemble) -> Vec<Vec<usize>> {
    // The odds are relative to the best guess, so that they do not vanish at a large K.
    let mut guesses = vec![(Vec::new(), 1.0)];
    for (unit, beam) in beams.iter().enumerate() {
        let options = shortlist(beam, |a, b| store.same_unit(unit, a, b));
        let mut longer = Vec::new();
        for (guess, (_, odds)) in guesses.iter().enumerate() {
            // The pair of ranks (i, j) has i · j − 1 better ones, so most pairs need no look.
            for &(candidate, mass) in options.iter().take(GUESSES / (guess + 1)) {
                longer.push(((guess, candidate), odds * (mass / options[0].1)));
            }
        }
        keep_heaviest(&mut longer, GUESSES);
        let extend = |((guess, candidate), odds): ((usize, _), _)| {
            ([&guesses[guess].0[..], &[candidate]].concat(), odds)
        };
        guesses = longer.into_iter().map(extend).collect();
    }
    guesses.into_iter().map(|(guess, _)| guess).collect()
}

/// A beam's heaviest distinct candidates, with their masses. Fingerprints are no help here, since
/// the last lessons are just where the partners' units meet.
fn shortlist(beam: &Beam, same: impl Fn(usize, usize) -> bool) -> Vec<(usize, f32)> {
    let mut heaviest: Vec<_> =
        beam.masses().iter().copied().enumerate().filter(|&(_, mass)| mass > 0.0).collect();
    keep_heaviest(&mut heaviest, SHORTLIST);
    let mut distinct: Vec<(usize, f32)> = Vec::new();
    for (candidate, mass) in heaviest {
        match distinct.iter_mut().find(|(other, _)| same(*other, candidate)) {
            Some((_, total)) => *total += mass,
            None => distinct.push((candidate, mass)),
        }
    }
    keep_heaviest(&mut distinct, GUESSES);
    distinct
}

/// The sort is stable, so ties fall the same way everywhere.
fn keep_heaviest<T>(entries: &mut Vec<(T, f32)>, count: usize) {
    entries.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    entries.truncate(count);
}
