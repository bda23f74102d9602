//! Text that is not a number, but could stand for one or change the numbers near it. Such text is
//! never passed over as a label, a title or a comment.

use super::cells::is_spreadsheet_error;
use super::number::{is_date_or_time, is_number, starts_like_a_number};
use crate::error::quoted;
use crate::formula;
use crate::label::is_among;

/// Words that stand for a value.
const CONSTANTS: &str = "pi π eps true false na null none nil";
/// Words that a value's formula or unit may hold.
const FORMULA_WORDS: &str = "sqrt sin cos tan sind cosd tand exp log abs pow np numpy math float \
                             radians deg rad rpm e i j frac cdot";
/// Words in a title that tell of a factor.
const FACTOR_WORDS: &str = "scale scaled factor multiply multiplied divide divided";

fn words(text: &str) -> impl Iterator<Item = String> + '_ {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// Whether a cell that is no number may yet be meant as a value: `1/2`, `-pi`, `L*cos(a)`, `1.O`.
pub(super) fn could_be_a_value(cell: &str) -> bool {
    if is_date_or_time(cell) {
        return false;
    }
    let is_constant = |word: String| is_among(&word, CONSTANTS);
    let is_in_formula = |word: String| is_among(&word, FORMULA_WORDS) || is_constant(word);
    let has_value = cell.contains(char::is_numeric) || words(cell).any(is_constant);
    // `e1` and `J2` are names.
    let is_one_name = cell.starts_with(|c: char| c.is_ascii_alphabetic())
        && cell.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | ' '))
        && !is_constant(cell.to_lowercase());
    let is_formula = has_value && !is_one_name && words(cell).all(is_in_formula);
    let is_mistyped =
        starts_like_a_number(cell) && cell.chars().filter(|c| c.is_alphabetic()).count() <= 2;
    // A unit may hold operators: `roll [N*m]`, `rate (1/s)`.
    let before_unit = cell.split('[').next().unwrap_or("").split(" (").next().unwrap_or("");
    let divides_by_number = before_unit.split('/').skip(1).any(starts_like_a_number);
    let is_arithmetic =
        before_unit.trim_matches('*').contains(['*', '^', '√']) || divides_by_number;
    is_formula || is_mistyped || is_arithmetic || is_missing(cell) || holds_a_value(cell)
}

/// Whether it stands where a value is missing.
fn is_missing(cell: &str) -> bool {
    is_spreadsheet_error(cell) || is_among(&cell.to_lowercase(), "n/a tbd - -- – — ? ?? ???")
}

/// Whether it starts or ends with a number that is not a count, as the one in `motor 2` is:
/// `2.5 kgf`, `roll -40`, `gain = 3`.
fn holds_a_value(cell: &str) -> bool {
    let is_value = |word: &str| is_number(word) && word.contains(|c: char| !c.is_alphanumeric());
    let first = cell.split_whitespace().next().unwrap_or("");
    let Some((_, last)) = cell.rsplit_once([' ', '\t', '=', ':']) else { return false };
    is_value(first) || is_value(last) || (cell.contains(['=', ':']) && is_number(last))
}

/// What is wrong with a cell that is no number, to follow "cell 3".
pub(super) fn why_no_number(cell: &str) -> String {
    if cell.is_empty() {
        return "is empty".to_owned();
    }
    let is_attempt = cell.contains(['*', '/', '(']) && !is_missing(cell) && could_be_a_value(cell);
    match formula::evaluate(cell) {
        Err(cause) if is_attempt => format!("is {}, not a number: {cause}", quoted(cell)),
        _ => format!("is {}, not a number", quoted(cell)),
    }
}

/// Whether a title or a variable's name tells of a factor.
pub(crate) fn names_a_factor(text: &str) -> bool {
    words(text).any(|word| is_among(&word, FACTOR_WORDS))
}

/// Whether the text gives a factor and its value: `Scale: 0.001`, `all x 10^-3`.
pub(crate) fn gives_a_factor(text: &str) -> bool {
    let squeezed = text.to_lowercase().replace(' ', "");
    let powers = ["×10", "x10^", "x1000", "*10^", "x1e", "*1e", "×1e"];
    text.contains(char::is_numeric)
        && (names_a_factor(text) || powers.iter().any(|power| squeezed.contains(power)))
}

/// Refuses a line above the numbers that applies something to them: `A = 2/3 * ...`, `cosd(`.
pub(super) fn check_is_inert(line: &str) -> Result<(), String> {
    let code =
        line.trim_end_matches([' ', '\t', ',', ';', '\\']).trim_end_matches("...").trim_end();
    let has_text = code.contains(char::is_alphanumeric);
    let is_banner = code.starts_with(['*', '/', '-', '=']);
    let ends_in_operator = code.ends_with(['*', '/', '^', '×', '@'])
        || (code.contains('=') && code.ends_with(['+', '-']));
    let is_unclosed = code.matches('(').count() > code.matches(')').count();
    let is_unfinished = is_unclosed || (has_text && !is_banner && ends_in_operator);
    let (name, value) = code.split_once('=').unwrap_or_default();
    let sets_pi = name.trim() == "pi" && !value.ends_with("pi");
    if is_unfinished || sets_pi || gives_a_factor(code) {
        return Err(format!(
            "{} may change the numbers that follow, and is not evaluated; save the finished values",
            quoted(line.trim())
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_told_from_names_and_dates() {
        let values = [
            "1/2",
            "-1/2",
            "sqrt(3)/2",
            "1/sqrt(2)",
            "pi",
            "-pi",
            "2*pi",
            "np.cos(0.5)",
            "(1,1)",
            "=1/2",
            "½",
            "√3",
            "L/2",
            "-L*a",
            "$5",
            "~0.5",
            "30 deg",
            "1+2i",
            "TRUE",
            "1.O",
        ];
        let names = [
            "Fx",
            "cos",
            "e1",
            "J2",
            "+X",
            "3rd harmonic",
            "roll [N*m]",
            "rate (1/s)",
            "cos(θ)",
            "2026-01-05",
            "5/1/2026",
            "05.01.2026",
            "10:00:01",
            "a/b",
            "iq*",
        ];
        for cell in values {
            assert!(could_be_a_value(cell), "{cell}");
        }
        for cell in names {
            assert!(!could_be_a_value(cell), "{cell}");
        }
    }
}
