//! Rows from any number of sources, added up so that no run counts twice.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, HashMap},
    ops::{ControlFlow, Range},
    path::PathBuf,
};

use super::{columns::header, row::Row, row_reader::RowReader, shards::Lacks};
use crate::{
    error::StudyError,
    table::sheet::Sheet,
    task::{Summary, Tally, TaskKey},
    trial::{Fingerprint, OwnCode},
};

/// The lines between two calls of a watcher.
const LINES_PER_LOOK: usize = 1024;

/// A row, and the source and line that it came from.
type Sourced = (Row, [usize; 2]);

/// The rows of one task, by their first run and then from the longest down.
type Rows = BTreeMap<(u64, Reverse<u64>), Sourced>;

/// The rows of result files, by task.
#[derive(Debug, Default)]
pub struct MergedRows {
    tasks: HashMap<TaskKey, Rows>,
    sources: Vec<String>,
    /// The runs in rows that stood there already.
    repeated: u64,
    warnings: Vec<String>,
    /// Whether tasks that differ only in their seed get one summary.
    pub pools_seeds: bool,
}

/// The sum of one task's rows.
#[derive(Debug, Default)]
pub(crate) struct Total {
    pub(crate) tally: Tally,
    /// `None` before the first run.
    kernel: Option<Box<str>>,
    seconds: f64,
}

impl Total {
    /// Notes that some of the runs were made on `kernel`, in `seconds`.
    pub(crate) fn spent(&mut self, kernel: &str, seconds: f64) {
        self.seconds += seconds;
        match self.kernel.as_deref() {
            None => self.kernel = Some(kernel.into()),
            Some(known) if known == kernel || known == "mixed" => {}
            Some(_) => self.kernel = Some("mixed".into()),
        }
    }

    /// `None` before the first run.
    pub(crate) fn summary(&self, key: &TaskKey) -> Option<Summary> {
        Some(Summary::new(key, self.kernel.as_deref()?, &self.tally, self.seconds))
    }
}

/// Each row, with the first of its runs that no counted row holds. A row counts if that is its
/// own first run, so of nested rows the longest counts.
fn sift(rows: &Rows) -> impl Iterator<Item = (&Sourced, u64)> {
    rows.values().scan(0, |covered: &mut u64, sourced| {
        let runs = &sourced.0.runs;
        let fresh = runs.start.max(*covered);
        if fresh == runs.start {
            *covered = runs.end;
        }
        Some((sourced, fresh))
    })
}

fn counted(rows: &Rows) -> impl Iterator<Item = &Row> {
    sift(rows).filter(|((row, _), fresh)| *fresh == row.runs.start).map(|((row, _), _)| row)
}

impl MergedRows {
    /// The rows of result files, which may have been through a spreadsheet. It is an error if there
    /// are none. `watch` hears the share that is read.
    pub fn read(paths: &[PathBuf], mut watch: impl FnMut(f64)) -> Result<Self, StudyError> {
        let mut rows = Self::default();
        for (path, done) in paths.iter().zip(0..) {
            let watch = |share| {
                watch((f64::from(done) + share) / paths.len() as f64);
                ControlFlow::Continue(())
            };
            rows.read_sheet(&Sheet::open(path)?, watch)?;
        }
        if rows.tasks.is_empty() {
            return Err(StudyError::Data("the files hold no runs".into())
                .advised(|front| format!("make some with {}", front.setting("results"))));
        }
        Ok(rows)
    }

