use std::error::Error;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Why a file could not be read: the file, the line where there is one, and the cause.
///
/// Where the cause is another error, such as an [`io::Error`](std::io::Error), that is the
/// [`source`](Error::source). Two errors are equal if their messages are.
#[derive(Clone, Debug)]
pub struct ReadError {
    file: String,
    fault: Fault,
}

impl ReadError {
    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.fault.line
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault.line {
            Some(line) => write!(formatter, "{}, line {line}: {}", self.file, self.fault.cause),
            None => write!(formatter, "{}: {}", self.file, self.fault.cause),
        }
    }
}

impl Error for ReadError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.fault.source.as_deref().map(|source| source as _)
    }
}

impl PartialEq for ReadError {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for ReadError {}

// Nothing in it changes once it is made, so a panic cannot leave it half done.
impl UnwindSafe for ReadError {}
impl RefUnwindSafe for ReadError {}

/// What a fault's line stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Line,
    Row,
    Column,
    /// The first line has the names, and each other one a record.
    Record,
}

/// A fault whose file is not yet known.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    line: Option<u64>,
    cause: String,
    source: Option<Arc<dyn Error + Send + Sync>>,
}

impl Fault {
    pub fn new(cause: impl fmt::Display) -> Self {
        Self { line: None, cause: cause.to_string(), source: None }
    }

    pub fn at(line: u64, cause: impl fmt::Display) -> Self {
        Self::new(cause).on_line(Some(line))
    }

    pub fn caused_by(error: impl Error + Send + Sync + 'static) -> Self {
        Self { line: None, cause: error.to_string(), source: Some(Arc::new(error)) }
    }

    pub fn on_line(self, line: Option<u64>) -> Self {
        Self { line, ..self }
    }

    /// The same, with its cause told after some other words.
    pub fn after(self, words: &str) -> Self {
        Self { cause: format!("{words}{}", self.cause), ..self }
    }

    /// The same, with its cause told before some other words.
    pub fn before(self, words: &str) -> Self {
        Self { cause: format!("{}{words}", self.cause), ..self }
    }

    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The same for a file that has no lines.
    pub fn counted_in(self, unit: Unit) -> Self {
        let place = match (unit, self.line) {
            (Unit::Line, _) | (_, None) => return self,
            (Unit::Row, Some(number)) => format!("row {number}: "),
            (Unit::Column, Some(number)) => format!("column {number}: "),
            (Unit::Record, Some(0 | 1)) => String::new(),
            (Unit::Record, Some(number)) => format!("record {}: ", number - 1),
        };
        self.after(&place).on_line(None)
    }

    pub fn in_file(self, file: &str) -> ReadError {
        ReadError { file: file.to_owned(), fault: self }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::caused_by(error)
    }
}

/// A user's text, short and free of control characters, to quote in a message.
pub(crate) fn quoted(text: &str) -> String {
    quoted_up_to(text, 40)
}

/// The same for a name that the user may have to type in full.
pub(crate) fn quoted_name(name: &str) -> String {
    quoted_up_to(name, 200)
}

fn quoted_up_to(text: &str, most: usize) -> String {
    let shown: String =
        text.chars().take(most).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(most).is_some() { "…" } else { "" })
}

/// "a, b, c", or with more than `most`, "a, b and 7 more".
pub(crate) fn listed(mut items: impl Iterator<Item = String>, most: usize) -> String {
    let shown = items.by_ref().take(most).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The same for names, each in quotes.
pub(crate) fn listed_names<T: AsRef<str>>(
    names: impl IntoIterator<Item = T>,
    most: usize,
) -> String {
    listed(names.into_iter().map(|name| quoted_name(name.as_ref())), most)
}

/// "1 value", "2 values".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Refuses more than the `most` bytes.
pub(crate) fn check_len(len: u64, what: &str, most: u64) -> Result<(), Fault> {
    if len <= most {
        return Ok(());
    }
    let size =
        if most >= 1 << 30 { format!("{} GiB", most >> 30) } else { format!("{} MiB", most >> 20) };
    Err(Fault::new(format!("{what} is over the limit of {size}")))
}
