//! Users' text and tables, as HTML.

use minpeak::System;

use crate::output::printable;

pub(super) fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub(super) fn table(
    id: &str,
    header: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let row = |cells: Vec<String>| {
        format!(
            "<tr>{}</tr>\n",
            cells.iter().map(|cell| format!("<td>{}</td>", escaped(cell))).collect::<String>()
        )
    };
    let header: String = header.iter().map(|name| format!("<th>{name}</th>")).collect();
    format!(
        "<table id=\"{id}\">\n<tr>{header}</tr>\n{}</table>\n",
        rows.into_iter().map(row).collect::<String>()
    )
}

pub(super) fn output_name(system: &System, output: usize) -> String {
    system
        .output_names()
        .map_or_else(|| format!("y{}", output + 1), |names| printable(&names[output]))
}