    /// Adds the rows of a sheet. Returns whether the last line was torn, and so left out. `watch`
    /// hears the share of a long sheet that is read, and can end that.
    pub fn read_sheet(
        &mut self,
        sheet: &Sheet,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<bool, StudyError> {
        let (mut reader, source, mut torn) = (RowReader::new(sheet)?, self.sources.len(), false);
        self.sources.push(sheet.name().to_owned());
        sheet.for_each_line(|line| {
            if line.number % LINES_PER_LOOK == 0 && watch(line.share).is_break() {
                return Err(StudyError::stopped());
            } else if let Some((key, row)) = reader.read(line)? {
                return self.insert_from(key, row, [source, line.number]);
            }
            torn = true;
            let problem =
                "the last row is unfinished and was left out; run its study again to finish it";
            self.warnings.push(line.error(problem).to_string());
            Ok(())
        })?;
        Ok(torn)
    }

    /// Adds a row that comes from no file.
    pub(crate) fn insert(&mut self, key: TaskKey, row: Row) -> Result<(), StudyError> {
        self.insert_from(key, row, [usize::MAX, 0])
    }

    fn insert_from(&mut self, key: TaskKey, row: Row, at: [usize; 2]) -> Result<(), StudyError> {
        let (rows, runs) = (self.tasks.entry(key).or_default(), row.runs.clone());
        match rows.get_mut(&(runs.start, Reverse(runs.end))) {
            None => drop(rows.insert((runs.start, Reverse(runs.end)), (row, at))),
            Some(known) if known.0.has_same_counts(&row) => {
                if row.knows_more_than(&known.0) {
                    *known = (row, at);
                }
                self.repeated = self.repeated.saturating_add(runs.end - runs.start);
            }
            Some(&mut (_, first)) => {
                return Err(StudyError::File(format!(
                    "{} and {} give different counts for the same runs; if an attack has changed, give it a new name, and delete one of the rows",
                    self.place(first),
                    self.place(at)
                )));
            }
        }
        Ok(())
    }

    fn place(&self, [source, line]: [usize; 2]) -> String {
        self.sources.get(source).map_or("a new row".into(), |name| format!("{name}, line {line}"))
    }

    fn counted(&self, key: &TaskKey) -> impl Iterator<Item = &Row> {
        self.tasks.get(key).into_iter().flat_map(counted)
    }

    pub(crate) fn total(&self, key: &TaskKey) -> Total {
        self.total_of(&[key])
    }

    fn total_of(&self, keys: &[&TaskKey]) -> Total {
        let mut total = Total::default();
        for row in keys.iter().flat_map(|key| self.counted(key)) {
            row.add_to(&mut total.tally);
            total.spent(&row.kernel, row.microseconds as f64 / 1e6);
        }
        total
    }

    /// The parts of `wanted` that no counted row holds, in order.
    pub(crate) fn missing(&self, key: &TaskKey, wanted: Range<u64>) -> Vec<Range<u64>> {
        let (mut gaps, mut next) = (Vec::new(), wanted.start);
        for held in
            self.counted(key).map(|row| row.runs.clone()).chain([const { u64::MAX..u64::MAX }])
        {
            gaps.extend(Some(next..held.start.min(wanted.end)).filter(|gap| !gap.is_empty()));
            next = next.max(held.end);
        }
        gaps
    }

    /// The tasks in the order of a grid, whatever the order of the rows.
    pub(crate) fn keys(&self) -> Vec<&TaskKey> {
        let mut keys: Vec<_> = self.tasks.keys().collect();
        keys.sort_by(|a, b| a.rank().cmp(&b.rank()));
        keys
    }

    /// One summary for each task. That of a pool has the lowest of its seeds.
    pub fn summaries(&self) -> Vec<Summary> {
        let is_pooled = |a: &&TaskKey, b: &&TaskKey| {
            self.pools_seeds && **a == TaskKey { seed: a.seed, ..(*b).clone() }
        };
        let keys = self.keys();
        keys.chunk_by(is_pooled).filter_map(|pool| self.total_of(pool).summary(pool[0])).collect()
    }

    /// The fingerprints that stand with each name of an attack or a rule.
    pub(crate) fn fingerprints(&self) -> BTreeMap<OwnCode<'_>, BTreeSet<Fingerprint>> {
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        for (key, rows) in &self.tasks {
            for (code, numbers) in
                rows.values().flat_map(|(row, _)| row.origin().fingerprint.parts(key.names()))
            {
                found.entry(code).or_default().insert(numbers);
            }
        }
        found
    }

    /// A clean result file that holds each counted run once.
    pub fn to_csv(&self) -> String {
        let mut text = header() + "\n";
        for key in self.keys() {
            self.counted(key).for_each(|row| row.write(key, &mut text));
        }
        text
    }

