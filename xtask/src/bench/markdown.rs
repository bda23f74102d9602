//! The figures as the tables of `docs/benchmarks.md` show them.

/// Starts a Markdown table.
pub fn heading(title: &str, columns: &[&str]) {
    let header = columns.join(" | ");
    println!("\n### {title}\n\n| {header} |\n|{}", "---|".repeat(header.split('|').count()));
}

/// A time in the unit that suits it.
pub fn duration(nanoseconds: f64) -> String {
    let (value, unit) = match nanoseconds {
        ..1e3 => (nanoseconds, "ns"),
        ..1e6 => (nanoseconds / 1e3, "µs"),
        ..1e9 => (nanoseconds / 1e6, "ms"),
        ..f64::INFINITY => (nanoseconds / 1e9, "s"),
        _ => return "-".to_owned(),
    };
    let decimals = match value {
        ..10.0 if unit != "ns" => 2,
        ..100.0 => 1,
        _ => 0,
    };
    format!("{value:.decimals$} {unit}")
}

/// How many times faster `own` is than `peer`.
pub fn ratio(peer: f64, own: f64) -> String {
    match peer / own {
        ratio @ ..10.0 => format!("{ratio:.2}×"),
        ratio @ ..f64::INFINITY => format!("{ratio:.0}×"),
        _ => "-".to_owned(),
    }
}

/// The geometric mean of some ratios, and the least of them.
pub fn mean_and_least(ratios: impl Iterator<Item = f64>) -> String {
    let ratios: Vec<f64> = ratios.collect();
    let logarithm = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    format!("geometric mean {:.2}×, least {least:.2}×, of {} cases", logarithm.exp(), ratios.len())
}
