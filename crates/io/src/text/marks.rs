//! The comments with which Matrix Market and Octave's text format start.

/// The last words of Octave's types.
const TYPES: [&str; 9] =
    ["matrix", "scalar", "struct", "cell", "range", "string", "bool", "handle", "class"];

pub(crate) fn is_market_banner(line: &str) -> bool {
    line.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket"))
}

/// Whether some comments start one of Octave's variables.
pub(crate) fn declares_a_variable(comments: &[&str]) -> bool {
    comments.windows(2).any(|pair| match (keyword(pair[0]), keyword(pair[1])) {
        (Some(("name", _)), Some(("type", kind))) => TYPES.iter().any(|last| kind.ends_with(last)),
        _ => false,
    })
}

/// The two halves of `# rows: 2`.
pub(crate) fn keyword(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.strip_prefix(['#', '%'])?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

/// Watches the comments for the start of a format whose lines are not a matrix's rows. Such a file
/// comes here only if other text stands before it, or its start was slow to arrive.
#[derive(Debug, Default)]
pub(super) struct FormatMarks {
    last: String,
}

impl FormatMarks {
    pub fn check(&mut self, comment: &str) -> Result<(), String> {
        let comment = comment.trim();
        let is_octave = declares_a_variable(&[&self.last, comment]);
        self.last.replace_range(.., comment);
        if !is_octave && !is_market_banner(comment) {
            return Ok(());
        }
        let format = if is_octave { "Octave's text format" } else { "Matrix Market" };
        Err(format!("{format} starts here; it must have a file to itself"))
    }
}
