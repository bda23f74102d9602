//! What goes on over several lines: a block of comments, and a quoted cell with line breaks.

use super::cells::{closing_quote, content, has_open_quote};
use super::lines::{Lines, MAX_LINE_BYTES};
use crate::error::Fault;

const DOCSTRING: &str = "\"\"\"";

/// Reads on to the end of anything that the line leaves open.
#[inline]
pub(super) fn complete(line: &mut String, lines: &mut Lines<'_>) -> Result<(), Fault> {
    if opens_comment(line) {
        pass_comment(line, lines)
    } else if has_open_quote(line) && content(line).is_some() && !line.starts_with(DOCSTRING) {
        join_cell(line, lines)
    } else {
        Ok(())
    }
}

fn opens_comment(line: &str) -> bool {
    matches!(line.trim_ascii(), "%{" | "#{")
}

/// Leaves the last line of MATLAB's `%{ … %}` or Octave's `#{ … #}`.
fn pass_comment(line: &mut String, lines: &mut Lines<'_>) -> Result<(), Fault> {
    let first = lines.number;
    let mut depth = 1;
    while depth > 0 {
        if !lines.next(line)? {
            return Err(Fault::at(first, "the comment that starts here is never closed"));
        }
        depth += usize::from(opens_comment(line));
        depth -= usize::from(matches!(line.trim_ascii(), "%}" | "#}"));
    }
    Ok(())
}

/// Adds the lines that the cell goes on in, with a space for each break.
fn join_cell(line: &mut String, lines: &mut Lines<'_>) -> Result<(), Fault> {
    let first = lines.number;
    let mut next = String::new();
    while line.len() < MAX_LINE_BYTES && lines.next(&mut next)? {
        line.extend([" ", &next]);
        let Some(end) = closing_quote(&next) else { continue };
        let rest = next[end + 1..].trim_start_matches(' ');
        // Two stray quotes must not make one cell of the rows between them.
        if !rest.is_empty() && !rest.starts_with([',', ';', '\t']) {
            break;
        } else if !has_open_quote(rest) {
            return Ok(());
        }
    }
    Err(Fault::at(first, "a quoted cell starts here, and does not end"))
}
