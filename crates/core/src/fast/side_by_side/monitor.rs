//! What happens between the steps of a run with packages, or of one that stops at an overlap.
//!
//! A package is a row of plain steps, whose fields come from a frozen copy of the weights.

use super::{plan::SideBySide, run::Run};
use crate::fast::{kernel::step::set_bits, weights::Weights};

/// The networks of each pair whose overlap counts.
const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

#[derive(Clone)]
pub(super) struct Monitor {
    pub(super) plan: SideBySide,
    /// Weights of no network, which say how one is stored.
    pub(super) form: Weights,
}

impl Monitor {
    pub(super) fn new(plan: SideBySide) -> Self {
        Self { plan, form: Weights::blank(&plan.params, 0, plan.kernel) }
    }

    /// The blocks of all networks together.
    pub(super) fn live_blocks(&self) -> usize {
        (2 + self.plan.attackers) * self.form.shape.network_blocks()
    }

    /// Where the weights begin that give the fields.
    pub(super) fn frozen_start(&self) -> usize {
        if self.plan.params.package() > 1 { self.live_blocks() } else { 0 }
    }

    /// Judges a run before its first step.
    pub(super) fn begin(&self, run: &mut Run) {
        if self.plan.least_overlap.is_some() {
            let k = self.form.shape.k;
            (run.notes.overlaps, run.notes.moved) = (vec![0.0; 3 * k], [(1 << k) - 1; 3]);
        }
        self.end_round(run);
    }

    /// Judges a run that has learned from a whole round, and prepares the next.
    #[inline(never)]
    pub(super) fn end_round(&self, run: &mut Run) {
        let (params, notes) = (&self.plan.params, &mut run.notes);
        notes.steps_left = params.package();
        if params.package() > 1 {
            run.weights.copy_within(..self.live_blocks(), self.live_blocks());
            // The partners cannot stop within a package, so a streak that ended there does not count.
            run.streak.longest_before = notes.streak_before.longest();
            notes.streak_before = run.streak;
            if let Some(source) = notes.next_source.take() {
                run.source = *source;
            }
        }
        let Some(least) = self.plan.least_overlap else {
            let stops = run.streak.stops(params);
            run.stopped =
                stops.unwrap_or_else(|| run.has_equal_weights(self.form.shape.network_blocks()));
            return;
        };
        let moved = std::mem::take(&mut notes.moved);
        if moved == [0; 3] {
            return;
        }
        for (stale, [first, second]) in notes.stale.iter_mut().zip(PAIRS) {
            *stale |= moved[first] | moved[second];
        }
        run.stopped = self.reaches(run, 0, least);
        if self.plan.is_race && self.plan.attackers > 0 && !run.stopped && !run.notes.overtaken {
            run.notes.overtaken = self.reaches(run, 1, least) || self.reaches(run, 2, least);
        }
    }

    /// Whether one of the [`PAIRS`] has an overlap of at least `least`. A few units mostly rule that
    /// out, so it measures the stale ones only as needed, and first those that were furthest apart.
    #[inline]
    fn reaches(&self, run: &mut Run, pair: usize, least: f64) -> bool {
        let (k, blocks) = (self.form.shape.k, self.form.shape.network_blocks());
        let [u, v] = PAIRS[pair].map(|network| &run.weights[network * blocks..][..blocks]);
        let (overlaps, stale) =
            (&mut run.notes.overlaps[pair * k..][..k], &mut run.notes.stale[pair]);
        // The margin leaves any close call to the sum in its usual order.
        let mut slack = (1.0 - least + 1e-9) * k as f64;
        for (unit, overlap) in overlaps.iter().enumerate() {
            slack -= (1.0 - overlap) * f64::from(u8::from(*stale >> unit & 1 == 0));
        }
        while slack >= 0.0 {
            let worst = set_bits(*stale).min_by(|&a, &b| overlaps[a].total_cmp(&overlaps[b]));
            let Some(unit) = worst else { return overlaps.iter().sum::<f64>() / k as f64 >= least };
            overlaps[unit] = self.form.unit_overlap(unit, u, v);
            (*stale, slack) = (*stale ^ 1 << unit, slack - (1.0 - overlaps[unit]));
        }
        false
    }
}
