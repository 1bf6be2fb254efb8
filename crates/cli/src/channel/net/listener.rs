//! Waiting for the partner among stray connections.
//!
//! All connections are heard side by side, so a silent one blocks nothing. The first to complete a
//! greeting is the partner, and the socket closes before it gets an answer: a code gets one guess.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use neurokey_channel::{Exchange, ExchangeError};

use crate::{failure::Failure, terminal};

/// Past this many silent connections, the oldest is dropped.
const MAX_WAITING: usize = 128;
/// A port scan must not flood standard error.
const MAX_NOTES: usize = 5;
const LONGEST_NAP: Duration = Duration::from_millis(10);

/// A connection, and how its exchange has gone so far.
pub struct Caller {
    pub stream: TcpStream,
    pub exchange: Exchange,
    pub verdict: Result<(), ExchangeError>,
    address: SocketAddr,
}

impl Caller {
    fn hear(&mut self) {
        let mut bytes = [0; 2048];
        self.verdict = match self.stream.read(&mut bytes) {
            Ok(0) => Err(ExchangeError::Closed),
            Ok(count) => self.exchange.receive(&bytes[..count]).map(drop),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                Ok(())
            }
            Err(error) => Err(error.into()),
        };
    }

    fn dismiss(mut self, notes: &mut usize) {
        // Another version of the protocol is told ours.
        self.stream.write_all(&self.exchange.take_outgoing()).ok();
        let cause = match self.verdict {
            Err(ExchangeError::Version(version)) => {
                format!("it speaks protocol version {version}, and this side version 1")
            }
            _ => "it sent no neurokey greeting".into(),
        };
        *notes += 1;
        if *notes <= MAX_NOTES {
            terminal::note(&format!("ignored a connection from {}: {cause}", self.address));
        }
    }
}

pub fn await_partner(
    sockets: Vec<TcpListener>,
    patience: Option<Duration>,
    start: impl Fn() -> Result<Exchange, Failure>,
) -> Result<Caller, Failure> {
    let (started, mut notes) = (Instant::now(), 0);
    let (mut waiting, mut last_call) = (VecDeque::<Caller>::new(), started);
    let mut turns = sockets.iter().cycle();
    loop {
        // One call a turn, so that every caller is heard many times before a flood displaces it.
        let is_heard =
            |call: &io::Result<_>| !call.as_ref().is_err_and(|e| e.kind() == ErrorKind::WouldBlock);
        let mut calls = turns.by_ref().take(sockets.len()).map(TcpListener::accept);
        let call = calls.find(is_heard).unwrap_or(Err(ErrorKind::WouldBlock.into()));
        let is_idle = call.is_err();
        match call {
            Ok((stream, address)) if stream.set_nonblocking(true).is_ok() => {
                waiting.push_back(Caller { stream, exchange: start()?, verdict: Ok(()), address });
                last_call = Instant::now();
            }
            // Out of descriptors, most likely.
            Err(error) if error.kind() != ErrorKind::WouldBlock => drop(waiting.pop_front()),
            _ => {}
        }
        for _ in 0..waiting.len() {
            let mut caller = waiting.pop_front().expect("one for each turn");
            caller.hear();
            if caller.exchange.has_partner() {
                return Ok(caller);
            } else if caller.verdict.is_err() || waiting.len() >= MAX_WAITING {
                caller.dismiss(&mut notes);
            } else {
                waiting.push_back(caller);
            }
        }
        if let Some(patience) = patience.filter(|&patience| started.elapsed() >= patience) {
            return Err(Failure::Failed(format!(
                "timed out: no partner arrived within {} s; check the other side's address, or raise --timeout",
                patience.as_secs_f64()
            )));
        } else if is_idle {
            // A greeting mostly follows its connection at once, so naps start short.
            thread::sleep((last_call.elapsed() / 16).clamp(LONGEST_NAP / 50, LONGEST_NAP));
        }
    }
}
