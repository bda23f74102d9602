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

impl Delimiter {
    /// The most telling first.
    pub(crate) const ALL: [Self; 4] = [Self::Semicolon, Self::Tab, Self::Comma, Self::Space];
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
    /// `decimal="comma"`, in a call from Python.
    Keyword,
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
    pub(crate) outputs: Vec<String>,
    pub(crate) columns: Vec<String>,
    pub(crate) complex: bool,
    /// Whether the demands are for a complex system.
    pub(crate) has_complex_outputs: bool,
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

    /// Whether a time or a label is kept as text: the column with a time's name, or else the first.
    pub fn time(self, time: bool) -> Self {
        Self { time, ..self }
    }

    /// The system's outputs. Demands are taken from the columns with their names, if the file has
    /// those. A file that has some of them out of place, and not the rest, is refused.
    pub fn outputs(self, names: &[impl AsRef<str>]) -> Self {
        Self { outputs: names.iter().map(|name| name.as_ref().to_owned()).collect(), ..self }
    }

    /// The names of the columns that make up a demand, whatever the outputs are called.
    pub fn columns(self, names: &[impl AsRef<str>]) -> Self {
        Self { columns: names.iter().map(|name| name.as_ref().to_owned()).collect(), ..self }
    }

    /// Whether a [`RowReader`](crate::RowReader) takes complex numbers, whose imaginary parts go to
    /// [`Rows::imaginary`](crate::Rows::imaginary). Otherwise it refuses them.
    pub fn complex(self, complex: bool) -> Self {
        Self { complex, ..self }
    }

    /// How messages name these options.
    pub fn style(self, style: OptionStyle) -> Self {
        Self { style, ..self }
    }

    /// How the user would give `name` this `value`; an empty value is a switch.
    pub(crate) fn spelled(&self, name: &str, value: &str) -> String {
        let flag = |prefix: &str| format!("--{prefix}{name} {value}").trim_end().to_owned();
        let literal = |[yes, no]: [&str; 2]| match value {
            "" | "yes" => yes.to_owned(),
            "no" => no.to_owned(),
            _ if value.parse::<u64>().is_ok() => value.to_owned(),
            _ => format!("\"{value}\""),
        };
        match self.style {
            OptionStyle::Flag => flag(""),
            OptionStyle::MatrixFlag => flag("matrix-"),
            OptionStyle::Key => format!("{{ file = …, {name} = {} }}", literal(["true", "false"])),
            OptionStyle::Keyword => format!("{name}={}", literal(["True", "False"])),
        }
    }

    /// The options with which a file's own rows are read, before they are cut or transposed.
    pub(crate) fn as_it_stands(&self) -> Self {
        Self { time: false, transpose: false, ..self.clone() }
    }
}
