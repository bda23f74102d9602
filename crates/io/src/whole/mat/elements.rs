//! The tagged elements that a MAT-file is made of.

pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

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
        let number = Number::of_kind(kind)?;
        let values = contents.bytes.chunks_exact(number.size());
        Some(values.map(move |bytes| number.value(bytes, contents.is_big_endian)))
    }
}

/// A type of number, with its size in bytes.
#[derive(Clone, Copy)]
enum Number {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Number {
    fn of_kind(kind: u32) -> Option<Self> {
        Some(match kind {
            1 => Self::Signed(1),
            2 => Self::Unsigned(1),
            3 => Self::Signed(2),
            4 => Self::Unsigned(2),
            5 => Self::Signed(4),
            6 => Self::Unsigned(4),
            7 => Self::Single,
            9 => Self::Double,
            12 => Self::Signed(8),
            13 => Self::Unsigned(8),
            _ => return None,
        })
    }

    fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    fn value(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        let mut little = [0; 8];
        let (own, rest) = little.split_at_mut(bytes.len());
        own.copy_from_slice(bytes);
        if is_big_endian {
            own.reverse();
        }
        let is_negative = matches!(self, Self::Signed(_)) && own[own.len() - 1].cast_signed() < 0;
        if is_negative {
            rest.fill(u8::MAX);
        }
        let bits = u64::from_le_bytes(little);
        match self {
            Self::Signed(_) => bits.cast_signed() as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_number_is_read_in_both_byte_orders() {
        let cases: [(u32, &[u8], f64); 10] = [
            (1, &(-3_i8).to_le_bytes(), -3.0),
            (2, &200_u8.to_le_bytes(), 200.0),
            (3, &(-300_i16).to_le_bytes(), -300.0),
            (4, &40_000_u16.to_le_bytes(), 4e4),
            (5, &128_i32.to_le_bytes(), 128.0),
            (6, &3_000_000_000_u32.to_le_bytes(), 3e9),
            (7, &(-0.25_f32).to_le_bytes(), -0.25),
            (9, &0.1_f64.to_le_bytes(), 0.1),
            (12, &(-5_000_000_000_i64).to_le_bytes(), -5e9),
            (13, &10_u64.pow(19).to_le_bytes(), 1e19),
        ];
        for (kind, little, value) in cases {
            let number = Number::of_kind(kind).unwrap();
            let big: Vec<u8> = little.iter().rev().copied().collect();
            assert_eq!(number.size(), little.len());
            assert_eq!([number.value(little, false), number.value(&big, true)], [value; 2]);
        }
    }
}
