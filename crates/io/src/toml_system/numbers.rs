//! A number in a system file, which may be a formula in a string, and why TOML refuses some.

use serde::{Deserialize, Deserializer, de};
use toml::Value;

use crate::error::quoted;
use crate::formula;
use crate::options::DecimalMark;
use crate::text::complex;
use crate::values::Scalar;

/// A number, or a string with a formula.
#[derive(Clone, Copy, Debug)]
pub(super) struct Real(pub f64);

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        of_value(&Value::deserialize(source)?).map(Self).map_err(de::Error::custom)
    }
}

pub(super) fn of_value(value: &Value) -> Result<f64, String> {
    match value {
        Value::Float(number) => Ok(*number),
        Value::Integer(whole) => Ok(*whole as f64),
        Value::String(text) => formula::evaluate(text)
            .map_err(|cause| format!("{} is not a number: {cause}", quoted(text))),
        other => Err(format!("a number is expected, and no {}", other.type_str())),
    }
}

/// The same for an entry of a list, where a string may also be a complex number.
pub(super) fn of_entry(value: &Value) -> Result<Scalar, String> {
    let as_complex = || complex(value.as_str()?, DecimalMark::Point);
    of_value(value).map(Scalar::from).or_else(|cause| as_complex().ok_or(cause))
}

/// The value of one word of a list. Underscores, other bases and strings go through the parser.
pub(super) fn of_word(word: &str) -> Result<Scalar, String> {
    word.parse::<f64>().map(Scalar::from).or_else(|_| match word.parse() {
        Ok(value) => of_entry(&value),
        Err(_) => {
            Err(advice_on_word(word).unwrap_or_else(|| format!("{} is not a number", quoted(word))))
        }
    })
}

/// How TOML would have a word that means a number elsewhere.
fn advice_on_word(word: &str) -> Option<String> {
    if complex(word, DecimalMark::Point).is_some() {
        return Some(format!("a complex number needs quotes in TOML: write \"{word}\""));
    }
    let value = formula::evaluate(word).ok().filter(|_| word.parse::<Value>().is_err())?;
    Some(if word.parse::<f64>().is_ok() {
        let rule = if word.contains('.') {
            "needs a digit on each side of a point"
        } else {
            "has one spelling for this number"
        };
        format!("TOML {rule}: write {value:?} for {}", quoted(word))
    } else {
        format!("a formula needs quotes in TOML: write \"{word}\"")
    })
}

/// The likely cause of a fault that the parser found in this line.
pub(super) fn advice_on_line(line: &str) -> Option<String> {
    let (_, value) = line.split_once('=').unwrap_or(("", line));
    let mut pieces = value.split('"');
    if pieces.clone().skip(1).step_by(2).any(|string| string.contains('\\')) {
        return Some(BACKSLASHES.to_owned());
    }
    let is_gap = |c: char| c.is_whitespace() || "[]{},=#".contains(c);
    pieces.by_ref().step_by(2).flat_map(|code| code.split(is_gap)).find_map(advice_on_word)
}

pub(super) const BACKSLASHES: &str = "between double quotes, TOML takes a backslash for an escape: put a \
    Windows path between single quotes, or write it with `/`";
