//! A system file in TOML.

mod document;
mod files;
mod keys;
mod lists;
mod machines;
mod numbers;
mod px4;

use std::ops::Range;
use std::path::Path;

use minpeak_model::keys::Keys;
use minpeak_model::{System, SystemBuilder, SystemError};
use serde::Deserialize;
use toml::Spanned;

use crate::error::{Fault, ReadError};
use crate::named::{Named, with_names};
use crate::names;
use crate::opened::Opened;
use crate::options::ReadOptions;
use crate::shape::Role;
use crate::sources::Sources;
use crate::text::whole_text;
use document::{Entries, Given, Toml};
use keys::Names;
use lists::Parts;
use machines::{ConverterTable, ThrustersTable, WheelsTable};
use numbers::Real;
use px4::Px4Table;

/// Larger matrices belong in their own file.
const MAX_TOML_BYTES: u64 = 64 << 20;

/// Reads the system at `path`.
pub(crate) fn read(
    opened: Opened<'_>,
    path: &Path,
    sources: &mut Sources,
) -> Result<System, ReadError> {
    let name = path.display().to_string();
    let in_file = |fault: Fault| fault.in_file(&name);
    let what = "a system file, whose matrices may have files of their own,";
    let text = whole_text(opened, what, MAX_TOML_BYTES, &ReadOptions::default());
    let (text, legacy_line) = text.map_err(in_file)?;
    sources.notes.extend(legacy_line.map(|line| {
        format!("{name}: line {line} is not UTF-8, and was read as Windows-1252; save it as UTF-8")
    }));
    let Parts { rest, lists } = lists::split(&text).map_err(in_file)?;
    drop(text);
    let folder = path.parent().unwrap_or(Path::new(""));
    Toml { text: &rest, lists, name: &name, folder, sources }.system()
}

/// For a file whose name does not tell: whether a line starts with a key or a table of ours.
pub(crate) fn looks_like_toml(text: &str) -> bool {
    let starts = "a=[[ a=[\0 a=\" a=' a={ lower= upper= priorities= soft= \
                  [converter] [wheels] [thrusters] [rotors] [px4]";
    let squeezed = |line: &str| line.replace([' ', '\t'], "") + "\0";
    text.lines().map(squeezed).any(|line| starts.split(' ').any(|start| line.starts_with(start)))
        && !text.contains("];")
}

/// What describes the machine. The [keys of a control loop](keys) stand beside it.
const FIELDS: &str =
    "a b lower upper trim inputs outputs snap converter wheels thrusters rotors px4";

/// Those of the [`FIELDS`] that are no lists of numbers.
#[derive(Deserialize)]
struct Fields {
    inputs: Option<Vec<String>>,
    outputs: Option<Vec<String>>,
    snap: Option<Real>,
    converter: Option<Spanned<ConverterTable>>,
    wheels: Option<Spanned<WheelsTable>>,
    thrusters: Option<Spanned<ThrustersTable>>,
    rotors: Option<Spanned<ThrustersTable>>,
    px4: Option<Spanned<Px4Table>>,
}

/// Where the entry at fault stands.
fn span_of(entries: &Entries, error: &SystemError) -> Option<Range<usize>> {
    let name = match *error {
        SystemError::Ragged { matrix, .. }
        | SystemError::BadEntry { matrix, .. }
        | SystemError::VanishingRow { matrix, .. } => matrix,
        SystemError::WrongLength { what, .. }
        | SystemError::BadLimit { what, .. }
        | SystemError::BadParameter { what, .. }
        | SystemError::BadValue { what, .. }
        | SystemError::NotWithDiscs { what, .. }
        | SystemError::NotWithComplex { what, .. }
        | SystemError::UnknownOutput { what, .. }
        | SystemError::RepeatedOutput { what, .. }
        | SystemError::AmbiguousOutput { what, .. } => what,
        SystemError::CrossedLimits { .. } if entries.contains_key("lower") => "lower",
        SystemError::CrossedLimits { .. } => "upper",
        SystemError::TrimOutside { .. } => "trim",
        SystemError::RepeatedInStars { .. } => "neutrals",
        SystemError::InDisc { what, .. } if entries.contains_key(what) => what,
        SystemError::InDisc { .. } => "discs",
        SystemError::BadFailure { .. } => "failures",
        SystemError::NotSoft { .. } => "soft",
        SystemError::NoWeights { .. } => {
            let needing = ["soft", "output_weights", "cost", "prefer"];
            return needing.into_iter().find_map(|name| entries.get(name)).map(Spanned::span);
        }
        _ => "a",
    };
    entries.get(name).map(Spanned::span)
}

