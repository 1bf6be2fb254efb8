//! A running job's totals, and the result file that keeps them.

use std::{collections::HashMap, ops::ControlFlow, path::Path};

use crate::{
    blocks::{Block, Blocks},
    counts::Counts,
    error::StudyError,
    front::Front,
    job::Job,
    labels::Labels,
    result_file::{Appender, MergedRows, Row},
    total::Total,
};

/// It holds the lock on the result file, if there is one.
pub(crate) struct Ledger {
    /// One for each of the job's tasks.
    pub(crate) totals: Vec<Total>,
    pub(crate) file: Option<Appender>,
    /// By task, the runs that are not yet in the file, and who made them.
    pending: HashMap<usize, (Blocks, Labels)>,
    /// The first error of the file. Nothing is written after it.
    pub(crate) failure: Option<StudyError>,
    pub(crate) new_runs: u64,
}

impl Ledger {
    /// `watch` hears the share of a long file that is read, and can end that.
    pub(crate) fn open(
        job: &Job,
        results: Option<&Path>,
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, StudyError> {
        let mut rows = MergedRows::default();
        let file = results.map(|path| Appender::open(path, &mut rows, watch)).transpose()?;
        let stored = rows.totals()?;
        let own: Vec<_> = job.tasks.iter().map(|task| (&task.key, &task.origin)).collect();
        if let Some((path, clash)) = results.zip(job.clash.and_then(|clash| clash(&own, &stored))) {
            return Err(StudyError::Setting(format!("{} holds {clash}", path.display())));
        }
        let stored: HashMap<_, _> = stored.iter().map(|total| (&total.key, total)).collect();
        let mut totals = job.planned();
        for combination in &job.combinations {
            let origin = combination.policy.origin();
            for total in &mut totals[combination.tasks.clone()] {
                if let Some(&stored) = stored.get(&total.key) {
                    total.clone_from(stored);
                    total.note(&origin);
                }
            }
        }
        if !stored.is_empty() {
            // This refuses counts that no runs can have given, before a policy acts on them.
            (job.kind.report)(&totals, Front::Command)?;
        }
        Ok(Self { totals, file, pending: HashMap::new(), failure: None, new_runs: 0 })
    }

    /// Adds the runs that follow the last ones of their task, unless that was [`flush`](Self::flush)ed.
    pub(crate) fn add(&mut self, task: usize, blocks: Vec<Block>, origin: Labels) {
        self.totals[task].note(&origin);
        if self.pending.get(&task).is_some_and(|(_, earlier)| *earlier != origin) {
            self.flush(task);
        }
        for block in blocks {
            self.new_runs += block.size();
            self.totals[task].add(block.runs.clone(), &block.counts, block.seconds);
            if self.file.is_some() {
                let new = || (Blocks::default(), origin.clone());
                let due = self.pending.entry(task).or_insert_with(new).0.push(block);
                self.write(task, due, &origin);
            }
        }
    }

    /// Notes that run number `run` has had some more time without ending.
    pub(crate) fn lose(&mut self, task: usize, run: u64, seconds: f64, origin: &Labels) {
        self.totals[task].note(origin);
        let lost = self.totals[task].lost.entry(run).or_default();
        *lost += seconds;
        let block = Block { runs: run..run, counts: Counts::default(), seconds: *lost };
        self.write(task, vec![block], origin);
    }

    /// Writes all runs of a task that are not yet in the file.
    pub(crate) fn flush(&mut self, task: usize) {
        if let Some((mut blocks, origin)) = self.pending.remove(&task) {
            self.write(task, blocks.take(), &origin);
        }
    }

    fn write(&mut self, task: usize, blocks: Vec<Block>, origin: &Labels) {
        if let Some(file) =
            self.file.as_mut().filter(|_| self.failure.is_none() && !blocks.is_empty())
        {
            let line = |block| Row::new(block, origin).line(&self.totals[task].key);
            self.failure = file.append(&blocks.into_iter().map(line).collect::<String>()).err();
        }
    }
}
