//! The parts of a study, and which of them some rows lack.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

/// More shards than this are not named.
const MOST_NAMED: usize = 6;

/// One of `count` parts of a study's runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
    /// The runs of each task in all parts together; 0 before version 3 of the files.
    pub(crate) study_runs: u64,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1, study_runs: 0 };

    /// The runs that it makes of each task.
    pub(crate) fn runs(self) -> Range<u64> {
        let border = |index| scaled(self.study_runs, index, self.count) as u64;
        border(self.index)..border(self.index + 1)
    }

    /// The shard of the same study that makes `run`.
    fn sibling_with(self, run: u64) -> Self {
        Self { index: scaled_up(run + 1, self.count, self.study_runs) - 1, ..self }
    }
}

fn scaled(value: u64, times: u64, over: u64) -> u128 {
    u128::from(value) * u128::from(times) / u128::from(over)
}

fn scaled_up(value: u64, times: u64, over: u64) -> u64 {
    (u128::from(value) * u128::from(times)).div_ceil(over.into()).try_into().unwrap_or(u64::MAX)
}

/// The study that a task's rows are shards of, and whether they state its size. If not, that is the
/// least size that gives these rows.
fn study_of(rows: &[(Range<u64>, Shard)]) -> Option<(Shard, bool)> {
    let sharded = || rows.iter().filter(|(_, shard)| shard.count > 1);
    let &(_, largest) = sharded().max_by_key(|(runs, shard)| (shard.study_runs, runs.end))?;
    let (count, mut begun) = (largest.count, BTreeSet::new());
    let mut least = rows.iter().map(|(runs, _)| runs.end).max()?;
    for (place, (runs, shard)) in rows.iter().enumerate() {
        if shard.count != count || shard.study_runs > 0 {
            continue;
        }
        least = least.max(scaled_up(runs.end, count, shard.index + 1));
        // A shard that goes on from other runs does not begin at its border.
        let goes_on = rows[..place]
            .last()
            .is_some_and(|(before, other)| before.end == runs.start && other.count != count);
        if begun.insert(shard.index) && shard.index > 0 && !goes_on {
            least = least.max(scaled_up(runs.start, count, shard.index));
        }
    }
    let study_runs = least.max(largest.study_runs).max(count);
    Some((Shard { study_runs, ..largest }, study_runs == largest.study_runs))
}

/// What the tasks of some result files lack.
#[derive(Default)]
pub(super) struct Lacks {
    tasks: usize,
    lacking_tasks: usize,
    /// By a count of shards, the tasks of studies that were cut so.
    sharded_tasks: BTreeMap<u64, usize>,
    /// By the count and index of a shard that lacks runs, the tasks in which it has none.
    absences: BTreeMap<(u64, u64), usize>,
}

impl Lacks {
    /// Takes the rows that count for one task, in order, each with the shard that wrote it.
    pub(super) fn add(&mut self, rows: &[(Range<u64>, Shard)]) {
        let study = study_of(rows);
        let end = study.map_or(0, |(study, _)| study.study_runs);
        let ends = [0].into_iter().chain(rows.iter().map(|(runs, _)| runs.end));
        let starts = rows.iter().map(|(runs, _)| runs.start).chain([end]);
        let gaps: Vec<_> = ends.zip(starts).filter(|(first, end)| first < end).collect();
        self.tasks += 1;
        self.lacking_tasks += usize::from(!gaps.is_empty());
        let Some((study, is_stated)) = study else { return };
        *self.sharded_tasks.entry(study.count).or_default() += 1;
        let mut lacking = BTreeMap::<_, u64>::new();
        for (first, end) in gaps {
            let [low, high] = [first, end - 1].map(|run| study.sibling_with(run).index);
            // The first may have been begun, and one more shows that the names are not all.
            for index in (low..=high).take(MOST_NAMED + 2) {
                let runs = Shard { index, ..study }.runs();
                *lacking.entry(index).or_default() += runs.end.min(end) - runs.start.max(first);
            }
        }
        let is_of_study = |shard: &&Shard| shard.count == study.count;
        let shards = rows.iter().map(|(_, shard)| shard).filter(is_of_study);
        let begun: BTreeSet<_> = shards.map(|shard| shard.index).collect();
        for (index, lack) in lacking {
            let runs = Shard { index, ..study }.runs();
            let size = runs.end - runs.start;
            // Borders that are inferred can be off by a few runs.
            let is_rough = !is_stated && !begun.contains(&index);
            if !is_rough || 2 * lack > size {
                let is_absent = is_rough || lack == size;
                *self.absences.entry((study.count, index)).or_default() += usize::from(is_absent);
            }
        }
    }