impl Toml<'_> {
    fn system(mut self) -> Result<System, ReadError> {
        let entries: Entries = self.parsed()?;
        self.check_known(&entries)?;
        let fields: Fields = self.parsed()?;
        let mut builder = self.machine(entries.get("a"), &fields)?;
        let b = entries.get("b").map(|b| self.numbers("b", b, Role::Matrix));
        let b = b.transpose()?.unwrap_or_default();
        let inputs = &fields.inputs.unwrap_or_else(|| builder.given_input_names().to_vec());
        let outputs = &fields.outputs.unwrap_or_else(|| builder.given_output_names().to_vec());
        let names = Names { inputs, outputs, input_count: builder.input_count() };
        self.check_names(&entries, names, &builder, &b)?;
        builder = with_names(builder.inequalities(&b.rows()), inputs, outputs);
        type Setter = fn(SystemBuilder, &[f64]) -> SystemBuilder;
        let setters: [Setter; 3] =
            [SystemBuilder::lower, SystemBuilder::upper, SystemBuilder::trim];
        for (key, set) in ["lower", "upper", "trim"].into_iter().zip(setters) {
            if let Some(value) = entries.get(key) {
                builder = set(builder, &self.vector(key, value, inputs, names.input_count)?);
            }
        }
        builder = builder.keys(&self.keys(&entries, names)?);
        if let Some(Real(tolerance)) = fields.snap {
            builder = builder.snap(tolerance);
        }
        builder.build().map_err(|error| {
            let line = span_of(&entries, &error).map(|span| self.line_of(span));
            Fault::caused_by(error).on_line(line).in_file(self.name)
        })
    }

    /// Refuses the first entry whose name means nothing here.
    fn check_known(&self, entries: &Entries) -> Result<(), ReadError> {
        let known: Vec<&str> =
            FIELDS.split(' ').chain(Keys::ALL.iter().map(|key| key.name)).collect();
        let unknown = entries.iter().filter(|(name, _)| !known.contains(&name.as_str()));
        let Some((name, value)) = unknown.min_by_key(|(_, value)| value.span().start) else {
            return Ok(());
        };
        let (name, known) = (name.escape_debug(), known.join("`, `"));
        let cause = format!("unknown field `{name}`, expected one of `{known}`");
        Err(self.error(Some(value.span()), cause))
    }

    /// Refuses names that stand in one order in a matrix file, and in another elsewhere.
    fn check_names(
        &self,
        entries: &Entries,
        names: Names<'_>,
        a: &SystemBuilder,
        b: &Named,
    ) -> Result<(), ReadError> {
        let Names { inputs, outputs, .. } = names;
        let inequalities = &outputs[outputs.len().saturating_sub(b.lens.len())..];
        let check = |key: &str, labels: &[String], known: &[String], what: &str| {
            names::check_places(labels, known, what).map_err(|cause| {
                let span = entries.get(key).map(Spanned::span);
                self.error(span, format!("{cause}; give the names in one order throughout"))
            })
        };
        check("inputs", a.given_input_names(), inputs, "the matrix's column")?;
        check("outputs", a.given_output_names(), outputs, "the matrix's row")?;
        check("b", &b.labels.columns, inputs, "`b`: column")?;
        check("b", &b.labels.rows, inequalities, "`b`: row")
    }

    /// The matrix A and its own names, from `a` or from the one table that describes a machine.
    fn machine(&mut self, a: Option<&Given>, fields: &Fields) -> Result<SystemBuilder, ReadError> {
        let choice = "`a`, [converter], [wheels], [thrusters], [rotors] and [px4]";
        let Fields { converter, wheels, thrusters, rotors, px4, .. } = fields;
        match (a, converter, wheels, thrusters, rotors, px4) {
            (Some(a), None, None, None, None, None) => {
                Ok(self.complex_numbers("a", a, Role::Matrix)?.builder())
            }
            (None, Some(table), None, None, None, None) => self.converter(table),
            (None, None, Some(table), None, None, None) => self.wheels(table),
            (None, None, None, Some(table), None, None) => self.thrusters("thrusters", table),
            (None, None, None, None, Some(table), None) => self.thrusters("rotors", table),
            (None, None, None, None, None, Some(table)) => self.px4(table),
            _ => Err(self.error(None, format!("give exactly one of {choice}"))),
        }
    }
}
