//! Numbers as binary files store them.

/// A type of number, with its size in bytes.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    pub fn value(self, bytes: &[u8], is_big_endian: bool) -> f64 {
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
        let cases: [(Number, &[u8], f64); 10] = [
            (Number::Signed(1), &(-3_i8).to_le_bytes(), -3.0),
            (Number::Unsigned(1), &200_u8.to_le_bytes(), 200.0),
            (Number::Signed(2), &(-300_i16).to_le_bytes(), -300.0),
            (Number::Unsigned(2), &40_000_u16.to_le_bytes(), 4e4),
            (Number::Signed(4), &128_i32.to_le_bytes(), 128.0),
            (Number::Unsigned(4), &3_000_000_000_u32.to_le_bytes(), 3e9),
            (Number::Single, &(-0.25_f32).to_le_bytes(), -0.25),
            (Number::Double, &0.1_f64.to_le_bytes(), 0.1),
            (Number::Signed(8), &(-5_000_000_000_i64).to_le_bytes(), -5e9),
            (Number::Unsigned(8), &10_u64.pow(19).to_le_bytes(), 1e19),
        ];
        for (number, little, value) in cases {
            let big: Vec<u8> = little.iter().rev().copied().collect();
            assert_eq!(number.size(), little.len());
            assert_eq!([number.value(little, false), number.value(&big, true)], [value; 2]);
        }
    }
}
