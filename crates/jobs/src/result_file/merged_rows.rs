//! Rows from any number of sources, added up so that no run counts twice.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    ops::ControlFlow,
    path::PathBuf,
};

use indexmap::{IndexMap, map::Entry};

use super::{
    row::{COLUMNS, Row},
    row_reader::RowReader,
};
use crate::{
    counts::Counts, error::StudyError, labels::Key, shards::Lacks, table::sheet::Sheet,
    total::Total,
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
    /// Each task's total has only the origins, in the order in which they were read.
    tasks: IndexMap<Key, (Rows, Total)>,
    sources: Vec<String>,
    /// The runs in rows that stood there already.
    repeated: u64,
    warnings: Vec<String>,
    /// Whether tasks that differ only in their seed get one total.
    pub pools_seeds: bool,
}

/// Each row, with the first of its runs that no counted row holds. A row counts if that is its
/// own first run, so of nested rows the longest counts.
fn sift(rows: &Rows) -> impl Iterator<Item = (&Sourced, u64)> {
    rows.values().filter(|(row, _)| !row.runs.is_empty()).scan(0, |covered: &mut u64, sourced| {
        let runs = &sourced.0.runs;
        let fresh = runs.start.max(*covered);
        if fresh == runs.start {
            *covered = runs.end;
        }
        Some((sourced, fresh))
    })
}

fn counted(rows: &Rows) -> impl Iterator<Item = &Sourced> {
    sift(rows).filter(|((row, _), fresh)| *fresh == row.runs.start).map(|(sourced, _)| sourced)
}

