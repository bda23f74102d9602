//! Advice on the lines above the data. An option is advised only once it has been tried.

use super::cells::{Line, candidates, split};
use super::dialect::Dialect;
use super::layout;
use super::number::is_number;
use super::preamble::Refusal;
use crate::error::Fault;
use crate::options::ReadOptions;
use crate::selection::columns_advice;

/// So many titles are tried in turn.
const MOST_TITLES: usize = 16;

/// The layout, or why there is none and which options would give one.
pub(super) fn detect(
    sample: &[Line],
    comments: &[Line],
    options: &ReadOptions,
    width: Option<usize>,
) -> Result<Dialect, Fault> {
    let fault = match layout::detect(sample, comments, options, width) {
        Err(Refusal { fault, may_be_text: true }) => fault,
        settled => return settled.map_err(|refusal| refusal.fault),
    };
    let finds_rows = |sample: &[Line], comments: &[Line], options: &ReadOptions| {
        let dialect = layout::detect(sample, comments, options, width);
        let has_names =
            |dialect: &Dialect| options.columns.is_empty() || dialect.selection.is_some();
        dialect.is_ok_and(|dialect| dialect.first_row < sample.len() && has_names(&dialect))
    };
    let mut hints = Vec::new();
    let suspects = sample.iter().map(|&(line, _)| line).filter(|&line| Some(line) >= fault.line());
    let is_enough = |&last: &u64| finds_rows(after(sample, last), after(comments, last), options);
    if let Some(last) = suspects.take(MOST_TITLES).find(is_enough) {
        hints.push(skip_hint(last, options));
    }
    if options.header.is_none() && finds_rows(sample, comments, &options.clone().header(true)) {
        let option = options.spelled("header", "yes");
        hints.push(format!("if the first line is a header, use {option}"));
    }
    if hints.is_empty() && options.columns.is_empty() {
        let header = width.and_then(|width| wide_header(sample, options, width));
        hints.extend(header.map(|labels| columns_advice(&labels, options)));
    }
    Err(if hints.is_empty() { fault } else { fault.before(&format!(" ({})", hints.join("; "))) })
}

/// The fault of the last line above a matrix in brackets that has one.
pub(super) fn for_script(Refusal { fault, .. }: Refusal, options: &ReadOptions) -> Fault {
    let hint = skip_hint(fault.line().unwrap_or(0), options);
    fault.before(&format!(" ({hint})"))
}

fn skip_hint(last: u64, options: &ReadOptions) -> String {
    let option = options.spelled("skip", &last.to_string());
    format!("if the titles end with line {last}, use {option}")
}

fn after(lines: &[Line], last: u64) -> &[Line] {
    &lines[lines.partition_point(|&(line, _)| line <= last)..]
}

/// The names in the first line, if it has them for more than a demand.
fn wide_header(sample: &[Line], options: &ReadOptions, width: usize) -> Option<Vec<String>> {
    let (_, line) = sample.first()?;
    let cells = split(line, candidates(line, options).next()?);
    let is_wide = cells.len() > width && !cells.iter().any(|cell| is_number(cell));
    is_wide.then(|| cells.into_iter().map(String::from).collect())
}
