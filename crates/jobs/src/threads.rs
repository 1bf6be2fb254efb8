//! Running a job on the threads of this process.

use std::{
    num::NonZero,
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    path::Path,
    sync::mpsc,
    time::{Duration, Instant},
};

use crate::{
    dealer::{Dealer, Event, Pace},
    error::StudyError,
    job::Job,
    resources::{limits::check_count, memory::room_for},
    total::Total,
};

const MAX_THREADS: u64 = 1024;
/// The most seconds between two calls of a watcher.
const TICK: f64 = 0.05;

/// The number of threads that was asked for, or else one for each core.
pub fn thread_count(asked: Option<usize>) -> Result<usize, StudyError> {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let threads = asked.unwrap_or_else(|| cores().min(MAX_THREADS as usize));
    check_count("threads", threads as u64, MAX_THREADS)?;
    Ok(threads)
}

/// Makes the runs that the file `results` lacks, and returns the totals of the combinations that have
/// begun. Fewer `threads` are used where their runs would not fit in memory together.
///
/// `watch` is called on this thread. If it breaks, the job stops with the runs that have ended, and a thread
/// that does not hear that is left to end by itself.
pub fn run(
    job: Job,
    threads: Option<usize>,
    results: Option<&Path>,
    mut watch: impl FnMut(Event) -> ControlFlow<()>,
) -> Result<Vec<Total>, StudyError> {
    let mut pace = Pace::threads(thread_count(threads)?);
    pace.bytes =
        room_for(job.tasks.iter().map(|task| task.bytes).max().unwrap_or(0), pace.workers)?;
    let mut flow = ControlFlow::Continue(());
    let dealer = Dealer::open(job, results, pace, |_| {
        flow = watch(Event::Progress(0.0));
        flow
    });
    if flow.is_break() {
        return Ok(Vec::new());
    }
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(pace.workers).build().map_err(|error| {
            StudyError::System(format!(
                "cannot start {} threads ({error}); ask for fewer",
                pace.workers
            ))
        })?;
    let (mut dealer, start) = (dealer?, Instant::now());
    let (sender, receiver) = mpsc::channel();
    let now = || start.elapsed().as_secs_f64();
    let (mut stopped_at, mut panic) = (None, None);
    loop {
        while let Some(order) = dealer.next_order(now()) {
            let sender = sender.clone();
            pool.spawn_fifo(move || {
                sender
                    .send((
                        order.id,
                        catch_unwind(AssertUnwindSafe(|| order.make())),
                        Instant::now(),
                    ))
                    .ok();
            });
        }
        let breaks = dealer.events(now()).into_iter().map(&mut watch).filter(ControlFlow::is_break);
        if breaks.count() > 0 || panic.is_some() {
            dealer.stop(*stopped_at.get_or_insert_with(now));
        }
        // A user's own code should not go on running once the call has returned.
        let is_overdue = stopped_at.is_some_and(|moment| now() - moment >= pace.grace);
        if is_overdue || (dealer.orders_out() == 0 && (dealer.is_done() || stopped_at.is_some())) {
            break;
        }
        let wait =
            dealer.deadline(now()).map_or(TICK, |deadline| (deadline - now()).clamp(0.0, TICK));
        match receiver.recv_timeout(Duration::from_secs_f64(wait)) {
            Ok((id, Ok(batch), end)) => dealer.accept(id, batch, (end - start).as_secs_f64()),
            Ok((_, Err(payload), _)) => {
                dealer.stop(now());
                panic.get_or_insert(payload);
            }
            Err(_) => {}
        }
    }
    let finished = dealer.finish(now());
    if let Some(payload) = panic {
        resume_unwind(payload);
    }
    let (totals, events) = finished?;
    events.into_iter().for_each(|event| _ = watch(event));
    Ok(totals)
}
