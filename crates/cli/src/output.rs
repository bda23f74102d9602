//! Where words and files go.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::internal::table::AtomicFile;

/// A line on standard error. If even that is closed, there is nobody left to tell.
pub fn tell(kind: &str, message: impl Display) {
    _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

/// Starts an output file, unless it would replace one of the command's own inputs.
pub fn create(path: &Path, inputs: &[&Path]) -> Result<AtomicFile> {
    let target = path.canonicalize().ok().filter(|target| target.is_file());
    let is_input =
        target.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == target);
    ensure!(!is_input, "{} is also an input; choose another name for the output", path.display());
    AtomicFile::create(path).with_context(|| format!("cannot write {}", path.display()))
}

/// Puts a finished output file in place.
pub fn commit(file: AtomicFile, path: &Path) -> Result<()> {
    file.commit().with_context(|| format!("cannot write {}", path.display()))
}

/// A user's name for something, safe to print on a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|symbol| if symbol.is_control() { '\u{fffd}' } else { symbol }).collect()
}

/// A number to six significant digits, for people.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// A size in bytes, for people.
pub fn size(bytes: usize) -> String {
    match bytes {
        ..1000 => format!("{bytes} bytes"),
        1000..1_000_000 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// A vector, for people. Entries that are only rounding show as zero.
pub fn vector(values: &[f64]) -> String {
    let noise = 1e-12 * minpeak::internal::linalg::max_abs(values);
    let shown: Vec<String> =
        values.iter().map(|&value| short(if value.abs() < noise { 0.0 } else { value })).collect();
    format!("({})", shown.join(", "))
}

/// A ratio as the percentage by which it exceeds 1, or a dash if there is none.
pub fn percent_gain(ratio: Option<f64>) -> String {
    ratio.map_or("-".to_owned(), |ratio| {
        format!("{:+.1}%", (1000.0 * (ratio - 1.0)).round() / 10.0 + 0.0)
    })
}
