//! What the text about a file's rows and columns says of their order.

use crate::error::{Fault, quoted};
use crate::text::{Line, cells_of_remark};
use crate::{Delimiter, ReadOptions, names};

/// Names of a time column. A bare `t` may as well be a thrust.
const TIME_NAMES: [&str; 6] = ["time", "timestamp", "date", "datetime", "seconds", "times"];
const TIME_UNITS: [&str; 4] = ["[s]", "(s)", "[ms]", "(ms)"];

/// What the first three columns of a list of a sparse matrix's entries are called.
const TRIPLET_NAMES: [&[&str]; 3] = [
    &["i", "row", "rows"],
    &["j", "col", "cols", "column", "columns"],
    &["v", "x", "val", "value", "values", "data", "entry"],
];

/// The text around the numbers.
#[derive(Debug, Default)]
pub(crate) struct Headings {
    /// The names over the values; empty if there is no header.
    pub columns: Vec<String>,
    /// The name over the times or labels.
    pub corner: String,
    /// The labels of the first rows.
    pub first_labels: Vec<String>,
    /// The comments and titles above the first row, any of which may name the columns.
    pub remarks: Vec<Line>,
}

pub(crate) fn is_time_name(label: &str) -> bool {
    let plain = names::plain(label);
    TIME_NAMES.contains(&plain.as_str())
        || (plain == "t" && TIME_UNITS.iter().any(|unit| label.ends_with(unit)))
}

impl Headings {
    /// Refuses a header that shows the rows to be entries of a sparse matrix.
    pub fn check_is_dense(&self) -> Result<(), Fault> {
        let corner = Some(&self.corner).filter(|corner| !corner.is_empty());
        let labels: Vec<String> =
            corner.into_iter().chain(&self.columns).map(|label| names::plain(label)).collect();
        let is_known = |(label, known): (&String, &[&str])| known.contains(&label.as_str());
        if labels.len() == 3 && labels.iter().zip(TRIPLET_NAMES).all(is_known) {
            return Err(Fault::new(
                "the header shows a list of a sparse matrix's entries; save the full matrix",
            ));
        }
        Ok(())
    }

    /// The column that holds each of a demand's `width` values, unless they are in order.
    pub fn order(
        &self,
        outputs: &[String],
        width: usize,
        options: &ReadOptions,
    ) -> Result<Option<Vec<usize>>, Fault> {
        // A wrong width has its own message, at the first row.
        if !self.columns.is_empty() && self.columns.len() != width {
            return Ok(None);
        }
        self.check_time(outputs, options)?;
        let advice = "name each column after its output, or put them in the system's order";
        if names::count_known(&self.columns, outputs) > 0 {
            return names::column_order(&self.columns, outputs)
                .map_err(|cause| Fault::new(format!("{cause}; {advice}")));
        }
        self.check_orientation(outputs, width, options)?;
        for (line, remark) in self.remarks.iter().rev() {
            if let Some(labels) = labels_in(remark, outputs, width) {
                let skip = options.spelled("skip", &line.to_string());
                return names::column_order(&labels, outputs).map_err(|cause| {
                    Fault::at(*line, format!("{cause}; {advice}; if this is no header, use {skip}"))
                });
            }
        }
        Ok(None)
    }

    /// Refuses a time among the values, and an output in the time's place.
    fn check_time(&self, outputs: &[String], options: &ReadOptions) -> Result<(), Fault> {
        let is_time =
            |label: &&String| is_time_name(label) && names::find(label, outputs).is_none();
        if let Some(label) = self.columns.iter().find(is_time) {
            return Err(Fault::new(format!(
                "the column {} would be read as part of the demand; a time must come first, with {}, \
                 and a column for each value after it",
                quoted(label),
                options.spelled("time", "")
            )));
        }
        let is_output = names::find(&self.corner, outputs).is_some();
        if options.time && is_output && names::find(&self.corner, &self.columns).is_none() {
            return Err(Fault::new(format!(
                "the first column is the output {}, but {} takes it for the time",
                quoted(&self.corner),
                options.spelled("time", "")
            )));
        }
        Ok(())
    }

    /// Refuses a square file whose outputs run the other way than is asked for.
    fn check_orientation(
        &self,
        outputs: &[String],
        width: usize,
        options: &ReadOptions,
    ) -> Result<(), Fault> {
        let is_output = |label: &&String| names::find(label, outputs).is_some();
        let Some(label) = self.first_labels.iter().find(is_output) else { return Ok(()) };
        if options.time || width == 1 || self.first_labels.len() != width {
            return Ok(());
        }
        let verb = if options.transpose { "leave out" } else { "use" };
        Err(Fault::new(format!(
            "{} is an output, but would be read as the name of a demand; {verb} {}",
            quoted(label),
            options.spelled("transpose", "")
        )))
    }
}

/// The labels in a comment or a title, if it lists `width` of them and some are outputs.
fn labels_in(remark: &str, outputs: &[String], width: usize) -> Option<Vec<String>> {
    let with = |delimiter: Delimiter| {
        let mut labels = cells_of_remark(remark, delimiter);
        // The first may stand over a time or an index.
        if labels.len() == width + 1 {
            labels.remove(0);
        }
        // Any sentence splits at spaces, so that takes more evidence.
        let least = if delimiter == Delimiter::Space { 2 } else { 1 };
        (labels.len() == width && names::count_known(&labels, outputs) >= least).then_some(labels)
    };
    [Delimiter::Semicolon, Delimiter::Tab, Delimiter::Comma, Delimiter::Space]
        .into_iter()
        .find_map(with)
}
