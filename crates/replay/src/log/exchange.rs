//! The steps of a table, and which of them make one exchange.

use std::ops::Range;

use super::{layout::Layout, table::StepTable};

/// A second exchange shows as so many agreements in a row, and then as many steps with half of them.
const CHANGE_WINDOW: usize = 30;
/// An exchange is whole if it ends with so many agreements.
pub(super) const LAST_AGREEMENTS: usize = 5;

/// A place at which steps are missing from a reading.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    /// The first of the reading's steps after it, counted from 0. At the end, it is their number.
    pub(crate) step: usize,
    /// How many are missing, as far as the log shows.
    pub(crate) missing: usize,
    /// How it shows, such as "line 9 is garbled".
    pub(crate) cause: String,
}

#[derive(Clone, Default)]
pub(super) struct Exchange {
    /// For each stretch of rows that follow each other, its first step and its first row.
    stretches: Vec<(usize, usize)>,
    pub(super) steps: usize,
    pub(super) gaps: Vec<Gap>,
    /// The steps at which the log says that it starts again.
    pub(super) restarts: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl Exchange {
    pub(super) fn row(&self, step: usize) -> usize {
        let (first, row) =
            self.stretches[self.stretches.partition_point(|&(first, _)| first <= step) - 1];
        row + step - first
    }

    pub(super) fn push(&mut self, row: usize) {
        if self.stretches.last().is_none_or(|&(first, start)| start + self.steps - first != row) {
            self.stretches.push((self.steps, row));
        }
        self.steps += 1;
    }

    /// Damage that follows damage makes one gap, which keeps the first cause.
    pub(super) fn add_gap(&mut self, missing: usize, cause: impl FnOnce() -> String) {
        match self.gaps.last_mut().filter(|gap| gap.step == self.steps) {
            Some(gap) => gap.missing = gap.missing.saturating_add(missing),
            None => self.gaps.push(Gap { step: self.steps, missing, cause: cause() }),
        }
    }

    pub(super) fn outputs(&self, table: &StepTable, layout: &Layout) -> Vec<[i8; 2]> {
        (0..self.steps).filter_map(|step| layout.outputs_at(table, self.row(step)).ok()).collect()
    }

    /// These steps alone.
    pub(super) fn part(&self, steps: Range<usize>) -> Self {
        let mut part = Self { notes: self.notes.clone(), ..Self::default() };
        steps.clone().for_each(|step| part.push(self.row(step)));
        let has_end = steps.end == self.steps || self.restarts.contains(&steps.end);
        let is_within = |gap: &&Gap| {
            (gap.step > steps.start || steps.start == 0)
                && gap.step < steps.end + usize::from(has_end)
        };
        let moved = |gap: &Gap| Gap { step: gap.step - steps.start, ..gap.clone() };
        part.gaps = self.gaps.iter().filter(is_within).map(moved).collect();
        part
    }

    /// The last whole exchange, and half as likely the end of it, if its outputs seem to start again.
    pub(super) fn last_whole(self, outputs: &[[i8; 2]]) -> Vec<(Self, f64)> {
        let mut bounds = [&[0], &self.restarts[..], &[self.steps]].concat();
        bounds.dedup();
        let parts = || bounds.windows(2).map(|pair| pair[0]..pair[1]);
        let is_whole = |part: &Range<usize>| {
            part.len() > 2 * LAST_AGREEMENTS
                && outputs[part.end - LAST_AGREEMENTS..part.end].iter().all(|[a, b]| a == b)
        };
        let Some(last) = parts().next_back() else { return Vec::new() };
        // A program that stops at equal weights may end with few agreements, but not much sooner than before.
        let whole = parts().rfind(is_whole).filter(|whole| *whole != last);
        let ends_apart = outputs[last.end - 1][0] != outputs[last.end - 1][1];
        let (steps, other) = match whole {
            Some(whole) if 2 * last.len() < whole.len() || ends_apart => (whole, None),
            whole => (last, whole),
        };
        let taken = |steps: Range<usize>| {
            let mut part = self.part(steps.clone());
            if steps.start > 0 {
                part.notes.push(format!("another exchange seems to begin at step {}, and the steps before it are left out", steps.start + 1));
            }
            if steps.end < self.steps {
                part.notes.push(format!("the steps from {} on seem to be of an exchange that is not whole, and are left out", steps.end + 1));
            }
            part
        };
        let mut ways = vec![(taken(steps.clone()), 0.0)];
        if let Some(change_point) =
            change_point(&outputs[steps.clone()]).map(|change_point| steps.start + change_point)
        {
            ways[0].0.notes.push(format!(
                "another exchange may begin at step {}; the weights are those at the end",
                change_point + 1
            ));
            ways.push((taken(change_point..steps.end), -1.0));
        }
        ways.extend(other.map(|whole| (taken(whole), -2.0)));
        ways
    }
}

/// The last step at which partners that had long agreed begin to agree no more than by chance.
fn change_point(outputs: &[[i8; 2]]) -> Option<usize> {
    let differing = |steps: &[[i8; 2]]| steps.iter().filter(|[a, b]| a != b).count();
    let is_change = |&at: &usize| {
        let after = &outputs[at..at + CHANGE_WINDOW];
        after[0][0] != after[0][1]
            && differing(&outputs[at - CHANGE_WINDOW / 2..at]) == 0
            && differing(&outputs[at - CHANGE_WINDOW..at]) <= 1
            && 5 * differing(after) >= 2 * CHANGE_WINDOW
    };
    (CHANGE_WINDOW..outputs.len().saturating_sub(CHANGE_WINDOW)).rfind(is_change)
}
