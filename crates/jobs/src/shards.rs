//! The parts of a study, and which of them some rows lack.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use crate::{error::StudyError, labels::Labels, resources::limits::MAX_RUNS};

/// More shards than this are not named.
const MOST_NAMED: usize = 6;

/// One of `count` parts of a job, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    /// All of the job.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Refuses a shard that does not exist.
    pub fn check(self) -> Result<(), StudyError> {
        let Self { index, count } = self;
        let problem =
            format!("there is no shard {index} of {count}; shards count from 0 to COUNT − 1");
        if index < count { Ok(()) } else { Err(StudyError::Setting(problem)) }
    }

    /// Its part of so many things in a row.
    pub fn part(self, all: u64) -> Range<u64> {
        let border = |index| scaled(all, index, self.count) as u64;
        border(self.index)..border(self.index + 1)
    }

    /// The origin of rows that make up its part of each task's `runs`.
    pub(crate) fn of_runs(self, runs: u64) -> Labels {
        let origin = Labels::default().with("study_runs", runs);
        if self.count == 1 {
            origin
        } else {
            origin.with("shard", self.index).with("shards", self.count)
        }
    }

    /// The shard of a job that deals out whole `tasks`, with the origin of its rows. If there are fewer
    /// tasks than shards, the last shards have none.
    pub fn of_tasks(self, tasks: usize) -> Option<(Self, Labels)> {
        let count = self.count.min(tasks as u64);
        let origin = Labels::default().with("part", self.index).with("parts", count);
        let origin = if count > 1 { origin } else { Labels::default() };
        (self.index < count).then_some((Self { count, ..self }, origin))
    }
}

/// A shard of runs, as its rows note it.
#[derive(Clone, Copy)]
struct Noted {
    index: u64,
    count: u64,
    /// The runs of each task in all shards together; 0 if the rows do not say.
    study_runs: u64,
}

impl Noted {
    fn new(origin: &Labels) -> Self {
        let number = |name| origin.get(name).filter(|&number| number <= MAX_RUNS).unwrap_or(0);
        let count = number("shards").max(1);
        Self { index: number("shard").min(count - 1), count, study_runs: number("study_runs") }
    }

    fn runs(self) -> Range<u64> {
        Shard { index: self.index, count: self.count }.part(self.study_runs)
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
fn study_of(rows: &[(Range<u64>, Noted)]) -> Option<(Noted, bool)> {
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
    Some((Noted { study_runs, ..largest }, study_runs == largest.study_runs))
}

/// What the tasks of some result files lack.
#[derive(Default)]
pub(crate) struct Lacks {
    tasks: usize,
    lacking_tasks: usize,
    /// By a count of shards, the tasks of studies that were cut so.
    sharded_tasks: BTreeMap<u64, usize>,
    /// By the count and index of a shard that lacks runs, the tasks in which it has none.
    absences: BTreeMap<(u64, u64), usize>,
    /// By the name of a job that deals out whole tasks, and its count of shards, those that have rows.
    parts: BTreeMap<(String, u64), BTreeSet<u64>>,
}

impl Lacks {
    /// Takes the origin of a row of this `job`.
    pub(crate) fn add_part(&mut self, job: &str, origin: &Labels) {
        if let Some((index, count)) = origin.get("part").zip(origin.get("parts")) {
            self.parts.entry((job.into(), count)).or_default().insert(index);
        }
    }

    /// Takes the rows that count for one task, in order, each with its origin.
    pub(crate) fn add<'a>(&mut self, rows: impl Iterator<Item = (Range<u64>, &'a Labels)>) {
        let rows: &Vec<_> = &rows.map(|(runs, origin)| (runs, Noted::new(origin))).collect();
        let study = study_of(rows);
        let planned = study.map(|(study, _)| study).or(rows.last().map(|(_, whole)| *whole));
        let end = planned.map_or(0, |planned| planned.study_runs);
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
                let runs = Noted { index, ..study }.runs();
                *lacking.entry(index).or_default() += runs.end.min(end) - runs.start.max(first);
            }
        }
        let is_of_study = |shard: &&Noted| shard.count == study.count;
        let shards = rows.iter().map(|(_, shard)| shard).filter(is_of_study);
        let begun: BTreeSet<_> = shards.map(|shard| shard.index).collect();
        for (index, lack) in lacking {
            let runs = Noted { index, ..study }.runs();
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
    pub(crate) fn warnings(&self) -> Vec<String> {
        let cause = |(is_missing, state)| {
            let shards = self.absences.iter().filter(|&((count, _), absences)| {
                (*absences == self.sharded_tasks[count]) == is_missing
            });
            named(shards.map(|(&shard, _)| shard), state)
        };
        let causes: Vec<_> =
            [(true, "missing"), (false, "unfinished")].into_iter().filter_map(cause).collect();
        let cause = match &causes[..] {
            [] => "the study is unfinished, or a shard is missing".into(),
            _ => causes.join(", and "),
        };
        let Self { tasks, lacking_tasks, .. } = self;
        let of_runs = (*lacking_tasks > 0)
            .then(|| format!("{lacking_tasks} of {tasks} tasks lack some of their runs: {cause}"));
        let of_tasks = self.parts.iter().filter_map(|((job, count), present)| {
            let absent = (0..*count).filter(|index| !present.contains(index));
            let cause = named(absent.map(|index| (*count, index)), "missing")?;
            Some(format!("the results of {job} are incomplete: {cause}"))
        });
        of_runs.into_iter().chain(of_tasks).collect()
    }
}