    /// Names the shards that are missing, and those that are unfinished.
    pub(super) fn warning(&self) -> Option<String> {
        let named = |(is_missing, state)| {
            let shards = self.absences.iter().filter(|&((count, _), absences)| {
                (*absences == self.sharded_tasks[count]) == is_missing
            });
            let names: Vec<_> = (shards.take(MOST_NAMED + 1))
                .map(|((count, index), _)| format!("{index}/{count}"))
                .collect();
            Some(match &names[..] {
                [] => return None,
                [one] => format!("shard {one} is {state}"),
                [named @ .., _] if named.len() == MOST_NAMED => {
                    format!("shards {} and more are {state}", named.join(", "))
                }
                _ => format!("shards {} are {state}", names.join(", ")),
            })
        };
        let causes: Vec<_> =
            [(true, "missing"), (false, "unfinished")].into_iter().filter_map(named).collect();
        let cause = match &causes[..] {
            [] => "a shard may be missing or unfinished".into(),
            _ => causes.join(", and "),
        };
        let Self { tasks, lacking_tasks, .. } = self;
        (*lacking_tasks > 0)
            .then(|| format!("{lacking_tasks} of {tasks} tasks lack some of their runs: {cause}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row has its runs, and then the index and the count of its shard, and its study's runs.
    fn cause(tasks: &[&[(Range<u64>, [u64; 3])]]) -> String {
        let mut lacks = Lacks::default();
        for rows in tasks {
            let row = |(runs, [index, count, study_runs]): (Range<u64>, [u64; 3])| {
                (runs, Shard { index, count, study_runs })
            };
            lacks.add(&rows.iter().cloned().map(row).collect::<Vec<_>>());
        }
        lacks.warning().map_or("nothing".into(), |text| text.split_once(": ").unwrap().1.into())
    }

    #[test]
    fn it_names_what_is_lacking_and_only_that() {
        const VERSION_1: [u64; 3] = [0, 1, 0];
        for (rows, expected) in [
            (&[(0..10, VERSION_1), (10..20, [1, 3, 0])][..], "shard 2/3 is missing"),
            (&[(0..10, [0, 3, 0]), (21..32, VERSION_1)], "shard 1/3 is missing"),
            (&[(0..10, [0, 4, 0]), (21..32, VERSION_1)], "shards 1/4, 3/4 are missing"),
            (&[(0..10, [0, 2, 0]), (10..15, [1, 2, 0])], "shard 1/2 is unfinished"),
            (&[(0..10, [0, 2, 21]), (10..20, [1, 2, 21])], "shard 1/2 is unfinished"),
            (&[(0..10, [0, 2, 21]), (10..21, [1, 2, 21])], "nothing"),
            (&[(0..120, VERSION_1), (120..150, [2, 3, 0])], "nothing"),
            (&[(0..5, [0, 1, 1000])], "nothing"),
            (&[(0..5, VERSION_1), (10..15, VERSION_1)], "a shard may be missing or unfinished"),
            (&[(10..12, [1, 3, 30])], "shards 0/3, 2/3 are missing, and shard 1/3 is unfinished"),
            (&[(0..1, [0, 9, 9])], "shards 1/9, 2/9, 3/9, 4/9, 5/9, 6/9 and more are missing"),
        ] {
            assert_eq!(cause(&[rows]), expected, "{rows:?}");
        }
        let both = [(0..10, [0, 2, 20]), (10..20, [1, 2, 20])];
        assert_eq!(cause(&[&both, &both[..1]]), "shard 1/2 is unfinished");
    }
}
