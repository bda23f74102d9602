//! What the examples share: reading a headerless CSV, and ending on an error.

use std::error::Error;
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The rows of the file named by the first argument, all of one length; or else the built-in ones.
pub fn rows(built_in: &str, width: Option<usize>) -> Result<Vec<Vec<f64>>> {
    let (name, text) = match std::env::args().nth(1) {
        Some(path) => (
            path.clone(),
            std::fs::read_to_string(&path).map_err(|cause| format!("{path}: {cause}"))?,
        ),
        None => (String::new(), built_in.to_owned()),
    };
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (number, line) in (1..)
        .zip(text.trim_start_matches('\u{feff}').lines())
        .filter(|(_, line)| !line.trim().is_empty())
    {
        let cell = |cell: &str| {
            cell.trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.is_finite())
                .ok_or(format!("{name}, line {number}: `{cell}` is not a finite number"))
        };
        let row = line.split(',').map(cell).collect::<std::result::Result<Vec<f64>, _>>()?;
        let expected = width.or(rows.first().map(Vec::len)).unwrap_or(row.len());
        if row.len() != expected {
            return Err(format!(
                "{name}, line {number}: {} values, but {expected} are needed",
                row.len()
            )
            .into());
        }
        rows.push(row);
    }
    if rows.is_empty() { Err(format!("{name} holds no numbers").into()) } else { Ok(rows) }
}

/// The argument at `place`, which is needed once a file is given.
#[allow(dead_code, reason = "some examples take only a file")]
pub fn argument<T: std::str::FromStr>(place: usize, name: &str, built_in: T) -> Result<T> {
    let given = std::env::args().nth(place).and_then(|word| word.parse().ok());
    Ok(if std::env::args().len() == 1 {
        built_in
    } else {
        given.ok_or(format!("give a valid {name} after the file"))?
    })
}

/// Prints the example's text, or its error.
pub fn finish(result: Result<String>) -> ExitCode {
    use std::io::Write;
    let printed = result.map(|text| _ = writeln!(std::io::stdout(), "{text}"));
    printed
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
