//! How one run ended.

use neurokey_core::{FinishedRun, Machine, Streak, have_locked};

use super::criterion::{Criterion, OVERLAP_THRESHOLD, SAME_SIZE, judge_by_weights};

/// How one run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The steps made: t_sync, if the partners synchronised.
    pub steps: u64,
    /// Those at which their outputs agreed.
    pub agreeing_steps: u64,
    /// Whether they synchronised within the step limit; with a stop, whether they stopped with equal
    /// weights.
    pub synced: bool,
    /// Whether they synchronised and the attack won.
    pub won: bool,
    /// Whether it won with every one of A's weights.
    pub exact: bool,
    /// Whether they ended apart, and no further step would bring them closer.
    pub locked: bool,
    /// Whether they stopped with unequal weights.
    pub false_stop: bool,
    /// The largest S at which partners that compared their weights would have stopped falsely.
    pub(crate) longest_false_streak: u64,
    /// How many of A's final weights have each value from −L to L.
    pub(crate) weight_counts: Vec<u32>,
}

impl Outcome {
    /// The end of two machines, after `steps` in all and those of them that agreed. They have
    /// `stopped`, or else reached the step limit.
    pub(crate) fn of_partners(
        [a, b]: [&Machine; 2],
        [steps, agreeing_steps]: [u64; 2],
        streak: Streak,
        stopped: bool,
    ) -> Self {
        let differ = || a.matches(b).is_ok_and(|equal| equal < a.params().weight_count());
        let false_stop = stopped && a.params().stop_after().is_some() && differ();
        // A record that still grows at the step limit may never end.
        let is_endless = !stopped && streak.now > streak.longest_before;
        Self {
            agreeing_steps,
            locked: !stopped && have_locked(a, b),
            false_stop,
            longest_false_streak: if is_endless { u64::MAX } else { streak.longest_before },
            ..Self::unbeaten(steps, stopped && !false_stop, a.histogram())
        }
    }

    /// The end of a run that was made side by side.
    pub(crate) fn of_run(end: &FinishedRun<'_>, criterion: Criterion) -> Self {
        let (partners, steps) = ([end.a, end.b], [end.steps, end.agreeing_steps]);
        let mut outcome = Self::of_partners(partners, steps, end.streak, end.stopped);
        if let Some(attacker) = end.attacker.filter(|_| outcome.synced) {
            let is_near =
                |partner| attacker.overlap(partner).expect(SAME_SIZE) >= OVERLAP_THRESHOLD;
            let matches = attacker.matches(end.a).expect(SAME_SIZE);
            outcome.judge(criterion, matches, end.a, end.overtaken, || {
                partners.into_iter().any(is_near)
            });
        }
        outcome
    }

    /// Says whether an attack has won, whose best guess has so many `matches` with `a`.
    pub(super) fn judge(
        &mut self,
        criterion: Criterion,
        matches: usize,
        a: &Machine,
        overtaken: bool,
        has_overlap: impl FnOnce() -> bool,
    ) {
        let (holds_enough, holds_all) = judge_by_weights(matches, a);
        self.won = match criterion {
            Criterion::Weights => holds_enough,
            Criterion::Overlap => overtaken,
            Criterion::FinalOverlap => has_overlap(),
        };
        self.exact = self.won && holds_all;
    }

    pub(crate) fn unbeaten(steps: u64, synced: bool, weight_counts: Vec<u32>) -> Self {
        Self {
            steps,
            agreeing_steps: 0,
            locked: false,
            false_stop: false,
            longest_false_streak: 0,
            synced,
            won: false,
            exact: false,
            weight_counts,
        }
    }
}
