//! Cuts a task's runs into rows.
//!
//! A row is a block of 1, 5, 10, 50, 100, ... runs that starts at a multiple of its size. Each size
//! divides the next, so any two rows are nested or disjoint, however the runs were sharded or
//! resumed, and repeats drop out exactly.

use super::row::{Origin, Row};
use crate::{task::Tally, trial::Outcome};

/// A block with this much work is written. At most five smaller ones make it up, so a kill loses
/// a few seconds.
const RIPE_SECONDS: f64 = 1.0;
/// So is one with this many values of t_sync, which keeps a cell within a spreadsheet's limit.
const RIPE_TIMES: usize = 200;
/// The most runs that are counted without a look at whether they are ripe.
const LARGEST_PIECE: u64 = 100;

fn sizes() -> impl Iterator<Item = u64> {
    (0..13).flat_map(|power| [10u64.pow(power), 5 * 10u64.pow(power)])
}

struct Block {
    first_run: u64,
    tally: Tally,
    seconds: f64,
}

/// The consecutive runs of one task that are not yet in a row.
pub(crate) struct Blocks {
    kernel: &'static str,
    origin: Origin,
    pending: Vec<Block>,
}

impl Blocks {
    pub(crate) fn new(kernel: &'static str, origin: Origin) -> Self {
        Self { kernel, origin, pending: Vec::new() }
    }

    /// Takes the next runs, which took `seconds`, and returns the rows that are now due.
    pub(crate) fn push(&mut self, first_run: u64, outcomes: &[Outcome], seconds: f64) -> Vec<Row> {
        let (mut rows, mut next, mut rest) = (Vec::new(), first_run, outcomes);
        if self.pending.last().is_some_and(|last| last.first_run + last.tally.runs != first_run) {
            rows = self.finish();
        }
        while !rest.is_empty() {
            let most = LARGEST_PIECE.min(rest.len() as u64);
            let fitting = sizes().take_while(|&size| size <= most && next.is_multiple_of(size));
            let size = fitting.last().expect("a single run fits anywhere");
            let mut tally = Tally::default();
            let piece = rest.split_off(..size as usize).expect("no more than the rest");
            piece.iter().for_each(|outcome| tally.count(outcome));
            let seconds = seconds * size as f64 / outcomes.len() as f64;
            self.pending.push(Block { first_run: next, tally, seconds });
            next += size;
            if self.merge_until_ripe(next) {
                rows.extend(self.finish());
            }
        }
        rows
    }

    /// Joins the last blocks into ever larger ones that stop at `end`. Returns whether one is ripe.
    fn merge_until_ripe(&mut self, end: u64) -> bool {
        loop {
            let last = self.pending.last().expect("a block was just added");
            if last.seconds >= RIPE_SECONDS || last.tally.t_sync_counts.len() >= RIPE_TIMES {
                return true;
            }
            let larger = sizes().find(|&size| size > last.tally.runs);
            let start = larger.filter(|&size| end.is_multiple_of(size)).map(|size| end - size);
            let Some(first) = self.pending.iter().rposition(|block| Some(block.first_run) == start)
            else {
                return false;
            };
            for Block { tally, seconds, .. } in self.pending.split_off(first + 1) {
                self.pending[first].tally.add(&tally);
                self.pending[first].seconds += seconds;
            }
        }
    }

    /// The rows of all runs that are still pending.
    pub(crate) fn finish(&mut self) -> Vec<Row> {
        let row = |block: Block| {
            Row::new(block.first_run, &block.tally, self.kernel, self.origin, block.seconds)
        };
        self.pending.drain(..).map(row).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 100,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn rows_are_aligned_small_and_complete(
            start in 0..2000u64,
            batches in prop::collection::vec((0..3000u64, 0.0..0.8), 1..8),
            spread in prop::sample::select(vec![3, 100_000]),
        ) {
            let (mut blocks, mut rows, mut next) = (Blocks::new("portable", Origin::PLAIN), Vec::new(), start);
            let (mut expected, mut found) = (Tally::default(), Tally::default());
            for (size, seconds) in batches {
                let outcome = |run| Outcome::unbeaten(run % spread, run % 7 > 0, vec![1, 2, 3]);
                let outcomes: Vec<_> = (next..next + size).map(outcome).collect();
                outcomes.iter().for_each(|outcome| expected.count(outcome));
                rows.extend(blocks.push(next, &outcomes, seconds));
                next += size;
            }
            rows.extend(blocks.finish());
            for row in &rows {
                let (size, mut alone) = (row.runs.end - row.runs.start, Tally::default());
                prop_assert_eq!(row.runs.start, start + found.runs);
                prop_assert!(sizes().any(|allowed| allowed == size) && row.runs.start % size == 0);
                row.add_to(&mut found);
                row.add_to(&mut alone);
                prop_assert!(alone.t_sync_counts.len() <= 5 * RIPE_TIMES);
            }
            prop_assert_eq!(found, expected);
        }
    }

    #[test]
    fn quick_runs_make_one_row_and_slow_ones_a_row_each() {
        for (seconds, expected) in [(1e-4, 1), (1.5, 1000)] {
            let (mut blocks, outcome) =
                (Blocks::new("portable", Origin::PLAIN), [Outcome::unbeaten(9, true, vec![])]);
            let due: usize = (0..1000).map(|run| blocks.push(run, &outcome, seconds).len()).sum();
            assert_eq!(due + blocks.finish().len(), expected);
        }
    }
}
