//! What the text about a file's rows and columns says of their meaning.

use super::cells::{Line, cells_of_remark};
use crate::error::{Fault, quoted};
use crate::label::{self, is_among, plain};
use crate::names;
use crate::options::{Delimiter, ReadOptions};
use crate::selection::{Selection, wanted_names};

/// What the first three columns of a list of a sparse matrix's entries are called.
const TRIPLET_NAMES: [&str; 3] =
    ["i row rows", "j col cols column columns", "v x val value values data entry"];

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

impl Headings {
    /// Refuses a header that shows the rows to be entries of a sparse matrix.
    pub fn check_is_dense(&self) -> Result<(), Fault> {
        let corner = Some(&self.corner).filter(|corner| !corner.is_empty());
        let labels: Vec<&String> = corner.into_iter().chain(&self.columns).collect();
        let is_known = |(text, known): (&&String, &str)| is_among(&plain(text), known);
        if labels.len() == 3 && labels.iter().zip(TRIPLET_NAMES).all(is_known) {
            let what = "a list of a sparse matrix's entries";
            return Err(Fault::new(format!("the header shows {what}; save the full matrix")));
        }
        Ok(())
    }

    /// Picks a demand from rows of nothing but numbers, if their columns have names.
    pub fn select(
        &mut self,
        width: usize,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Selection>, Fault> {
        self.check_orientation(width, options)?;
        let (line, labels) = match self.labels_in_remarks(width, options) {
            _ if !self.columns.is_empty() => (None, std::mem::take(&mut self.columns)),
            Some((line, mut labels)) => {
                if options.time && labels.len() == width {
                    labels.insert(0, String::new());
                }
                (Some(line), labels)
            }
            None => return check_needs_no_header(options).map(|()| None),
        };
        let selection = Selection::of(&labels, options, width, notes);
        let selection = selection.map_err(|cause| Fault::new(cause).on_line(line))?;
        self.columns = selection.names.clone();
        self.corner = selection.corner.clone();
        Ok(Some(selection))
    }

    /// Refuses rows that would be read by place, where the text above them tells against that.
    pub fn check_order(&self, width: usize, options: &ReadOptions) -> Result<(), Fault> {
        check_needs_no_header(options)?;
        self.check_orientation(width, options)?;
        let refusal = |cause| {
            Fault::new(format!("{cause}, and the names do not line up with the cells below them"))
        };
        names::check_columns(&self.columns, &options.outputs).map_err(refusal)?;
        let Some((line, labels)) = self.labels_in_remarks(width, options) else {
            return self.check_mentions(options);
        };
        names::check_columns(&labels[labels.len() - width..], &options.outputs)
            .map_err(|cause| refusal(cause).on_line(Some(line)))
    }

    /// Refuses remarks that name every output, in another order, in any form but a sentence.
    fn check_mentions(&self, options: &ReadOptions) -> Result<(), Fault> {
        let outputs = &options.outputs;
        let Some(&(last, _)) = self.remarks.last().filter(|_| self.columns.is_empty()) else {
            return Ok(());
        };
        let remarks = self.remarks.iter().map(|(_, remark)| label::words(remark));
        let words: Vec<String> =
            remarks.filter(|words| !label::is_sentence(words)).flatten().collect();
        // A letter or two may turn up anywhere.
        let first_mention = |output: &String| {
            let own = label::words(label::without_unit(output));
            (own.concat().len() > 1).then(|| words.windows(own.len()).position(|run| run == own))?
        };
        let places: Option<Vec<usize>> = outputs.iter().map(first_mention).collect();
        if places.is_none_or(|places| places.is_sorted()) {
            return Ok(());
        }
        let option = options.spelled("skip", &last.to_string());
        let cause = "the text above the rows names the outputs in another order than the system's";
        let advice = "make it a header with one name for each column, or if it is none, use";
        Err(Fault::at(last, format!("{cause}; {advice} {option}")))
    }

    /// Refuses a square file whose outputs run the other way than is asked for.
    fn check_orientation(&self, width: usize, options: &ReadOptions) -> Result<(), Fault> {
        let outputs = &options.outputs;
        let is_output = |text: &&String| outputs.iter().any(|name| plain(name) == plain(text));
        let Some(label) = self.first_labels.iter().find(is_output) else { return Ok(()) };
        let has_named_columns = names::count_known(&self.columns, outputs) > 0;
        if options.time || width == 1 || self.first_labels.len() != width || has_named_columns {
            return Ok(());
        }
        let verb = if options.transpose { "leave out" } else { "use" };
        let cause =
            format!("{} is an output, but would be read as the name of a demand", quoted(label));
        Err(Fault::new(format!("{cause}; {verb} {}", options.spelled("transpose", ""))))
    }

    /// The last remark that lists a demand's names, perhaps after a time's, and its line.
    fn labels_in_remarks(&self, width: usize, options: &ReadOptions) -> Option<(u64, Vec<String>)> {
        let labels_in = |(line, remark): &Line, delimiter: Delimiter| {
            let labels = cells_of_remark(remark, delimiter);
            // Any sentence splits at spaces, so that takes more evidence.
            let least = if delimiter == Delimiter::Space { 2 } else { 1 };
            let is_header = (width..=width + 1).contains(&labels.len())
                && names::count_known(&labels, wanted_names(options)) >= least;
            is_header.then_some((*line, labels))
        };
        let mut remarks = self.remarks.iter().rev();
        remarks
            .find_map(|remark| Delimiter::ALL.into_iter().find_map(|each| labels_in(remark, each)))
    }
}

fn check_needs_no_header(options: &ReadOptions) -> Result<(), Fault> {
    options.columns.first().map_or(Ok(()), |name| {
        Err(Fault::new(format!("no header was found with a column called {}", quoted(name))))
    })
}
