//! Where words and files go.

use std::fmt::Display;
use std::io::{Stdout, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use minpeak::Solver;
use minpeak::io::AtomicFile;

/// The warning where an answer is not known to be balanced.
pub const DOUBTFUL_TIES: &str = "the balanced x cannot be pinned down: some columns are too nearly \
    coplanar to tell, so x may jump between demands; give the matrix to 11 digits or more, use \
    --snap a little above its rounding, or use --soft";

/// A line on standard error. If even that is closed, there is nobody left to tell.
pub fn tell(kind: &str, message: impl Display) {
    _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

/// Tells what is likely to surprise a user of this solver's system.
pub fn tell_warnings(solver: &Solver) -> Result<()> {
    for warning in solver.warnings()? {
        tell("warning", printable(&warning));
    }
    Ok(())
}

/// Endings that promise a format. A file with one of them must hold that format.
const FORMAT_ENDINGS: [&str; 25] = [
    "csv", "npy", "html", "htm", "mpt", "toml", "mat", "npz", "json", "yaml", "yml", "xml", "xls",
    "xlsx", "ods", "h5", "hdf5", "parquet", "feather", "pkl", "pdf", "png", "svg", "zip", "gz",
];

/// A path's ending in lower case, without the name of any variable.
pub fn ending(path: &Path) -> String {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ending.split(':').next().unwrap_or_default().to_owned()
}

/// Refuses to write to one of the command's own inputs, by any of its names. `-` is standard input.
pub fn check_is_no_input(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let Some(target) = path.canonicalize().ok().filter(|target| target.is_file()) else {
        return Ok(());
    };
    for input in inputs {
        let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
        ensure!(
            input.canonicalize().ok().as_ref() != Some(&target),
            "{} is also an input; choose another name for the output",
            target.file_name().unwrap_or_default().display()
        );
    }
    Ok(())
}

/// Standard output, unless that is one of the command's own inputs.
pub fn standard(inputs: &[PathBuf]) -> Result<Stdout> {
    check_is_no_input(Path::new("/dev/stdout"), inputs)?;
    Ok(std::io::stdout())
}

/// Starts an output file in a format with one of these `endings`, unless its name promises another
/// format or it would replace an input.
pub fn create(path: &Path, endings: &[&str], inputs: &[PathBuf]) -> Result<AtomicFile> {
    check_is_no_input(path, inputs)?;
    let own = ending(path);
    if FORMAT_ENDINGS.contains(&own.as_str()) && !endings.contains(&own.as_str()) {
        let choices = endings.join(" or .");
        bail!("{}: this command cannot write .{own} files; use .{choices}", path.display());
    }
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

/// Some numbers for people, or one if they all look alike.
pub fn short_list(values: &[f64]) -> String {
    let shown: Vec<String> = values.iter().map(|&value| short(value)).collect();
    match &shown[..] {
        [first, others @ ..] if others.iter().all(|other| other == first) => first.clone(),
        _ => format!("({})", shown.join(", ")),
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

fn max_abs(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, f64::max)
}

/// A vector, for people. Entries that are only rounding show as zero.
pub fn vector(values: &[f64]) -> String {
    let noise = 1e-12 * max_abs(values);
    let shown: Vec<String> =
        values.iter().map(|&value| short(if value.abs() < noise { 0.0 } else { value })).collect();
    format!("({})", shown.join(", "))
}

/// A ratio as the percentage by which it exceeds 1, or a dash if there is none.
pub fn percent_advantage(ratio: Option<f64>) -> String {
    ratio.map_or("-".to_owned(), |ratio| {
        format!("{:+.1}%", (1000.0 * (ratio - 1.0)).round() / 10.0 + 0.0)
    })
}