    /// How many runs were given again after they had been counted.
    fn repeated_runs(&self) -> u64 {
        let left_out = self.tasks.values().flat_map(sift);
        let again = left_out.map(|((row, _), fresh)| fresh.min(row.runs.end) - row.runs.start);
        again.fold(self.repeated, u64::saturating_add)
    }

    /// What is worth knowing, though nothing is amiss.
    pub fn notes(&self) -> Vec<String> {
        let repeats = match self.repeated_runs() {
            0 => None,
            runs => Some(format!("{runs} runs were given again, and count once")),
        };
        let seeds: BTreeSet<_> = self.tasks.keys().map(|key| key.seed).collect();
        let pooled = (self.pools_seeds && seeds.len() > 1).then(|| {
            format!(
                "the runs of {} seeds are pooled, and each result shows the lowest of its own",
                seeds.len()
            )
        });
        repeats.into_iter().chain(pooled).collect()
    }

    fn missing_shards(&self) -> Option<String> {
        let mut lacks = Lacks::default();
        for rows in self.tasks.values() {
            let rows = counted(rows).map(|row| (row.runs.clone(), row.origin().shard));
            lacks.add(&rows.collect::<Vec<_>>());
        }
        lacks.warning()
    }

    /// What is missing or was left out, other than repeats, and attacks or rules that only share a name.
    pub fn warnings(&self) -> Vec<String> {
        let rows = self.keys().into_iter().flat_map(|key| sift(&self.tasks[key]));
        let mut partial =
            rows.filter(|((row, _), fresh)| row.runs.start < *fresh && *fresh < row.runs.end);
        let overlap = partial.next().map(|((row, at), fresh)| {
            let more = match partial.count() {
                0 => String::new(),
                count => format!(", as were {count} more such rows"),
            };
            format!(
                "{}: the row overlaps another in part and was left out with its runs {fresh} to {}{more}; run the study again to fill the gap",
                self.place(*at),
                row.runs.end - 1
            )
        });
        let is_mixed = |found: &BTreeSet<Fingerprint>| {
            found.iter().zip(found.iter().skip(1)).any(|(one, &next)| one.contradicts(next))
        };
        let mixed = self.fingerprints().into_iter().filter(|(_, found)| is_mixed(found));
        let fix = "their runs are mixed; give each a name of its own";
        let mixed = mixed
            .map(|((kind, name), _)| format!("different {kind}s are called {name}, and {fix}"));
        self.warnings
            .iter()
            .cloned()
            .chain(overlap)
            .chain(self.missing_shards())
            .chain(mixed)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{result_file::Origin, task::Task, theory::Theory, trial::Outcome};

    fn store(ranges: &[Range<u64>], steps: u64) -> Result<(MergedRows, TaskKey), StudyError> {
        let (mut store, key) = (MergedRows::default(), Task::from(Theory::new(3, 3, 1)?).key());
        for (index, runs) in ranges.iter().enumerate() {
            let mut tally = Tally::default();
            let outcome = Outcome::unbeaten(5 + index as u64 * steps, true, vec![]);
            runs.clone().for_each(|_| tally.count(&outcome));
            store.insert(
                key.clone(),
                Row::new(runs.start, &tally, "portable", Origin::PLAIN, 0.0),
            )?;
        }
        Ok((store, key))
    }

    #[test]
    fn nested_and_partly_overlapping_rows_never_count_a_run_twice() {
        let (store, key) = store(&[5..10, 0..10, 0..10, 8..14, 20..30], 0).unwrap();
        assert_eq!(store.total(&key).tally.runs, 20);
        assert_eq!(store.missing(&key, 3..40), [10..20, 30..40]);
        assert_eq!((store.repeated_runs(), store.missing_shards().is_some()), (5 + 10 + 2, true));
        assert!(store.warnings()[0].contains("runs 10 to 13"));
    }

    #[test]
    fn the_same_runs_with_other_counts_are_refused() {
        let error = store(&[0..10, 0..10], 1).unwrap_err();
        assert!(error.to_string().contains("different counts for the same runs"));
    }
}
