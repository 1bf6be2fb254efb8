//! Jobs under a clock that the test sets, so that no result depends on the machine's speed.

#![allow(dead_code, reason = "each test uses a part")]

use std::{ops::ControlFlow, path::Path};

use neurokey_jobs::{Batch, Dealer, Event, Front, Job, Labels, Pace, Report, Total};

pub struct Ended {
    pub totals: Vec<Total>,
    pub report: Report,
    /// Each piece of news, with its time.
    pub news: Vec<(f64, String)>,
}

/// One `worker` makes the runs of `job`, each in the seconds that its settings give. It may be killed.
pub fn run_on_clock(
    job: Job,
    worker: &Job,
    results: Option<&Path>,
    seconds_of_a_run: impl Fn(&Labels) -> f64,
    killed_at: f64,
) -> Ended {
    let kind = job.kind;
    let mut dealer =
        Dealer::open(job, results, Pace::threads(1), |_| ControlFlow::Continue(())).unwrap();
    let (mut now, mut news) = (0.0, Vec::new());
    while now < killed_at
        && let Some(order) = dealer.next_order(now)
    {
        let each = seconds_of_a_run(&order.key().settings);
        let end = now + each * (order.runs.end - order.runs.start) as f64;
        let deadline = dealer.deadline(now).filter(|&deadline| deadline < end);
        let last = deadline
            .map_or(order.runs.end, |deadline| order.runs.start + ((deadline - now) / each) as u64);
        let text =
            worker.make_remotely(&order.key().to_string(), order.runs.start..last, &false.into());
        let mut batch = Batch::read(&text.unwrap()).unwrap();
        batch.seconds = each * batch.size() as f64;
        now = deadline.unwrap_or(end);
        dealer.accept(order.id, batch, now);
        for event in dealer.events(now) {
            if let Event::News(text) = event {
                news.push((now, text));
            }
        }
    }
    let totals =
        if dealer.is_done() { dealer.finish(now).unwrap().0 } else { dealer.totals().into() };
    Ended { report: (kind.report)(&totals, Front::Command).unwrap(), totals, news }
}
