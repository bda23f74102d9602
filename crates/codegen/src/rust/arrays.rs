//! Rust's static arrays, as text.

use minpeak_runtime::Float;

use crate::known::KnownAnswers;
use crate::text::{number, wrapped};

pub(super) fn array(
    name: &str,
    kind: &str,
    items: impl ExactSizeIterator<Item = String>,
) -> String {
    format!(
        "#[rustfmt::skip]\nstatic {}: [{kind}; {}] = [\n{}\n];\n\n",
        name.to_uppercase(),
        items.len(),
        wrapped(items).trim_end()
    )
}

pub(super) fn real_array<T: Float>(name: &str, values: &[T]) -> String {
    let literal = |&value: &T| match value.to_f64() {
        f64::INFINITY => "Real::INFINITY".to_owned(),
        f64::NEG_INFINITY => "Real::NEG_INFINITY".to_owned(),
        _ => number(value),
    };
    "#[allow(clippy::approx_constant)]\n".to_owned()
        + &array(name, "Real", values.iter().map(literal))
}

/// The arrays of a self-test, whose names start with `prefix`.
pub(super) fn known_arrays<T: Float>(prefix: &str, known: &KnownAnswers<T>) -> String {
    let verdicts =
        known.verdicts.iter().map(|verdict| format!("minpeak_runtime::Verdict::{verdict:?}"));
    [
        real_array(&format!("{prefix}_demands"), &known.demands),
        array(&format!("{prefix}_verdicts"), "minpeak_runtime::Verdict", verdicts),
        real_array(&format!("{prefix}_answers"), &known.answers),
        real_array(&format!("{prefix}_sizes"), &known.sizes),
    ]
    .concat()
}
