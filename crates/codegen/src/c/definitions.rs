//! C's constants and arrays, as text.

use minpeak_runtime::Float;

use crate::precision::by_precision;
use crate::text::{number, wrapped};

pub(super) fn literal<T: Float>(value: T) -> String {
    number(value) + by_precision::<T, _>("f", "")
}

/// The narrowest type that holds these values, and its size.
fn integer_type(values: &[usize]) -> (&'static str, usize) {
    match values.iter().copied().max().unwrap_or(0) {
        ..0x100 => ("uint8_t", 1),
        0x100..0x1_0000 => ("uint16_t", 2),
        _ => ("uint32_t", 4),
    }
}

/// The definitions so far, and the flash that their arrays take.
#[derive(Default)]
pub(super) struct Definitions {
    pub text: String,
    pub bytes: usize,
    /// Whether some number is too large for the precision.
    pub has_overflow: bool,
    /// The arrays that the system has no use for.
    unused: String,
}

impl Definitions {
    /// A group of macros.
    pub fn constants<V: ToString>(&mut self, meaning: &str, constants: &[(&str, V)]) {
        self.text += &format!("\n/* {meaning} */\n");
        for (name, value) in constants {
            self.text += &format!("#define {name} {}\n", value.to_string());
        }
    }

    pub fn flags(&mut self, meaning: &str, flags: &[(&str, bool)]) {
        let numbers: Vec<(&str, u8)> =
            flags.iter().map(|&(name, is_on)| (name, is_on.into())).collect();
        self.constants(meaning, &numbers);
    }

    fn array(
        &mut self,
        name: &str,
        meaning: &str,
        kind: &str,
        items: impl ExactSizeIterator<Item = String>,
    ) {
        let len = items.len();
        self.text += &format!(
            "\n/* {meaning} */\nstatic const {kind} {name}[{len}] = {{\n{}\n}};\n",
            wrapped(items)
        );
    }

    /// Stands in for an array that only code behind a false condition reads.
    fn absent(&mut self, name: &str, kind: &str) {
        self.unused += &format!("static const {kind} *const {name} = 0;\n");
    }

    pub fn reals<T: Float>(&mut self, name: &str, meaning: &str, values: &[T]) {
        self.has_overflow |= values.iter().any(|value| !value.to_f64().is_finite());
        self.bytes += size_of_val(values);
        match values {
            [] => self.absent(name, "real"),
            _ => self.array(name, meaning, "real", values.iter().map(|&value| literal(value))),
        }
    }

    pub fn integers(&mut self, name: &str, meaning: &str, values: &[usize]) {
        let (kind, size) = integer_type(values);
        self.bytes += size * values.len();
        match values {
            [] => self.absent(name, kind),
            _ => self.array(name, meaning, kind, values.iter().map(usize::to_string)),
        }
    }

    /// A struct of whole numbers with these `fields`, and an array of them named for its plural.
    pub fn records<const N: usize>(
        &mut self,
        name: &str,
        meaning: &str,
        fields: [&str; N],
        records: &[[usize; N]],
    ) {
        let (field_kind, size) = integer_type(records.as_flattened());
        let kind = format!("struct {name}");
        self.bytes += size * N * records.len();
        self.text += &format!("\n{kind} {{\n    {field_kind} {};\n}};\n", fields.join(", "));
        let braced = |record: &[usize; N]| {
            format!("{{{}}}", record.map(|field| field.to_string()).join(", "))
        };
        match records {
            [] => self.absent(&format!("{name}s"), &kind),
            _ => self.array(&format!("{name}s"), meaning, &kind, records.iter().map(braced)),
        }
    }

    /// Adds the stand-ins, and returns the whole text.
    pub fn finish(self) -> String {
        if self.unused.is_empty() {
            return self.text;
        }
        format!("{}\n/* What this system has no use for. */\n{}", self.text, self.unused)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overflow_is_told_by_the_numbers_and_not_by_the_text() {
        let mut definitions = Definitions::default();
        definitions.reals("inff", "A name is only text.", &[f32::MAX]);
        assert!(!definitions.has_overflow);
        definitions.reals("maps", "", &[1.0, f32::NEG_INFINITY]);
        assert!(definitions.has_overflow);
    }
}
