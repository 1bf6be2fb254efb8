//! Running any job, on local threads or order by order.

use std::{
    collections::HashMap,
    ops::ControlFlow,
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use neurokey_jobs::{Batch, Event, Front, Job, Kind, Order, Pace, Total, study_seed, threads};
use neurokey_lab::trial::Outcome;
use pyo3::{exceptions::PyBaseException, prelude::*};

use crate::{
    calls::{Pulse, Report, detached, failed, raise, to_json, value_error},
    exit::attached,
    plans::{Settings, job},
};

/// Abandons the reading of a long file at Ctrl-C.
fn heed_ctrl_c(_share: f64) -> ControlFlow<()> {
    attached(|py| py.check_signals()).unwrap_or_else(|error| raise(error));
    ControlFlow::Continue(())
}

/// The seed of the runs in `results`, or else a new one.
#[pyfunction]
pub(crate) fn choose_seed(
    py: Python<'_>,
    results: Option<PathBuf>,
    sharded: bool,
) -> PyResult<u64> {
    detached(py, || study_seed(None, results.as_deref(), sharded, heed_ctrl_c).map_err(failed))
}

/// Passes a text on to the `Listener` of `_jobs.py`.
fn tell(listener: &Py<PyAny>, event: Event) -> PyResult<()> {
    let (method, text) = match event {
        Event::News(text) => ("news", text),
        Event::Note(text) => ("note", text),
        Event::Warning(text) => ("warning", text),
        _ => return Ok(()),
    };
    attached(|py| listener.call_method1(py, method, (text,)).map(drop))
}

fn report(kind: &Kind, totals: &[Total]) -> PyResult<Report> {
    let report = (kind.report)(totals, Front::Python).map_err(failed)?;
    Ok((to_json(&report.rows), report.warnings, Vec::new()))
}

/// For each task, the bytes of the `OUTCOME` records of `_study.py`.
type Records = HashMap<usize, Vec<u8>>;

/// Returns what it has, and beside it any exception of the listener or of Ctrl-C.
#[pyfunction]
pub(crate) fn run_job(
    settings: &Settings<'_>,
    results: Option<PathBuf>,
    threads: Option<usize>,
    per_run: bool,
    listener: Py<PyAny>,
) -> PyResult<(Report, Records, Option<Py<PyBaseException>>)> {
    let (py, job) = (settings.py(), job(settings)?);
    let (kind, progress) = (job.kind, listener.getattr(py, "progress")?);
    let (report, records, ending) = detached(py, || {
        let (mut pulse, mut records, mut told) = (Pulse::new(), Records::new(), Ok(()));
        let totals = threads::run(job, threads, results.as_deref(), |event| {
            match event {
                Event::Progress(share) => _ = pulse.show(&progress, share),
                Event::Runs { task, runs, outcomes } if per_run => {
                    let outcomes = outcomes.downcast_ref::<Vec<Outcome>>().into_iter().flatten();
                    let bytes = records.entry(task).or_default();
                    for (run, _) in outcomes.zip(runs) {
                        bytes.extend(run.steps.to_le_bytes());
                        bytes
                            .extend([run.synced, run.won, run.exact, run.false_stop].map(u8::from));
                    }
                }
                event if told.is_ok() => told = tell(&listener, event),
                _ => {}
            }
            if told.is_err() { ControlFlow::Break(()) } else { pulse.flow() }
        });
        Ok((report(kind, &totals.map_err(failed)?)?, records, pulse.end().and(told)))
    })?;
    Ok((report, records, ending.err().map(|error| error.into_value(py))))
}

/// Lets one thread end the runs that others are making.
#[pyclass(frozen)]
pub(crate) struct Stop(AtomicBool);

#[pymethods]
impl Stop {
    #[new]
    fn new() -> Self {
        Self(false.into())
    }

    fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// A task's key, its first run, and the run after its last.
type SentOrder = (String, u64, u64);

/// A job on a worker of a cluster.
#[pyclass(frozen)]
pub(crate) struct Worker(Job);

#[pymethods]
impl Worker {
    #[new]
    fn new(settings: &Settings<'_>) -> PyResult<Self> {
        job(settings).map(Self)
    }

    /// Makes an order of the [`Dealer`] on this thread.
    fn make(&self, py: Python<'_>, order: SentOrder, stop: &Stop) -> PyResult<String> {
        let (key, first, end) = order;
        detached(py, || self.0.make_remotely(&key, first..end, &stop.0).map_err(failed))
    }
}

/// A job whose runs a cluster makes. It holds the lock on the result file until it has finished.
#[pyclass]
pub(crate) struct Dealer {
    /// Python asks for `Sync`, and `&mut self` spares the locking.
    dealer: Mutex<Option<neurokey_jobs::Dealer>>,
    kind: &'static Kind,
    listener: Py<PyAny>,
    start: Instant,
    /// The orders that are out, and are not known to be cancelled.
    orders: HashMap<u64, Order>,
}

impl Dealer {
    /// It comes with the time.
    fn open(&mut self) -> PyResult<(&mut neurokey_jobs::Dealer, f64)> {
        let dealer = self.dealer.get_mut().ok().and_then(Option::as_mut);
        Ok((
            dealer.ok_or_else(|| value_error("the job has finished"))?,
            self.start.elapsed().as_secs_f64(),
        ))
    }
}

#[pymethods]
impl Dealer {
    #[new]
    fn new(
        settings: &Settings<'_>,
        results: Option<PathBuf>,
        listener: Py<PyAny>,
    ) -> PyResult<Self> {
        let job = job(settings)?;
        let kind = job.kind;
        let open = || {
            neurokey_jobs::Dealer::open(job, results.as_deref(), Pace::cluster(1), heed_ctrl_c)
                .map_err(failed)
        };
        let dealer = Some(detached(settings.py(), open)?).into();
        Ok(Self { dealer, kind, listener, start: Instant::now(), orders: HashMap::new() })
    }

    /// The next order for so many workers, with its id.
    fn next_order(&mut self, workers: usize) -> PyResult<Option<(u64, SentOrder)>> {
        let (dealer, now) = self.open()?;
        dealer.pace.workers = workers;
        let Some(order) = dealer.next_order(now) else { return Ok(None) };
        let sent = (order.id, (order.key().to_string(), order.runs.start, order.runs.end));
        self.orders.insert(order.id, order);
        Ok(Some(sent))
    }

    fn accept(&mut self, id: u64, batch: &str) -> PyResult<()> {
        self.orders.remove(&id);
        let (dealer, now) = self.open()?;
        dealer.accept(id, Batch::read(batch).map_err(failed)?, now);
        Ok(())
    }

    /// The orders that have been cancelled since the last call.
    fn cancelled(&mut self) -> Vec<u64> {
        self.orders.extract_if(|_, order| order.is_cancelled()).map(|(id, _)| id).collect()
    }

    /// Tells the listener what has happened, and returns whether the job goes on.
    fn goes_on(&mut self, py: Python<'_>) -> PyResult<bool> {
        let (dealer, now) = self.open()?;
        let is_done = dealer.is_done();
        for event in dealer.events(now) {
            match event {
                Event::Progress(share) => {
                    drop(self.listener.call_method1(py, "progress", (share,))?)
                }
                event => tell(&self.listener, event)?,
            }
        }
        Ok(!is_done)
    }

    /// Ends the job with the runs that have been counted.
    fn finish(&mut self, py: Python<'_>) -> PyResult<Report> {
        let (_, now) = self.open()?;
        let dealer = self.dealer.get_mut().ok().and_then(Option::take).expect("it was open");
        let (totals, events) = py.detach(|| dealer.finish(now)).map_err(failed)?;
        events.into_iter().try_for_each(|event| tell(&self.listener, event))?;
        report(self.kind, &totals)
    }
}
