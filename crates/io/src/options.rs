use std::str::FromStr;

use serde::Deserialize;

/// What separates the cells of a line.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the names say it all")]
#[non_exhaustive]
pub enum Delimiter {
    Comma,
    Semicolon,
    Tab,
    /// Any run of spaces and tabs.
    Space,
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        match word {
            "comma" | "," => Ok(Self::Comma),
            "semicolon" | ";" => Ok(Self::Semicolon),
            "tab" | "\t" => Ok(Self::Tab),
            "space" | " " => Ok(Self::Space),
            _ => Err("choose from comma, semicolon, tab and space"),
        }
    }
}

/// What separates a number's whole part from its fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the names say it all")]
#[non_exhaustive]
pub enum DecimalMark {
    Point,
    Comma,
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        match word {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("choose from point and comma"),
        }
    }
}

/// How the user would set an option, so that a message can name it.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum OptionStyle {
    /// `--decimal comma`
    #[default]
    Flag,
    /// `--matrix-decimal comma`
    MatrixFlag,
    /// `decimal = "comma"`, beside the file's name in a system file.
    Key,
}

/// Settles what a file leaves open. Whatever is not set, or is set to `None`, is detected.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) header: Option<bool>,
    pub(crate) skip: u64,
    pub(crate) encoding: Option<String>,
    pub(crate) transpose: bool,
    pub(crate) time: bool,
    pub(crate) style: OptionStyle,
}

impl ReadOptions {
    /// What separates the cells.
    pub fn delimiter(self, delimiter: impl Into<Option<Delimiter>>) -> Self {
        Self { delimiter: delimiter.into(), ..self }
    }

    /// The decimal mark.
    pub fn decimal(self, mark: impl Into<Option<DecimalMark>>) -> Self {
        Self { decimal: mark.into(), ..self }
    }

    /// Whether the first row holds names.
    pub fn header(self, has_header: impl Into<Option<bool>>) -> Self {
        Self { header: has_header.into(), ..self }
    }

    /// The lines to pass over at the top.
    pub fn skip(self, lines: u64) -> Self {
        Self { skip: lines, ..self }
    }

    /// The text encoding, by a label such as `windows-1250` or `shift_jis`.
    pub fn encoding<'a>(self, label: impl Into<Option<&'a str>>) -> Self {
        Self { encoding: label.into().map(String::from), ..self }
    }

    /// Whether the file's columns are the rows wanted.
    pub fn transpose(self, transpose: bool) -> Self {
        Self { transpose, ..self }
    }

    /// Whether the first column is a time or a label, to be kept as text.
    pub fn time(self, time: bool) -> Self {
        Self { time, ..self }
    }

    /// How messages name these options.
    pub fn style(self, style: OptionStyle) -> Self {
        Self { style, ..self }
    }

    /// How the user would give `name` this `value`; an empty value is a switch.
    pub(crate) fn spelled(&self, name: &str, value: &str) -> String {
        let flag = |prefix: &str| format!("--{prefix}{name} {value}").trim_end().to_owned();
        match (self.style, value) {
            (OptionStyle::Flag, _) => flag(""),
            (OptionStyle::MatrixFlag, _) => flag("matrix-"),
            (OptionStyle::Key, "" | "yes") => format!("{{ file = …, {name} = true }}"),
            (OptionStyle::Key, "no") => format!("{{ file = …, {name} = false }}"),
            (OptionStyle::Key, _) if value.parse::<u64>().is_ok() => {
                format!("{{ file = …, {name} = {value} }}")
            }
            (OptionStyle::Key, _) => format!("{{ file = …, {name} = \"{value}\" }}"),
        }
    }
}
