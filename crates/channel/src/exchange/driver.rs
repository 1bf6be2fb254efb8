//! An exchange over a blocking stream.

use std::io::{BufRead, ErrorKind, Write};

use super::{error::ExchangeError, state_machine::Exchange};
use crate::key::Key;

impl Exchange {
    /// Runs the rest of the exchange over the two directions of a blocking stream, and returns the
    /// key. Whatever follows the exchange stays in `input`.
    ///
    /// Time limits are the stream's business. On TCP, set `TCP_NODELAY`: every message is small.
    pub fn run(&mut self, input: impl BufRead, output: impl Write) -> Result<Key, ExchangeError> {
        self.run_watched(input, output, |_| {})
    }

    /// [`run`](Self::run), with `watch` shown the exchange before each wait for the other side.
    #[doc(hidden)]
    pub fn run_watched(
        &mut self,
        mut input: impl BufRead,
        mut output: impl Write,
        mut watch: impl FnMut(&Self),
    ) -> Result<Key, ExchangeError> {
        let mut flush = |exchange: &mut Self| {
            output.write_all(&exchange.take_outgoing()).and_then(|()| output.flush())
        };
        let error = loop {
            match (flush(self).map_err(ExchangeError::from), self.key()) {
                (Ok(()), Some(key)) => return Ok(key.clone()),
                // A side that has hung up may have said why, so that is read first.
                (Ok(()) | Err(ExchangeError::Closed), None) => {}
                (Err(error), _) => break error,
            }
            watch(self);
            if let Err(error) = self.read_from(&mut input) {
                break error;
            }
        };
        let error = self.fail(error);
        // Telling the other side is a courtesy, which must not hide the cause.
        flush(self).ok();
        Err(error)
    }

    fn read_from(&mut self, input: &mut impl BufRead) -> Result<(), ExchangeError> {
        // Without this, a failed exchange would wait for bytes before it said so.
        self.receive(&[])?;
        let used = match input.fill_buf() {
            Ok([]) => return Err(ExchangeError::Closed),
            Ok(bytes) => self.receive(bytes)?,
            Err(error) if error.kind() == ErrorKind::Interrupted => 0,
            Err(error) => return Err(error.into()),
        };
        input.consume(used);
        Ok(())
    }
}
