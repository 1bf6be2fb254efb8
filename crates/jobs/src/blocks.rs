//! Cuts a task's runs into rows.
//!
//! A row is a block of 1, 5, 10, 50, 100, ... runs that starts at a multiple of its size. Each size
//! divides the next, so any two rows are nested or disjoint, however the runs were sharded or
//! resumed, and repeats drop out exactly.

use std::ops::Range;

use crate::counts::Counts;

/// A block with this much work is written. At most five smaller ones make it up, so a kill loses
/// a few seconds.
const RIPE_SECONDS: f64 = 1.0;
/// So is one with this many runs and as many numbers, which keeps a cell within a spreadsheet's limit.
const RIPE_SIZE: u64 = 200;
/// The most runs that are counted without a look at whether they are ripe.
const LARGEST_PIECE: u64 = 100;

fn sizes() -> impl Iterator<Item = u64> {
    (0..13).flat_map(|power| [10u64.pow(power), 5 * 10u64.pow(power)])
}

/// The counts of consecutive runs.
#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) runs: Range<u64>,
    pub(crate) counts: Counts,
    pub(crate) seconds: f64,
}

impl Block {
    pub(crate) fn size(&self) -> u64 {
        self.runs.end - self.runs.start
    }
}

/// The small blocks that make up `runs`.
pub(crate) fn pieces(mut runs: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    std::iter::from_fn(move || {
        let (first, most) = (runs.start, LARGEST_PIECE.min(runs.end - runs.start));
        runs.start +=
            sizes().take_while(|&size| size <= most && first.is_multiple_of(size)).last()?;
        Some(first..runs.start)
    })
}

/// The consecutive runs of one task that are not yet in a row.
#[derive(Default)]
pub(crate) struct Blocks(Vec<Block>);

impl Blocks {
    /// Takes the next block, and returns those that are now due.
    pub(crate) fn push(&mut self, block: Block) -> Vec<Block> {
        let end = block.runs.end;
        self.0.push(block);
        // The last blocks join into ever larger ones.
        loop {
            let last = self.0.last().expect("a block was just added");
            if last.seconds >= RIPE_SECONDS
                || last.size().min(last.counts.size() as u64) >= RIPE_SIZE
            {
                return self.take();
            }
            let larger = sizes().find(|&size| size > last.size());
            let start = larger.filter(|&size| end.is_multiple_of(size)).map(|size| end - size);
            let Some(first) = self.0.iter().rposition(|block| Some(block.runs.start) == start)
            else {
                return Vec::new();
            };
            for Block { counts, seconds, .. } in self.0.split_off(first + 1) {
                self.0[first].counts.merge(&counts);
                self.0[first].seconds += seconds;
            }
            self.0[first].runs.end = end;
        }
    }

    pub(crate) fn take(&mut self) -> Vec<Block> {
        std::mem::take(&mut self.0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn counts(runs: Range<u64>, spread: u64) -> Counts {
        let mut counts = Counts::default();
        counts.add_to_bins("t", runs.map(|run| (run % spread, 1)));
        counts
    }

    /// Each batch has its runs, and the seconds of each.
    fn rows(start: u64, batches: &[(u64, f64)], spread: u64) -> Vec<Block> {
        let (mut blocks, mut rows, mut next) = (Blocks::default(), Vec::new(), start);
        for &(size, each) in batches {
            for runs in pieces(next..next + size) {
                let seconds = each * (runs.end - runs.start) as f64;
                rows.extend(blocks.push(Block {
                    counts: counts(runs.clone(), spread),
                    runs,
                    seconds,
                }));
            }
            next += size;
        }
        rows.into_iter().chain(blocks.take()).collect()
    }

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
            batches in prop::collection::vec((0..3000u64, 0.0..0.003), 1..8),
            spread in prop::sample::select(vec![3, 100_000]),
        ) {
            let mut next = start;
            for row in rows(start, &batches, spread) {
                prop_assert_eq!(row.runs.start, next);
                prop_assert!(sizes().any(|size| size == row.size()) && next % row.size() == 0);
                prop_assert!(row.counts.size() as u64 <= 5 * RIPE_SIZE);
                next = row.runs.end;
                prop_assert_eq!(row.counts, counts(row.runs, spread));
            }
            prop_assert_eq!(next, start + batches.iter().map(|batch| batch.0).sum::<u64>());
        }
    }

    #[test]
    fn quick_runs_make_one_row_and_slow_ones_a_row_each() {
        assert_eq!([1e-4, 1.5].map(|each| rows(0, &[(1, each); 1000], 1).len()), [1, 1000]);
    }
}
