//! The two directions of a transfer's records.

use std::{
    io::{self, ErrorKind},
    net::TcpStream,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use neurokey_channel::transfer::{Record, Records};

use crate::{channel::net::link::Link, failure::Failure};

const HEARTBEAT: Duration = Duration::from_millis(200);

/// This side's records. Between them it sends signs of life, so that a slow pipe or a slow disk is
/// not taken for a dead connection.
#[derive(Clone)]
pub(super) struct Speaker {
    stream: Arc<TcpStream>,
    /// `None` after the last record.
    records: Arc<Mutex<Option<Records>>>,
}

impl Speaker {
    pub(super) fn start(stream: Arc<TcpStream>, records: Records) -> Self {
        // A write may wait for as long as the other side shows signs of life.
        stream.set_write_timeout(None).ok();
        let speaker = Self { stream, records: Arc::new(Mutex::new(Some(records))) };
        let heart = speaker.clone();
        thread::spawn(move || {
            thread::sleep(HEARTBEAT);
            while heart.say(Record::Alive).is_ok() {
                thread::sleep(HEARTBEAT);
            }
        });
        speaker
    }

    fn lock(&self) -> MutexGuard<'_, Option<Records>> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn say(&self, record: Record<'_>) -> io::Result<()> {
        self.lock().as_mut().ok_or(ErrorKind::BrokenPipe)?.write(record, &*self.stream)
    }

    /// If this cannot be sent, the other side finds out by its absence.
    pub(super) fn say_last(&self, record: Record<'_>) {
        if let Some(mut records) = self.lock().take() {
            records.write(record, &*self.stream).ok();
        }
    }
}

/// The other side's records.
pub(super) struct Hearer<'a> {
    pub(super) link: &'a mut Link,
    pub(super) records: Records,
    /// What a broken transfer means for the file.
    pub(super) consequence: &'static str,
}

impl Hearer<'_> {
    /// The next record, which must arrive whole within the timeout.
    pub(super) fn next(&mut self) -> Result<Record<'_>, Failure> {
        let Self { link: Link { reader, timeout, .. }, records, consequence } = self;
        reader.get_mut().deadline = Instant::now() + *timeout;
        records.read(reader).map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::InvalidData => {
                    "the data was damaged, repeated or forged on the way".into()
                }
                ErrorKind::TimedOut | ErrorKind::WouldBlock => {
                    format!("the transfer timed out after {} s of silence", timeout.as_secs_f64())
                }
                _ => "the other side stopped before the transfer was complete".to_owned(),
            };
            Failure::Failed(format!("{cause}, so {consequence}; try again"))
        })
    }
}

pub(super) fn out_of_order() -> Failure {
    Failure::Failed(
        "the other side broke the transfer's order; run one version of neurokey on both sides"
            .into(),
    )
}
