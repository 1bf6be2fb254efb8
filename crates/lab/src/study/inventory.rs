//! A study's rows, stored and new. With [`make_rows`], this lets another scheduler make the runs.

use std::{
    collections::HashSet,
    ops::{ControlFlow, Range},
    path::Path,
    sync::atomic::AtomicBool,
};

use web_time::Instant;

use super::{
    plan::Study,
    scheduler::{MAX_BATCH_RUNS, Runs},
};
use crate::{
    error::StudyError,
    resources::{
        limits::{MAX_RUNS, check_count},
        memory::threads_that_fit,
    },
    result_file::{Appender, Blocks, MergedRows, Origin, Row, RowReader, Shard, Total, header},
    table::sheet::Sheet,
    task::{Summary, Task, TaskKey},
    trial::Fingerprint,
};

/// The runs that a [`Study`] has so far. It holds the lock on the study's result file, if any.
///
/// ```
/// # use neurokey_lab::{study::{Inventory, Study, make_rows}, task::Task, theory::Theory};
/// let tasks = [Task::from(Theory::new(3, 2, 1)?)];
/// let mut inventory = Inventory::open(&Study::new(tasks.clone(), 50))?;
/// for (task, runs) in inventory.missing() {
///     inventory.add(&make_rows(&tasks[task], runs, &false.into())?)?;
/// }
/// assert_eq!(inventory.summaries()[0].runs, 50);
/// # Ok::<(), neurokey_lab::error::StudyError>(())
/// ```
#[derive(Debug)]
pub struct Inventory {
    keys: Vec<TaskKey>,
    known: HashSet<TaskKey>,
    max_wins: Option<u64>,
    shard: Shard,
    store: MergedRows,
    file: Option<Appender>,
}

impl Inventory {
    /// Checks the study, and reads and locks its result file.
    pub fn open(study: &Study) -> Result<Self, StudyError> {
        Self::open_watched(study, |_| ControlFlow::Continue(()))
    }

