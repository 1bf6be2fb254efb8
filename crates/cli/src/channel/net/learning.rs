//! Running an exchange on a link, with its progress shown and its end bounded.

use std::{
    sync::{Arc, Mutex, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use neurokey_channel::{Exchange, ExchangeError, Key};
use neurokey_core::Params;

use super::link::Link;
use crate::{failure::Failure, progress, terminal};

/// How long past its timeout a step may compute before it is abandoned.
const OVERTIME: Duration = Duration::from_millis(250);
const LOOK_TIME: Duration = Duration::from_millis(100);
/// A link is slow if fewer messages than these pass in the first second.
const SLOW_MESSAGES: u64 = 400;

/// A finished exchange, and its connection.
pub struct Session {
    pub key: Key,
    pub exchange: Exchange,
    pub link: Link,
}

/// How far an exchange has come.
#[derive(Clone, Copy, Default)]
pub struct Status {
    pub params: Option<Params>,
    pub steps: u64,
    pub caution: Option<&'static str>,
}

impl Status {
    pub fn of(exchange: &Exchange) -> Self {
        Self {
            params: exchange.params().copied(),
            steps: exchange.steps(),
            caution: exchange.caution(),
        }
    }

    /// Whether the waiting, and not the computing, has kept it to so few steps in this time.
    pub fn would_gain_by_packages(&self, time: Duration) -> bool {
        let is_plain = |params: Params| {
            params.package() == 1
                && params.query_field().is_none()
                && params.weight_count() <= 1_000_000
        };
        self.params.is_some_and(is_plain)
            && (1..(SLOW_MESSAGES as f64 * time.as_secs_f64()) as u64).contains(&self.steps)
    }
}

/// Runs the exchange on a thread of its own. The link's deadline bounds only the waiting, and at the
/// limits of the model, which the listener chooses, one step computes for seconds.
pub fn complete(
    mut exchange: Exchange,
    mut link: Link,
    explain: impl Fn(ExchangeError, Status) -> Failure,
) -> Result<Session, Failure> {
    let (patience, (report, outcome)) = (link.timeout + OVERTIME, mpsc::channel());
    let (shared, started) = (Arc::new(Mutex::new(Status::of(&exchange))), Instant::now());
    let theirs = shared.clone();
    thread::spawn(move || {
        let tell = |exchange: &Exchange| {
            *theirs.lock().unwrap_or_else(PoisonError::into_inner) = Status::of(exchange)
        };
        let key = exchange.run_watched(&mut link.reader, &mut link.writer, tell);
        tell(&exchange);
        report.send((key, exchange, link)).ok();
    });
    let (bar, mut has_hinted) = (progress::steps(), false);
    loop {
        let ended = outcome.recv_timeout(LOOK_TIME);
        let (status, time) =
            (*shared.lock().unwrap_or_else(PoisonError::into_inner), started.elapsed());
        match ended {
            Ok((Ok(key), exchange, link)) => return Ok(Session { key, exchange, link }),
            Ok((Err(error), _, link)) => {
                if !matches!(error, ExchangeError::TimedOut) {
                    link.part();
                }
                return Err(explain(error, status));
            }
            Err(_) if time >= patience => return Err(explain(ExchangeError::TimedOut, status)),
            Err(_) => bar.set_position(status.steps),
        }
        if !has_hinted && time.as_secs() >= 1 && status.would_gain_by_packages(time) {
            let (steps, each) = (status.steps, time.as_millis() as u64 / status.steps);
            bar.suspend(|| terminal::note(&format!(
                "{steps} steps so far, at {each} ms each; on such a link, --package 32 at the listener is about ten times as fast"
            )));
            has_hinted = true;
        }
    }
}
