//! A job that the engine has never heard of. ARCHITECTURE.md shows it.

use std::{
    ops::{ControlFlow, Range},
    path::Path,
    sync::atomic::AtomicBool,
};

use neurokey_jobs::{
    Counts, Event, Fields, FixedRuns, Front, Job, Key, Kind, MergedRows, Report, Sampler, Shard,
    Total, threads,
};

/// How many numbers are multiples of this one?
struct Multiples(u64);

impl Sampler for Multiples {
    type Outcome = bool;

    fn key(&self) -> Key {
        Key::new("multiples").with("of", self.0)
    }

    fn sample(&self, runs: Range<u64>, _: &AtomicBool) -> Vec<bool> {
        runs.map(|run| run % self.0 == 0).collect()
    }

    fn count(&self, outcomes: &[bool], counts: &mut Counts) {
        counts.add("hits", outcomes.iter().copied());
    }
}

fn row(total: &Total) -> Fields {
    [("hits".into(), total.counts.count("hits").into())].into()
}

static MULTIPLES: Kind = Kind {
    name: "multiples",
    report: |totals, _| Ok(Report { rows: totals.iter().map(row).collect(), ..Report::default() }),
    columns: &[],
    is_streamed: true,
};

/// Returns the new runs that it made.
fn run(shard: Shard, results: &Path) -> u64 {
    let runs = FixedRuns { shard, ..FixedRuns::new(30_000) };
    let job = Job::of_fixed_runs(&MULTIPLES, [(Multiples(3), 1.0), (Multiples(7), 1.0)], runs);
    let (mut made, mut shares) = (0, Vec::new());
    let watch = |event| {
        match event {
            Event::Runs { runs, .. } => made += runs.end - runs.start,
            Event::Progress(share) => shares.push(share),
            _ => {}
        }
        ControlFlow::Continue(())
    };
    threads::run(job.unwrap(), Some(2), Some(results), watch).unwrap();
    assert!(shares.is_sorted() && shares[0] == 0.0 && shares.last() == Some(&1.0), "{shares:?}");
    made
}

#[test]
fn it_gets_storage_shards_and_progress() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["a.csv", "b.csv"].map(|name| folder.path().join(name));
    assert_eq!(run(Shard { index: 0, count: 3 }, &files[0]), 2 * 10_000);
    assert_eq!(run(Shard { index: 2, count: 3 }, &files[1]), 2 * 10_000);
    let warnings = MergedRows::read(&files, |_| {}).unwrap().warnings();
    assert!(warnings[0].ends_with("shard 1/3 is missing"), "{warnings:?}");

    assert_eq!(run(Shard::WHOLE, &files[0]), 2 * 20_000);
    let totals = MergedRows::read(&files, |_| {}).unwrap().totals().unwrap();
    let rows = (MULTIPLES.report)(&totals, Front::Command).unwrap().rows;
    assert_eq!([&rows[0]["hits"], &rows[1]["hits"]], [10_000, 4286]);
}
