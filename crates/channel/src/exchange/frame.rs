//! Frames: a kind, a length and a payload. A frame is refused by its header unless it is the one
//! that is due, so a peer never chooses how much is buffered.

use super::error::ExchangeError;
use crate::{
    fields::{Fields, number},
    secrets::{Authenticator, same},
};

/// Opens each direction. Its last byte is the protocol's version.
pub(super) const PREAMBLE: &[u8] = b"neurokey\x01";
const HEADER_BYTES: usize = 5;
const TAG_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Hello = 1,
    Offer = 2,
    Proof = 3,
    Step = 4,
    Confirm = 5,
    Abort = 6,
}

impl Kind {
    pub(super) fn header(self, length: usize) -> [u8; HEADER_BYTES] {
        let [a, b, c, d] = number(length);
        [self as u8, a, b, c, d]
    }

    fn tag_bytes(self) -> usize {
        if matches!(self, Self::Step | Self::Confirm) { TAG_BYTES } else { 0 }
    }
}

/// Whether `bytes`, which arrived after the end of an exchange, say that the other side failed.
pub fn is_abort(bytes: &[u8]) -> bool {
    bytes.first() == Some(&(Kind::Abort as u8))
}

/// The frame that is due.
#[derive(Clone, Copy)]
pub(super) struct Due {
    kind: Kind,
    /// The lengths that it may have. They differ only where the two modes do.
    lengths: [usize; 2],
}

impl Due {
    pub(super) fn exactly(kind: Kind, length: usize) -> Self {
        Self::either(kind, [length; 2])
    }

    pub(super) fn either(kind: Kind, lengths: [usize; 2]) -> Self {
        Self { kind, lengths }
    }

    fn length(self, header: &[u8]) -> Option<usize> {
        self.lengths.into_iter().find(|&length| header == self.kind.header(length))
    }

    /// Takes the frame off the front of a transcript, which holds no tags.
    pub(super) fn take<'a>(self, fields: &mut Fields<'a>) -> Option<&'a [u8]> {
        let length = self.length(fields.bytes(HEADER_BYTES)?)?;
        fields.bytes(length)
    }
}

/// The tags of one direction. They count its frames, so none can be repeated or sent back.
struct Tags {
    key: Authenticator,
    count: u64,
}

impl Tags {
    fn next(&mut self, header: &[u8], payload: &[u8]) -> [u8; TAG_BYTES] {
        self.count += 1;
        self.key.tag(&[&(self.count - 1).to_be_bytes(), header, payload])
    }
}

pub(super) enum Incoming {
    Payload(Vec<u8>),
    Abort { reason: u8 },
}

/// Both directions of the byte stream.
#[derive(Default)]
pub(super) struct Wire {
    pub(super) outgoing: Vec<u8>,
    preamble_sent: bool,
    /// How much of the other side's preamble has arrived.
    preamble_seen: usize,
    incoming: Vec<u8>,
    /// Ours and theirs.
    tags: Option<[Tags; 2]>,
}

impl Wire {
    pub(super) fn set_tag_keys(&mut self, ours_and_theirs: [Authenticator; 2]) {
        self.tags = Some(ours_and_theirs.map(|key| Tags { key, count: 0 }));
    }

    pub(super) fn send(&mut self, kind: Kind, payload: &[u8]) {
        if !std::mem::replace(&mut self.preamble_sent, true) {
            self.outgoing.extend_from_slice(PREAMBLE);
        }
        let header = kind.header(payload.len());
        self.outgoing.extend(header);
        self.outgoing.extend_from_slice(payload);
        if kind.tag_bytes() > 0 {
            let [ours, _] = self.tags.as_mut().expect("the handshake comes first");
            self.outgoing.extend(ours.next(&header, payload));
        }
    }

    /// Takes bytes off `input` up to the end of one frame. `None` means that they ran out first.
    pub(super) fn receive(
        &mut self,
        input: &mut &[u8],
        due: Due,
    ) -> Result<Option<Incoming>, ExchangeError> {
        if !self.read_preamble(input)? || !self.fill(input, HEADER_BYTES) {
            return Ok(None);
        }
        let due = if is_abort(&self.incoming) { Due::exactly(Kind::Abort, 1) } else { due };
        let length = due.length(&self.incoming[..HEADER_BYTES]).ok_or(ExchangeError::Damaged)?;
        if !self.fill(input, HEADER_BYTES + length + due.kind.tag_bytes()) {
            return Ok(None);
        }
        let (header, rest) = self.incoming.split_at(HEADER_BYTES);
        let (payload, tag) = rest.split_at(length);
        if !tag.is_empty() {
            let [_, theirs] = self.tags.as_mut().expect("the handshake comes first");
            if !same(tag, &theirs.next(header, payload)) {
                return Err(ExchangeError::Damaged);
            }
        }
        let frame = match due.kind {
            Kind::Abort => Incoming::Abort { reason: payload[0] },
            _ => Incoming::Payload(payload.to_vec()),
        };
        self.incoming.clear();
        Ok(Some(frame))
    }

    /// Judges byte by byte, so that another protocol is known by its first wrong byte.
    fn read_preamble(&mut self, input: &mut &[u8]) -> Result<bool, ExchangeError> {
        while let Some(&expected) = PREAMBLE.get(self.preamble_seen) {
            let Some(&byte) = input.split_off_first() else { return Ok(false) };
            self.preamble_seen += 1;
            if byte != expected && self.preamble_seen == PREAMBLE.len() {
                return Err(ExchangeError::Version(byte));
            } else if byte != expected {
                return Err(ExchangeError::NotProtocol);
            }
        }
        Ok(true)
    }

    fn fill(&mut self, input: &mut &[u8], total: usize) -> bool {
        let count = total.saturating_sub(self.incoming.len()).min(input.len());
        self.incoming.extend_from_slice(&input[..count]);
        *input = &input[count..];
        self.incoming.len() >= total
    }
}
