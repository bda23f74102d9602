use std::str::FromStr;

use serde::Deserialize;

/// What separates the cells of a line.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the names say it all")]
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
pub enum OptionStyle {
    /// `--decimal comma`
    #[default]
    Flag,
    /// `--matrix-decimal comma`
    MatrixFlag,
    /// `decimal = "comma"`, beside the file's name in a system file.
    Key,
}

/// Settles what a file leaves open. Whatever is `None` is detected.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// What separates the cells.
    pub delimiter: Option<Delimiter>,
    /// The decimal mark.
    pub decimal: Option<DecimalMark>,
    /// Whether the first row holds names.
    pub header: Option<bool>,
    /// The lines to pass over at the top.
    pub skip: u64,
    /// The text encoding, by a label such as `windows-1250` or `shift_jis`.
    pub encoding: Option<String>,
    /// Whether the file's columns are the rows wanted.
    pub transpose: bool,
    /// Whether the first column is a time or a label, to be kept as text.
    pub time: bool,
    /// How messages name these options.
    pub style: OptionStyle,
}

impl ReadOptions {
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