/// The rows that count, and those of lost time.
fn kept(rows: &Rows) -> impl Iterator<Item = &Sourced> {
    counted(rows).chain(rows.values().filter(|(row, _)| row.runs.is_empty()))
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
                return self.insert(key, row, [source, line.number]);
            }
            torn = true;
            let problem =
                "the last row is unfinished and was left out; run its study again to finish it";
            self.warnings.push(line.error(problem).to_string());
            Ok(())
        })?;
        Ok(torn)
    }

    fn insert(&mut self, key: Key, row: Row, at: [usize; 2]) -> Result<(), StudyError> {
        let new = |key: &Key| (Rows::new(), Total::new(key.clone()));
        let ((rows, total), runs) =
            (self.tasks.entry(key).or_insert_with_key(new), row.runs.clone());
        total.note(&row.origin);
        let Some(known) = rows.get_mut(&(runs.start, Reverse(runs.end))) else {
            rows.insert((runs.start, Reverse(runs.end)), (row, at));
            return Ok(());
        };
        let (earlier, first) = (&known.0, known.1);
        let (ours, theirs) = (earlier.counts.parse::<Counts>(), row.counts.parse::<Counts>());
        let Some((ours, theirs)) = ours.ok().zip(theirs.ok()).filter(|(a, b)| !a.contradicts(b))
        else {
            return Err(StudyError::File(format!(
                "{} and {} give different counts for the same runs; if an attack has changed, give it a new name, and delete one of the rows",
                self.place(first),
                self.place(at)
            )));
        };
        // A later version counts more, and lost time only grows.
        let knowledge = |row: &Row, counts: Counts| {
            let lost = if runs.is_empty() { row.microseconds } else { 0 };
            (counts.size(), lost, row.origin.get::<u64>("study_runs"))
        };
        if knowledge(&row, theirs) > knowledge(earlier, ours) {
            *known = (row, at);
        }
        self.repeated = self.repeated.saturating_add(runs.end - runs.start);
        Ok(())
    }

    fn place(&self, [source, line]: [usize; 2]) -> String {
        format!("{}, line {line}", self.sources[source])
    }

    fn rows(&self) -> impl Iterator<Item = &Rows> {
        self.tasks.values().map(|(rows, _)| rows)
    }

    pub(super) fn seeds(&self) -> BTreeSet<u64> {
        self.tasks.keys().filter_map(|key| key.settings.get("seed")).collect()
    }

    /// Puts the tasks in order. Otherwise they stand as they were first read.
    pub fn sort_by<T: Ord>(&mut self, rank: impl Fn(&Key) -> T) {
        self.tasks.sort_by_cached_key(|key, _| rank(key));
    }

    /// One total for each task. That of a pool has the first of its seeds.
    pub fn totals(&self) -> Result<Vec<Total>, StudyError> {
        let mut totals = IndexMap::new();
        for (key, (rows, total)) in &self.tasks {
            let mut total = total.clone();
            for (row, at) in kept(rows) {
                let seconds = row.microseconds as f64 / 1e6;
                let counts = row.counts.parse().map_err(|_| {
                    let place = self.place(*at);
                    StudyError::File(format!(
                        "{place}: its counts are unreadable; update neurokey, or delete it"
                    ))
                })?;
                if row.runs.is_empty() {
                    total.lost.insert(row.runs.start, seconds);
                } else {
                    total.add(row.runs.clone(), &counts, seconds);
                }
            }
            let pool =
                if self.pools_seeds { key.settings.with("seed", "") } else { key.settings.clone() };
            match totals.entry((&key.job, pool)) {
                Entry::Vacant(place) => _ = place.insert(total),
                Entry::Occupied(pool) => pool.into_mut().pool(total),
            }
        }
        Ok(totals.into_values().collect())
    }

    /// A clean result file that holds each counted run once.
    pub fn to_csv(&self) -> String {
        let mut text = COLUMNS.join(",") + "\n";
        for (key, (rows, _)) in &self.tasks {
            let mut rows: Vec<_> = kept(rows).collect();
            // The latest origin must stay the last.
            rows.sort_by_key(|(_, at)| at);
            text.extend(rows.iter().map(|(row, _)| row.line(key)));
        }
        text
    }

    /// How many runs were given again after they had been counted.
    fn repeated_runs(&self) -> u64 {
        let left_out = self.rows().flat_map(sift);
        let again = left_out.map(|((row, _), fresh)| fresh.min(row.runs.end) - row.runs.start);
        again.fold(self.repeated, u64::saturating_add)
    }

    /// What is worth knowing, though nothing is amiss.
    pub fn notes(&self) -> Vec<String> {
        let repeats = match self.repeated_runs() {
            0 => None,
            runs => Some(format!("{runs} runs were given again, and count once")),
        };
        let seeds = self.seeds();
        let pooled = (self.pools_seeds && seeds.len() > 1).then(|| {
            format!(
                "the runs of {} seeds are pooled, and each result shows the lowest of its own",
                seeds.len()
            )
        });
        repeats.into_iter().chain(pooled).collect()
    }

    /// What is missing or was left out, other than repeats.
    pub fn warnings(&self) -> Vec<String> {
        let mut lacks = Lacks::default();
        for (key, (rows, total)) in &self.tasks {
            lacks.add(counted(rows).map(|(row, _)| (row.runs.clone(), &row.origin)));
            total.origins().for_each(|origin| lacks.add_part(&key.job, origin));
        }
        let rows = self.rows().flat_map(sift);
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
        self.warnings.iter().cloned().chain(overlap).chain(lacks.warnings()).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;
    use crate::labels::Labels;

    fn merged(ranges: &[Range<u64>], change: usize) -> Result<MergedRows, StudyError> {
        let mut merged = MergedRows { sources: vec!["file".into()], ..MergedRows::default() };
        for (line, runs) in ranges.iter().cloned().enumerate() {
            let counts = format!("wins={}", line * change).into();
            let row = Row { runs, counts, microseconds: 0, origin: Labels::default() };
            merged.insert(Key::new("any"), row, [0, line])?;
        }
        Ok(merged)
    }

    #[test]
    fn nested_and_partly_overlapping_rows_never_count_a_run_twice() {
        let merged = merged(&[5..10, 0..10, 0..10, 8..14, 20..30], 0).unwrap();
        let total = &merged.totals().unwrap()[0];
        assert_eq!((total.runs, merged.repeated_runs()), (20, 5 + 10 + 2));
        assert!(total.missing(3..40).eq([10..20, 30..40]));
        assert!(
            matches!(&merged.warnings()[..], [overlap, _gap] if overlap.contains("runs 10 to 13"))
        );
    }

    #[test]
    fn the_same_runs_with_other_counts_are_refused() {
        let error = merged(&[0..10, 0..10], 1).unwrap_err();
        assert!(error.to_string().contains("different counts for the same runs"));
    }
}
