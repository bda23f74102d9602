//! One cell to one number.

use super::complex::complex_number;
use crate::formula;
use crate::options::DecimalMark;
use crate::values::Scalar;

impl DecimalMark {
    pub(super) fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// The value of a trimmed cell. NaN and the infinities count as numbers here.
#[inline]
pub(super) fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    if mark == DecimalMark::Point
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    parse_in_full(cell, mark)
}

/// The value of a word in a format that only programs write.
pub(crate) fn plain_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['d', 'D'], "e").parse().ok())
}

/// The value of a cell such as `-sqrt(3)/2`. What may as well be a date, a range (`1-2`) or an
/// accountant's negative (`(1.5)`) has none.
pub(super) fn of_formula(cell: &str) -> Option<f64> {
    let has_operation = cell.contains(['*', '/', '^', 'π'])
        || ["pi", "sqrt", "sin", "cos"].iter().any(|word| cell.contains(word));
    let is_padded = |part: &str| {
        part.strip_prefix('0').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    if !has_operation || is_date_or_time(cell) || cell.split('/').any(is_padded) {
        return None;
    }
    formula::evaluate(cell).ok()
}

/// The value of a cell such as `1+2i`.
pub(crate) fn complex(cell: &str, mark: DecimalMark) -> Option<Scalar> {
    complex_number(cell, |part| parse(part, mark))
}

/// The value of a real or a complex number.
fn scalar(cell: &str, mark: DecimalMark) -> Option<Scalar> {
    parse(cell, mark).map(Scalar::from).or_else(|| complex(cell, mark))
}

/// The value of a number or a formula.
pub(super) fn value(cell: &str, mark: DecimalMark) -> Option<Scalar> {
    let may_be_formula = mark == DecimalMark::Point || !cell.contains('.');
    scalar(cell, mark).or_else(|| of_formula(cell).filter(|_| may_be_formula).map(Scalar::from))
}

/// The value of a cell in a file that marks its numbers, but has this one as text.
pub(crate) fn of_text_cell(cell: &str, mark: Option<DecimalMark>) -> Option<Scalar> {
    match (mark, evidence(cell)) {
        (Some(mark), _) | (None, Evidence::Only(mark)) => value(cell, mark),
        (None, Evidence::Ambiguous) if cell.contains(',') => None,
        (None, _) => value(cell, DecimalMark::Point),
    }
}

/// Also takes decimal commas, grouped thousands, typographic minus signs and Fortran's exponent.
fn parse_in_full(cell: &str, mark: DecimalMark) -> Option<f64> {
    let cell: String = cell.chars().map(plain_form).collect();
    let digits = cell.trim_start_matches(['-', '+']);
    let whole = &digits[..digits.find([mark.symbol(), 'e', 'E']).unwrap_or(digits.len())];
    let is_group_mark = |c: char| c == mark.other().symbol() || c == ' ' || c == '\'';
    if digits[whole.len()..].contains(is_group_mark)
        || (whole.contains(is_group_mark) && !is_grouped(whole, is_group_mark))
    {
        return None;
    }
    cell.replace(is_group_mark, "").replace(',', ".").parse().ok()
}

fn plain_form(symbol: char) -> char {
    match symbol {
        '\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{ff0d}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        'd' | 'D' => 'e',
        other => other,
    }
}

fn is_grouped(whole: &str, is_group_mark: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.split(is_group_mark);
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|b| b.is_ascii_digit())
    };
    groups.next().is_some_and(|first| has_digits(first, 1) && !first.starts_with('0'))
        && groups.all(|group| has_digits(group, 3))
}

/// What a cell says about the file's decimal mark.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Evidence {
    NotANumber,
    /// A number, and the same one with either mark.
    Either,
    Only(DecimalMark),
    /// A number with either mark, but not the same one: `1,234`.
    Ambiguous,
}

pub(super) fn evidence(cell: &str) -> Evidence {
    let bits = |number: Scalar| (number.real.to_bits(), number.imaginary.map(f64::to_bits));
    match (scalar(cell, DecimalMark::Point), scalar(cell, DecimalMark::Comma)) {
        (None, None) if of_formula(cell).is_none() => Evidence::NotANumber,
        (None, None) if cell.contains('.') => Evidence::Only(DecimalMark::Point),
        (None, None) => Evidence::Either,
        (Some(_), None) => Evidence::Only(DecimalMark::Point),
        (None, Some(_)) => Evidence::Only(DecimalMark::Comma),
        (Some(a), Some(b)) if bits(a) == bits(b) => Evidence::Either,
        (Some(_), Some(_)) => Evidence::Ambiguous,
    }
}

pub(crate) fn is_number(cell: &str) -> bool {
    evidence(cell) != Evidence::NotANumber
}

/// Whether a cell begins as a number does, and so is more likely a mistyped one than a name.
pub(crate) fn starts_like_a_number(cell: &str) -> bool {
    let mut rest =
        cell.chars().map(plain_form).skip_while(|symbol| matches!(symbol, '-' | '+' | '.'));
    rest.next().is_some_and(|symbol| symbol.is_ascii_digit())
}

pub(super) fn is_date_or_time(cell: &str) -> bool {
    let has_three_parts = |mark: char| {
        let parts: Vec<&str> = cell.split(' ').next().unwrap_or("").split(mark).collect();
        parts.len() == 3 && parts.iter().all(|part| part.starts_with(|c: char| c.is_ascii_digit()))
    };
    starts_like_a_number(cell)
        && (cell.contains(':') || ['-', '/', '.'].into_iter().any(has_three_parts))
}

/// Reads a column of times, whose decimal mark may show before any value's does.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    mark: Option<DecimalMark>,
}

impl Clock {
    /// The time in a cell, or NaN if it is no number. `of_values` is the mark of the other columns.
    pub fn read(&mut self, cell: &str, of_values: Option<DecimalMark>) -> f64 {
        let own = if cell.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
        if self.mark == Some(DecimalMark::Point)
            && let Ok(time) = cell.parse()
        {
            return time;
        }
        let mark = match evidence(cell) {
            Evidence::Only(mark) => *self.mark.insert(mark),
            _ => self.mark.or(of_values).unwrap_or(own),
        };
        parse(cell, mark).unwrap_or(f64::NAN)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn numbers_are_read_as_they_are_spelled() {
        let points = [
            ("−1.5", -1.5),
            ("+.5", 0.5),
            ("1.5D+02", 150.0),
            ("1,234.5", 1234.5),
            ("2e−3", 0.002),
            ("1'000", 1e3),
        ];
        for (cell, value) in points {
            assert_eq!(parse(cell, Point), Some(value), "{cell}");
        }
        let commas =
            [("-1,5", -1.5), ("1.234,5", 1234.5), ("1\u{a0}234,5", 1234.5), ("1,5E-01", 0.15)];
        for (cell, value) in commas {
            assert_eq!(parse(cell, Comma), Some(value), "{cell}");
        }
    }

    #[test]
    fn a_mark_in_the_wrong_place_is_never_dropped() {
        for cell in
            ["1,5", "0,125", "1,2345", "1.5,000", "1 2", "", "-", "50%", "1/2", "0x10", "--1"]
        {
            assert_eq!(parse(cell, Point), None, "{cell}");
        }
        assert_eq!(parse("1.5", Comma), None);
        assert_eq!(
            [evidence("1,234"), evidence("0,234"), evidence("12")],
            [Evidence::Ambiguous, Evidence::Only(Comma), Evidence::Either]
        );
    }
}
