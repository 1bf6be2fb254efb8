//! A TCP connection with a deadline.

use std::{
    io::{self, BufRead, BufReader, ErrorKind, Read, Write},
    net::{Shutdown, TcpStream, ToSocketAddrs},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use neurokey_channel::{ExchangeError, is_abort};

use crate::{failure::Failure, terminal};

/// After so long, a connecting side says that it is waiting, and asks less often.
const QUIET_WAIT: Duration = Duration::from_secs(1);
/// How long to wait for the other side to hang up too.
const PARTING_TIME: Duration = Duration::from_secs(1);
/// How long writing may go on past the deadline, to say that it has passed.
const LAST_WORD_TIME: Duration = Duration::from_millis(100);

/// One direction of a connection. The deadline bounds all its calls together, so that a peer gains
/// nothing by dripping bytes.
pub struct Timed {
    pub stream: Arc<TcpStream>,
    pub deadline: Instant,
}

impl Timed {
    fn time_left(&self) -> io::Result<Option<Duration>> {
        match self.deadline.saturating_duration_since(Instant::now()) {
            Duration::ZERO => Err(ErrorKind::TimedOut.into()),
            left => Ok(Some(left)),
        }
    }
}

impl Read for Timed {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(self.time_left()?)?;
        (&*self.stream).read(bytes)
    }
}

impl Write for Timed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(self.time_left()?)?;
        (&*self.stream).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether a listener, or its computer, may just not be up yet.
fn may_pass(error: &io::Error) -> bool {
    use ErrorKind::{ConnectionRefused, ConnectionReset, HostUnreachable, TimedOut};
    matches!(error.kind(), ConnectionRefused | ConnectionReset | HostUnreachable | TimedOut)
}

pub struct Link {
    pub reader: BufReader<Timed>,
    pub writer: Timed,
    pub timeout: Duration,
}

impl Link {
    /// The deadline is `timeout` from now.
    pub fn new(stream: TcpStream, timeout: Duration) -> Result<Self, Failure> {
        // Every step is a tiny message that the other side is waiting for.
        let prepared = stream.set_nonblocking(false).and_then(|()| stream.set_nodelay(true));
        prepared.map_err(|error| Failure::Failed(ExchangeError::from(error).to_string()))?;
        let (stream, deadline) = (Arc::new(stream), Instant::now() + timeout);
        let writer = Timed { stream: stream.clone(), deadline: deadline + LAST_WORD_TIME };
        Ok(Self { reader: BufReader::new(Timed { stream, deadline }), writer, timeout })
    }

    pub fn connect(address: &str, timeout: Duration) -> Result<Self, Failure> {
        let failed = |error: io::Error| {
            Failure::Failed(format!(
                "cannot connect to {address}: {error}; check the address, and start the listener first"
            ))
        };
        let started = Instant::now();
        let targets: Vec<_> = address.to_socket_addrs().map_err(failed)?.collect();
        let mut has_said = false;
        loop {
            let mut error = io::Error::other("the name has no address");
            for (tried, target) in targets.iter().enumerate() {
                // An address that never answers must leave time for the others.
                let share =
                    timeout.saturating_sub(started.elapsed()) / (targets.len() - tried) as u32;
                match TcpStream::connect_timeout(target, share.max(Duration::from_millis(10))) {
                    // A call to a free port of this computer can be given that very port, and answer itself.
                    Ok(stream) if stream.local_addr().is_ok_and(|own| own == *target) => {
                        error = ErrorKind::ConnectionRefused.into();
                    }
                    Ok(stream) => return Self::new(stream, timeout),
                    Err(_) if may_pass(&error) => {}
                    Err(cause) => error = cause,
                }
            }
            if !may_pass(&error) || started.elapsed() >= timeout {
                return Err(failed(error));
            } else if started.elapsed() >= QUIET_WAIT && !std::mem::replace(&mut has_said, true) {
                terminal::note(&format!(
                    "waiting for a listener at {address}, for up to {} s",
                    timeout.as_secs_f64()
                ));
            }
            thread::sleep(Duration::from_millis(if has_said { 200 } else { 25 }));
        }
    }

    fn stop_writing(&mut self) {
        self.writer.stream.shutdown(Shutdown::Write).ok();
        self.reader.get_mut().deadline = Instant::now() + PARTING_TIME.min(self.timeout);
    }

    /// Hangs up so that our last message arrives: closing with bytes unread could destroy it.
    pub fn part(mut self) {
        self.stop_writing();
        io::copy(&mut self.reader, &mut io::sink()).ok();
    }

    /// Hangs up after a complete exchange. If our confirmation was damaged on the way, the other side
    /// says so now, and neither keeps a key.
    pub fn part_after_exchange(mut self) -> Result<(), Failure> {
        self.stop_writing();
        match self.reader.fill_buf() {
            Ok(bytes) if is_abort(bytes) => Err(Failure::Failed(ExchangeError::Closed.to_string())),
            _ => Ok(()),
        }
    }
}