    /// The same, with `watch` told the share of a long file that is read. It can end that.
    pub fn open_watched(
        study: &Study,
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, StudyError> {
        study.check()?;
        let mut store = MergedRows::default();
        let file = study.results.as_ref().map(|path| Appender::open(path, &mut store, watch));
        let file = file.transpose()?;
        if let Some(path) = &study.results {
            check_fingerprints(study, &store, path)?;
        }
        let keys: Vec<_> = study.tasks.iter().map(Task::key).collect();
        Ok(Self {
            known: keys.iter().cloned().collect(),
            keys,
            max_wins: study.max_wins,
            shard: study.shard,
            file,
            store,
        })
    }

    /// The runs still to be made, in order, each range with its task's place in the study. A task
    /// that has reached the study's most wins lacks none.
    pub fn missing(&self) -> Vec<(usize, Range<u64>)> {
        let is_open =
            |task: &usize| self.max_wins.is_none_or(|wins| self.total(*task).tally.wins < wins);
        let gaps = |task: usize| {
            let gaps = self.store.missing(&self.keys[task], self.shard.runs());
            gaps.into_iter().map(move |gap| (task, gap))
        };
        (0..self.keys.len()).filter(is_open).flat_map(gaps).collect()
    }

    /// Takes the text from [`make_rows`], in any order, and appends it to the result file. Runs
    /// that come twice count once. If a row is damaged or from another study, none is taken.
    pub fn add(&mut self, rows: &str) -> Result<(), StudyError> {
        let sheet = Sheet::new("the new rows".into(), format!("{}\n{rows}", header()).into())?;
        let (mut reader, mut rows) = (RowReader::new(&sheet)?, Vec::new());
        sheet.for_each_line(|line| {
            let row = reader.read(line)?.filter(|(key, _)| self.known.contains(key));
            rows.push(
                row.ok_or_else(|| line.error("not a whole row of one of the study's tasks"))?,
            );
            Ok(())
        })?;
        rows.into_iter().try_for_each(|(key, mut row)| {
            let mut line = String::new();
            row.set_shard(self.shard);
            row.write(&key, &mut line);
            self.store.insert(key, row)?;
            self.file.as_mut().map_or(Ok(()), |file| file.append(&line))
        })
    }

    /// One summary for each task that has any runs, in the study's order.
    pub fn summaries(&self) -> Vec<Summary> {
        self.keys.iter().filter_map(|key| self.store.total(key).summary(key)).collect()
    }

    /// What is amiss with the result file, though the study can go on.
    pub fn warnings(&self) -> &[String] {
        self.file.as_ref().map_or(&[], |file| &file.warnings)
    }

    pub(crate) fn total(&self, task: usize) -> Total {
        self.store.total(&self.keys[task])
    }

    /// Appends rows to the result file. The caller keeps their counts.
    pub(crate) fn save(&mut self, task: usize, rows: &[Row]) -> Result<(), StudyError> {
        let Some(file) = self.file.as_mut().filter(|_| !rows.is_empty()) else { return Ok(()) };
        file.append(&text(&self.keys[task], rows))
    }

    /// Waits until the rows are on the disk.
    pub fn sync(&mut self) -> Result<(), StudyError> {
        self.file.as_mut().map_or(Ok(()), Appender::sync)
    }
}

fn check_fingerprints(study: &Study, store: &MergedRows, path: &Path) -> Result<(), StudyError> {
    let stored = store.fingerprints();
    let own = study.tasks.iter().filter(|task| task.fingerprint() != Fingerprint::NONE);
    let own: Vec<_> = own.map(|task| (task.key(), task.fingerprint())).collect();
    for ((kind, name), ours) in own.iter().flat_map(|(key, numbers)| numbers.parts(key.names())) {
        let Some(known) = stored.get(&(kind, name)) else { continue };
        // A row that lacks the second number vouches for nothing that a later one contradicts.
        let is_guarded = known.iter().any(|theirs| theirs.code == ours.code && theirs.modules != 0);
        let mut telling = known.iter().filter(|theirs| theirs.modules != 0 || !is_guarded);
        if telling.all(|&theirs| ours.contradicts(theirs)) {
            let other = known.first().map_or(0, |theirs| theirs.code);
            return Err(StudyError::Setting(format!(
                "{} holds runs of another {kind} that is called {name}, with other code or arguments; give this one a new name with neurokey.named(NAME, {kind}), or, if it does behave the same, use neurokey.named({name:?}, {kind}, fingerprint={other})",
                path.display()
            )));
        }
    }
    Ok(())
}

/// Says how many of a study's runs came from its result file, if any did.
pub fn stored_runs_note(summaries: &[Summary], new_runs: u64, path: &Path) -> Option<String> {
    let stored = summaries.iter().map(|summary| summary.runs).sum::<u64>().saturating_sub(new_runs);
    (stored > 0)
        .then(|| format!("{stored} runs came from {}, and {new_runs} are new", path.display()))
}

fn text(key: &TaskKey, rows: &[Row]) -> String {
    let mut text = String::new();
    rows.iter().for_each(|row| row.write(key, &mut text));
    text
}

/// Makes `runs` of a task on this thread, and returns them as the lines of a result file, without
/// its header. If `stop` is set meanwhile, they hold only the first of the runs.
pub fn make_rows(task: &Task, runs: Range<u64>, stop: &AtomicBool) -> Result<String, StudyError> {
    task.check()?;
    check_count("runs", runs.end.max(1), MAX_RUNS)?;
    threads_that_fit(task.bytes(), 1)?;
    let origin = Origin { fingerprint: task.fingerprint(), ..Origin::PLAIN };
    let (mut blocks, mut rows) = (Blocks::new(task.kernel_name(), origin), Vec::new());
    for first in runs.clone().step_by(MAX_BATCH_RUNS as usize) {
        let (batch, start) = (first..runs.end.min(first + MAX_BATCH_RUNS), Instant::now());
        let outcomes = task.make_runs(batch.clone(), stop);
        rows.extend(blocks.push(first, &outcomes, start.elapsed().as_secs_f64()));
        if first + (outcomes.len() as u64) < batch.end {
            break;
        }
    }
    rows.extend(blocks.finish());
    Ok(text(&task.key(), &rows))
}
