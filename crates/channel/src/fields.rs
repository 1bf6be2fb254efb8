//! Reading fields off the front of a message. Numbers are big-endian.

/// Each method gives `None` if too few bytes are left.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a>(pub(crate) &'a [u8]);

impl<'a> Fields<'a> {
    pub(crate) fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub(crate) fn array<const COUNT: usize>(&mut self) -> Option<[u8; COUNT]> {
        self.bytes(COUNT)?.try_into().ok()
    }

    pub(crate) fn byte(&mut self) -> Option<u8> {
        self.array().map(u8::from_be_bytes)
    }

    /// A 32-bit number.
    pub(crate) fn number(&mut self) -> Option<usize> {
        self.array().map(|bytes| u32::from_be_bytes(bytes) as usize)
    }
}

/// What [`Fields::number`] reads. The limits keep every size far below 2³².
pub(crate) fn number(value: usize) -> [u8; 4] {
    u32::try_from(value).expect("within the limits").to_be_bytes()
}
