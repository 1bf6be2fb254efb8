//! Estimates, on local threads or round by round.

use std::ops::ControlFlow;

use neurokey_lab::{
    estimate::{
        Ending, Estimation, EstimationEvent, Estimator, Method, Round, Sample, SuccessEstimate,
        check_estimation, estimate_warnings, make_samples,
    },
    front::Front,
    task::{EstimateGrid, Task},
};
use pyo3::{prelude::*, types::PyDict};

use crate::{
    calls::{Pulse, Report, Stop, detached, failed, to_json},
    study::grid,
};

/// The weights that won and that did not synchronise, and whether the run locked or stopped falsely.
type PlainSample = (f64, f64, bool, bool);

/// The tasks of `estimate`, and the estimates that have ended.
#[pyclass]
pub(crate) struct Estimates {
    tasks: Vec<Task>,
    estimation: Estimation,
    precision: f64,
    /// Of the first task that has not ended, if a cluster has begun it.
    estimator: Option<Estimator>,
    ended: Vec<SuccessEstimate>,
}

impl Estimates {
    fn estimator(&mut self) -> &mut Estimator {
        self.estimator
            .get_or_insert_with(|| Estimator::new(&self.tasks[self.ended.len()], self.precision))
    }

    fn end(&mut self, ending: Ending, seconds: f64) {
        let estimate = self.estimator().finish(ending, seconds);
        self.ended.push(estimate);
        self.estimator = None;
    }
}

#[pymethods]
impl Estimates {
    #[new]
    fn new(settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let item = |name| settings.as_any().get_item(name);
        let grid = EstimateGrid {
            grid: grid(settings)?,
            lambda: item("lambda")?.extract()?,
            as_published: item("as_published")?.extract()?,
        };
        let tasks = grid.tasks(item("seed")?.extract()?).map_err(failed)?;
        let (precision, seconds) = (item("precision")?.extract()?, item("seconds")?.extract()?);
        let estimation =
            Estimation::new(tasks.clone()).with_precision(precision).with_seconds(seconds);
        check_estimation(&estimation).map_err(failed)?;
        Ok(Self { tasks, estimation, precision, estimator: None, ended: Vec::new() })
    }

    fn __len__(&self) -> usize {
        self.tasks.len()
    }

    /// Estimates all tasks on this machine. What it has by an exception is kept.
    fn run(&mut self, py: Python<'_>, threads: Option<usize>, progress: Py<PyAny>) -> PyResult<()> {
        let mut estimation = self.estimation.clone();
        if let Some(threads) = threads {
            estimation = estimation.with_threads(threads);
        }
        detached(py, || {
            let mut pulse = Pulse::new();
            let ended = estimation.run_watched(|event| match event {
                EstimationEvent::Progress(share) => pulse.show(&progress, share),
                _ => pulse.flow(),
            });
            self.ended = ended.map_err(failed)?;
            pulse.end()
        })
    }

    fn report(&self) -> Report {
        (to_json(&self.ended), estimate_warnings(&self.ended, Front::Python), Vec::new())
    }

    /// Whether the next round is a splitting, and its range. Without one, the task at hand ends.
    fn next_round(&mut self, seconds: f64) -> Option<(bool, u64, u64)> {
        match self.estimator().next_round() {
            ControlFlow::Continue(Round { method, samples }) => {
                Some((method == Method::Splitting, samples.start, samples.end))
            }
            ControlFlow::Break(ending) => {
                self.end(ending, seconds);
                None
            }
        }
    }

    /// Takes the round's next samples, and returns the share of the task that seems to be done.
    fn add(&mut self, samples: Vec<PlainSample>, steps: u64) -> f64 {
        let sample = |&(won, unsynced, locked, false_stop): &PlainSample| Sample {
            won,
            unsynced,
            locked,
            false_stop,
        };
        let estimator = self.estimator();
        estimator.add(&samples.iter().map(sample).collect::<Vec<_>>());
        estimator.count_steps(steps);
        estimator.share_done()
    }

    /// Ends the task at hand within a round.
    fn cut_short(&mut self, seconds: f64, is_interrupt: bool) {
        if self.ended.len() < self.tasks.len() {
            self.end(if is_interrupt { Ending::Interrupt } else { Ending::Seconds }, seconds);
        }
    }

    /// Samples of one task, on this thread, and the steps made.
    fn make_samples(
        &self,
        py: Python<'_>,
        task: usize,
        piece: (bool, u64, u64),
        stop: &Stop,
    ) -> PyResult<(Vec<PlainSample>, u64)> {
        let (is_splitting, first, end) = piece;
        let method = if is_splitting { Method::Splitting } else { Method::Plain };
        let (samples, steps) = py
            .detach(|| make_samples(&self.tasks[task], method, first..end, &stop.0))
            .map_err(failed)?;
        Ok((samples.iter().map(|s| (s.won, s.unsynced, s.locked, s.false_stop)).collect(), steps))
    }
}