/// Says that shards, each given by its count and its index, are in this `state`.
fn named(shards: impl Iterator<Item = (u64, u64)>, state: &str) -> Option<String> {
    let names: Vec<_> =
        shards.take(MOST_NAMED + 1).map(|(count, index)| format!("{index}/{count}")).collect();
    Some(match &names[..] {
        [] => return None,
        [one] => format!("shard {one} is {state}"),
        [named @ .., _] if named.len() == MOST_NAMED => {
            format!("shards {} and more are {state}", named.join(", "))
        }
        _ => format!("shards {} are {state}", names.join(", ")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row has its runs, and then the index and the count of its shard, and its study's runs.
    fn cause(tasks: &[&[(Range<u64>, [u64; 3])]]) -> String {
        let mut lacks = Lacks::default();
        for rows in tasks {
            let origin =
                |&(_, [index, count, runs]): &(_, [u64; 3])| Shard { index, count }.of_runs(runs);
            let origins: Vec<_> = rows.iter().map(origin).collect();
            lacks.add(rows.iter().map(|(runs, _)| runs.clone()).zip(&origins));
        }
        lacks
            .warnings()
            .pop()
            .map_or("nothing".into(), |text| text.split_once(": ").unwrap().1.into())
    }

    #[test]
    fn it_names_what_is_lacking_and_only_that() {
        const VERSION_1: [u64; 3] = [0, 1, 0];
        const UNKNOWN: &str = "the study is unfinished, or a shard is missing";
        for (rows, expected) in [
            (&[(0..10, VERSION_1), (10..20, [1, 3, 0])][..], "shard 2/3 is missing"),
            (&[(0..10, [0, 3, 0]), (21..32, VERSION_1)], "shard 1/3 is missing"),
            (&[(0..10, [0, 4, 0]), (21..32, VERSION_1)], "shards 1/4, 3/4 are missing"),
            (&[(0..10, [0, 2, 0]), (10..15, [1, 2, 0])], "shard 1/2 is unfinished"),
            (&[(0..10, [0, 2, 21]), (10..20, [1, 2, 21])], "shard 1/2 is unfinished"),
            (&[(0..10, [0, 2, 21]), (10..21, [1, 2, 21])], "nothing"),
            (&[(0..120, VERSION_1), (120..150, [2, 3, 0])], "nothing"),
            (&[(0..5, [0, 1, 1000])], UNKNOWN),
            (&[(0..5, VERSION_1), (10..15, VERSION_1)], UNKNOWN),
            (&[(10..12, [1, 3, 30])], "shards 0/3, 2/3 are missing, and shard 1/3 is unfinished"),
            (&[(0..1, [0, 9, 9])], "shards 1/9, 2/9, 3/9, 4/9, 5/9, 6/9 and more are missing"),
        ] {
            assert_eq!(cause(&[rows]), expected, "{rows:?}");
        }
        let both = [(0..10, [0, 2, 20]), (10..20, [1, 2, 20])];
        assert_eq!(cause(&[&both, &both[..1]]), "shard 1/2 is unfinished");
    }
}
