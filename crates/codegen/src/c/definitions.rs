//! C's constants and arrays, as text.

use minpeak_runtime::Float;

use super::specialise::Specialised;
use crate::precision::by_precision;
use crate::text::{number, wrapped};

pub(super) fn literal<T: Float>(value: T) -> String {
    number(value) + by_precision::<T, _>("f", "")
}

/// The narrowest type that holds these values, and its size. Some processors have no type of just 8 bits.
fn integer_type(values: &[usize]) -> (&'static str, usize) {
    match values.iter().copied().max().unwrap_or(0) {
        ..0x100 => ("uint_least8_t", 1),
        0x100..0x1_0000 => ("uint16_t", 2),
        _ => ("uint32_t", 4),
    }
}

/// The definition of a constant array or struct.
struct Array {
    name: String,
    text: String,
    bytes: usize,
    /// Whether some number is too large for the precision.
    has_overflow: bool,
}

/// The macros and the arrays so far.
#[derive(Default)]
pub(super) struct Definitions {
    pub macros: String,
    arrays: Vec<Array>,
}

impl Definitions {
    /// A group of macros.
    pub fn constants<V: ToString>(&mut self, meaning: &str, constants: &[(&str, V)]) {
        self.macros += &format!("\n/* {meaning} */\n");
        for (name, value) in constants {
            self.macros += &format!("#define {name} {}\n", value.to_string());
        }
    }

    /// Any constant, with the real numbers that it holds and the bytes of its others.
    pub fn add<T: Float>(&mut self, name: &str, text: String, reals: &[T], other_bytes: usize) {
        let has_overflow = reals.iter().any(|value| !value.to_f64().is_finite());
        let bytes = size_of_val(reals) + other_bytes;
        self.arrays.push(Array { name: name.to_owned(), text, bytes, has_overflow });
    }

    pub fn reals<T: Float>(&mut self, name: &str, meaning: &str, values: &[T]) {
        let text = array(name, meaning, "real", values.iter().map(|&value| literal(value)));
        self.add(name, text, values, 0);
    }

    pub fn integers(&mut self, name: &str, meaning: &str, values: &[usize]) {
        let (kind, size) = integer_type(values);
        let text = array(name, meaning, kind, values.iter().map(usize::to_string));
        self.add::<f64>(name, text, &[], size * values.len());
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
        let (kind, plural) = (format!("struct {name}"), format!("{name}s"));
        let braced = |record: &[usize; N]| {
            format!("{{{}}}", record.map(|field| field.to_string()).join(", "))
        };
        let text = format!("\n{kind} {{\n    {field_kind} {};\n}};\n", fields.join(", "))
            + &array(&plural, meaning, &kind, records.iter().map(braced));
        self.add::<f64>(&plural, text, &[], size * N * records.len());
    }

    /// Drops the arrays that the code does not read.
    pub fn keep_used(&mut self, code: &Specialised) {
        self.arrays.retain(|array| code.reads(&array.name));
    }

    /// The flash that the arrays take, but for those of the self-test.
    pub fn bytes(&self) -> usize {
        let tables = self.arrays.iter().filter(|array| !array.name.starts_with("known_"));
        tables.map(|array| array.bytes).sum()
    }

    pub fn has_overflow(&self) -> bool {
        self.arrays.iter().any(|array| array.has_overflow)
    }

    pub fn arrays(&self) -> String {
        self.arrays.iter().map(|array| array.text.as_str()).collect()
    }
}

/// C has no empty array, so a loop that never runs gets one of zeros.
fn array(
    name: &str,
    meaning: &str,
    kind: &str,
    items: impl ExactSizeIterator<Item = String>,
) -> String {
    match items.len() {
        0 => format!("\n/* {meaning} */\nstatic const {kind} {name}[1] = {{0}};\n"),
        len => format!(
            "\n/* {meaning} */\nstatic const {kind} {name}[{len}] = {{\n{}\n}};\n",
            wrapped(items)
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overflow_is_told_by_the_numbers_and_not_by_the_text() {
        let mut definitions = Definitions::default();
        definitions.reals("inff", "A name is only text.", &[f32::MAX]);
        assert!(!definitions.has_overflow());
        definitions.reals("maps", "", &[1.0, f32::NEG_INFINITY]);
        assert!(definitions.has_overflow());
    }
}
