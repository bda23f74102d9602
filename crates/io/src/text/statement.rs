//! The code around a matrix in brackets: `A = 2/3 * np.array([…]).T`.

use super::cells::Line;
use super::meaning::check_is_inert;
use super::number;
use crate::error::quoted;
use crate::formula::{self, MATRIX, Step};
use crate::label::is_among;

const MOST_BYTES: usize = 4096;
/// Statements that may follow a matrix, since they leave it as it is.
const HARMLESS: &str =
    "end endfunction return print disp save np.save np.savetxt writematrix csvwrite";

/// A line without its comment and any mark that continues it, and whether it had such a mark.
pub(super) fn code_of(line: &str) -> (&str, bool) {
    let code = line.split(['%', '#']).next().unwrap_or("").trim();
    // MATLAB ignores what follows its mark. NumPy's, for values left out, has values after it.
    let is_last = |(_, after): &(&str, &str)| {
        !after.contains(']')
            && !after.trim_start().starts_with([',', '-'])
            && !number::starts_like_a_number(after.trim_start())
    };
    let continued = code
        .split_once("...")
        .filter(is_last)
        .map(|(before, _)| before)
        .or(code.strip_suffix('\\'));
    (continued.unwrap_or(code).trim_end(), continued.is_some())
}

fn open_parentheses(code: &str) -> usize {
    code.matches('(').count().saturating_sub(code.matches(')').count())
}

/// Takes away the last lines, as far as their statement goes on below them, and joins their code.
pub(super) fn take_start(lines: &mut Vec<Line>) -> String {
    let mut start = String::new();
    let mut finished = 0;
    for (place, (_, line)) in lines.iter().enumerate() {
        let (code, is_continued) = code_of(line);
        start.extend([code, " "]);
        if open_parentheses(&start) == 0 && !(is_continued && start.contains(['=', '*'])) {
            start.clear();
            finished = place + 1;
        }
    }
    lines.truncate(finished);
    start
}

/// The text from the first bracket on, if a matrix starts there.
pub(super) fn opening(line: &str) -> Option<&str> {
    let (before, after) = line.split_at(line.find('[')?);
    let before = before.trim();
    let is_assigned = before.contains('=');
    let is_argument = before.ends_with(',') && open_parentheses(before) > 0;
    let is_operand = before.ends_with(['(', '*', '@']) || before == "-";
    let is_introduced = before.is_empty() || is_assigned || is_argument || is_operand;
    // A header of units, as in "[N],[Nm]", is not a matrix, and nor is a list of names.
    let first = after.trim_start_matches(['[', ' ', '\t']);
    let word = first.split([' ', '\t', ',', ';', ']']).next().unwrap_or("");
    let has_values = after.contains(char::is_numeric)
        && after.contains([';', ','])
        && !after.contains(['\'', '"']);
    let starts_well = first.is_empty()
        || first.starts_with(['%', '#', '.', '-', '−'])
        || number::starts_like_a_number(word.trim_start_matches('('))
        || number::is_number(word)
        || formula::first_cell(first).is_ok()
        || (is_assigned && has_values);
    (is_introduced && starts_well).then_some(after)
}

/// Whether some statements leave every matrix as it is.
pub(super) fn are_harmless(code: &str) -> bool {
    code.split(';').map(str::trim).all(|statement| {
        let command = statement.split([' ', '(']).next().unwrap_or("");
        statement.is_empty()
            || (is_among(command, HARMLESS) && !statement.contains(['*', '/', '[']))
    })
}

/// One statement, with [`MATRIX`] in the matrix's place.
#[derive(Debug, Default)]
pub(super) struct Statement {
    text: String,
    /// Whether nothing stands before the matrix.
    pub is_bare: bool,
    /// Whether the brackets hold a list of Python's.
    pub is_python: bool,
}

impl Statement {
    /// From the text before the first bracket.
    pub fn new(introduction: &str) -> Result<Self, String> {
        let (earlier, own) = introduction.rsplit_once(';').unwrap_or(("", introduction));
        earlier.split(';').try_for_each(check_is_inert)?;
        let (target, wrapping) = own.split_once('=').unwrap_or(("", own));
        if !target.chars().all(|c| c.is_alphanumeric() || " \t_.:>".contains(c)) {
            let shown = quoted(introduction.trim());
            return Err(format!(
                "{shown} may change the matrix, and is not evaluated; save the finished values"
            ));
        }
        let mut statement = Self {
            text: String::new(),
            is_bare: introduction.trim().is_empty(),
            is_python: formula::opens_python_call(wrapping),
        };
        statement.push(wrapping.trim().trim_start_matches("return "))?;
        statement.push(MATRIX)?;
        Ok(statement)
    }

    pub fn push(&mut self, code: &str) -> Result<(), String> {
        if self.text.len() + code.len() > MOST_BYTES {
            return Err(format!("the text around a matrix may have {MOST_BYTES} bytes"));
        }
        self.text.push_str(code);
        Ok(())
    }

    pub fn is_open(&self) -> bool {
        open_parentheses(&self.text) > 0
    }

    /// Whether a flat list stays flat when it is transposed, as NumPy's arrays do.
    pub fn has_flat_lists(&self) -> bool {
        self.is_python && !self.text.contains("atrix(") && !self.text.contains("mat(")
    }

    /// What the text so far does to the matrix.
    pub fn steps(&self) -> Result<Vec<Step>, String> {
        let closed = self.text.trim_end_matches([',', ' ']).to_owned()
            + &")".repeat(open_parentheses(&self.text));
        formula::steps(&closed).map_err(|cause| {
            let shown = quoted(&closed.replace(MATRIX, "[…]"));
            format!("{shown} cannot be evaluated: {cause}; save the finished values")
        })
    }
}
