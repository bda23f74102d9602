//! The tagged elements that a MAT-file is made of.

use crate::error::Fault;
use crate::whole::number::Number;

pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

pub(super) fn damaged() -> Fault {
    Fault::new("the MAT-file is damaged or truncated")
}

/// The elements in some bytes, one after another.
#[derive(Clone, Copy)]
pub(super) struct Elements<'a> {
    pub bytes: &'a [u8],
    pub is_big_endian: bool,
}

impl<'a> Elements<'a> {
    pub fn word(&self, at: usize) -> Option<u32> {
        let bytes = *self.bytes.get(at..)?.first_chunk()?;
        Some(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next element's type and contents. Up to four bytes share eight with their tag.
    pub fn next(&mut self) -> Option<(u32, Self)> {
        let (kind, len, start) = match self.word(0)? {
            tag if tag >> 16 != 0 => (tag & 0xffff, tag >> 16, 4),
            kind => (kind, self.word(4)?, 8),
        };
        let contents = self.bytes.get(start..)?.get(..len as usize)?;
        let end = (start + contents.len()).next_multiple_of(if kind == COMPRESSED { 1 } else { 8 });
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Some((kind, Self { bytes: contents, ..*self }))
    }

    /// The next element as numbers. MATLAB stores whole-valued doubles in the smallest type.
    pub fn numbers(&mut self) -> Option<impl ExactSizeIterator<Item = f64> + use<'a>> {
        let (kind, contents) = self.next()?;
        let number = number_of_kind(kind)?;
        let values = contents.bytes.chunks_exact(number.size());
        Some(values.map(move |bytes| number.value(bytes, contents.is_big_endian)))
    }
}

fn number_of_kind(kind: u32) -> Option<Number> {
    Some(match kind {
        1 => Number::Signed(1),
        2 => Number::Unsigned(1),
        3 => Number::Signed(2),
        4 => Number::Unsigned(2),
        5 => Number::Signed(4),
        6 => Number::Unsigned(4),
        7 => Number::Single,
        9 => Number::Double,
        12 => Number::Signed(8),
        13 => Number::Unsigned(8),
        _ => return None,
    })
}
