//! How a complex number is spelled: `1+2i`, `-2j`, `(1+2j)`, `1 + 2im`, `3+j4`.

use crate::values::Scalar;

const SIGNS: [char; 3] = ['+', '-', '−'];
/// Those of MATLAB, Python and Julia.
const UNITS: [&str; 3] = ["i", "j", "im"];
/// Longer text is no number, and is not searched.
const MOST_BYTES: usize = 256;

/// The number, if the text is a complex one. `part` reads a real number. A lone `i` or `j2` is a name.
pub(super) fn complex_number(text: &str, part: impl Fn(&str) -> Option<f64>) -> Option<Scalar> {
    if text.len() > MOST_BYTES || !text.contains(['i', 'j']) {
        return None;
    }
    let text =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text).trim();
    let number = |real: f64, imaginary: f64| Scalar { real, imaginary: Some(imaginary) };
    let as_sum = |(place, sign): (usize, &str)| {
        let real = part(text[..place].trim_end())?;
        let term = text[place + sign.len()..].trim_start();
        let size = match (before_unit(term), term.strip_prefix(['i', 'j'])) {
            (Some(""), _) => 1.0,
            (Some(size), _) => part(size)?,
            (None, size) => part(size?.trim_start_matches('*'))?,
        };
        Some(number(real, if sign == "+" { size } else { -size }))
    };
    let as_imaginary = || Some(number(0.0, part(before_unit(text)?)?));
    text.match_indices(SIGNS).find_map(as_sum).or_else(as_imaginary)
}

fn before_unit(term: &str) -> Option<&str> {
    let size = UNITS.iter().find_map(|unit| term.strip_suffix(unit))?;
    Some(size.strip_suffix('*').filter(|size| !size.is_empty()).unwrap_or(size))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<(f64, f64)> {
        let number = complex_number(text, |part| part.parse().ok())?;
        Some((number.real, number.imaginary?))
    }

    #[test]
    fn each_spelling_gives_its_number() {
        let spellings = [
            ("1+2i", (1.0, 2.0)),
            ("-1e-3-2e+2j", (-0.001, -200.0)),
            ("(1.+2.j)", (1.0, 2.0)),
            ("1 - 2im", (1.0, -2.0)),
            ("1+-2j", (1.0, -2.0)),
            ("1−i", (1.0, -1.0)),
            ("3+j4", (3.0, 4.0)),
            ("3-4*i", (3.0, -4.0)),
            ("-2e-1j", (0.0, -0.2)),
        ];
        for (text, number) in spellings {
            assert_eq!(read(text), Some(number), "{text}");
        }
    }

    #[test]
    fn names_and_sums_of_other_kinds_are_no_numbers() {
        for text in ["i", "j2", "-i", "2J", "2 i", "1+2", "1+2pi", "1+2i+3i", "2i+1", "1+*i", "phi"]
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
