//! A system file in TOML.

mod document;
mod files;
mod keys;
mod lists;
mod machines;
mod numbers;

use std::ops::Range;
use std::path::{Path, PathBuf};

use minpeak_model::keys::Keys;
use minpeak_model::{System, SystemBuilder, SystemError};
use serde::Deserialize;
use toml::{Spanned, Value};

use crate::array::Labels;
use crate::error::{Fault, ReadError};
use crate::named::Named;
use crate::names;
use crate::opened::Opened;
use crate::options::ReadOptions;
use crate::text::whole_text;
use document::{Entries, Toml};
use keys::Names;
use lists::Parts;
use machines::{ConverterTable, Machine, Px4Table, ThrustersTable, WheelsTable};
use numbers::Real;

/// Larger matrices belong in their own file.
const MAX_TOML_BYTES: u64 = 64 << 20;

/// A system, and for an airframe of PX4's, the demand that holds it still.
pub(crate) type Described = (System, Option<Vec<f64>>);

/// Reads the system at `path`. Each file that it names is added to `paths`.
pub(crate) fn read(
    opened: Opened<'_>,
    path: &Path,
    paths: &mut Vec<PathBuf>,
    notes: &mut Vec<String>,
) -> Result<Described, ReadError> {
    let name = path.display().to_string();
    let in_file = |fault: Fault| fault.in_file(&name);
    let what = "a system file, whose matrices may have files of their own,";
    let text = whole_text(opened, what, MAX_TOML_BYTES, &ReadOptions::default());
    let (text, legacy_line) = text.map_err(in_file)?;
    notes.extend(legacy_line.map(|line| {
        format!("{name}: line {line} is not UTF-8, and was read as Windows-1252; save it as UTF-8")
    }));
    let Parts { rest, lists } = lists::split(&text).map_err(in_file)?;
    drop(text);
    let folder = path.parent().unwrap_or(Path::new(""));
    Toml { text: &rest, lists, paths, name: &name, folder, notes }.system()
}

/// For a file whose name does not tell: whether a line starts with a key or a table of ours.
pub(crate) fn looks_like_toml(text: &str) -> bool {
    let starts = "a=[[ a=[\0 a=\" a=' a={ lower= upper= priorities= soft= \
                  [converter] [wheels] [thrusters] [rotors] [px4]";
    let squeezed = |line: &str| line.replace([' ', '\t'], "") + "\0";
    text.lines().map(squeezed).any(|line| starts.split(' ').any(|start| line.starts_with(start)))
        && !text.contains("];")
}

/// The names of the [`Fields`].
const FIELDS: &str =
    "a b lower upper trim inputs outputs snap converter wheels thrusters rotors px4";

/// What describes the machine. The [keys of a control loop](keys) stand beside it.
#[derive(Deserialize)]
struct Fields {
    a: Option<Spanned<Value>>,
    b: Option<Spanned<Value>>,
    lower: Option<Spanned<Value>>,
    upper: Option<Spanned<Value>>,
    trim: Option<Spanned<Value>>,
    inputs: Option<Spanned<Vec<String>>>,
    outputs: Option<Spanned<Vec<String>>>,
    snap: Option<Spanned<Real>>,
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
        | SystemError::UnknownOutput { what, .. }
        | SystemError::RepeatedOutput { what, .. }
        | SystemError::AmbiguousOutput { what, .. } => what,
        SystemError::CrossedLimits { .. } if entries.contains_key("lower") => "lower",
        SystemError::CrossedLimits { .. } => "upper",
        SystemError::TrimOutside { .. } => "trim",
        SystemError::RepeatedInStars { .. } => "neutrals",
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
    fn system(mut self) -> Result<Described, ReadError> {
        let entries: Entries =
            toml::from_str(self.text).map_err(|error| self.syntax_error(&error))?;
        self.check_known(&entries)?;
        let fields: Fields =
            toml::from_str(self.text).map_err(|error| self.syntax_error(&error))?;
        let Machine { mut builder, labels: a, hover } = self.machine(&fields)?;
        let b = fields.b.as_ref().map(|b| self.matrix("b", b)).transpose()?.unwrap_or_default();
        builder = builder.inequalities(&b.rows());
        self.check_names(&fields, &a, &b)?;
        type Setter = fn(SystemBuilder, &[f64]) -> SystemBuilder;
        let setters: [(_, _, Setter); 3] = [
            ("lower", &fields.lower, SystemBuilder::lower),
            ("upper", &fields.upper, SystemBuilder::upper),
            ("trim", &fields.trim, SystemBuilder::trim),
        ];
        let inputs = fields.inputs.as_ref().map_or(&a.columns, Spanned::get_ref);
        for (key, value, set) in setters {
            if let Some(value) = value {
                let values = self.vector(key, value, inputs, builder.input_count())?;
                builder = set(builder, &values);
            }
        }
        let outputs = fields.outputs.as_ref().map_or(&a.rows, Spanned::get_ref);
        let names = Names { inputs, outputs, input_count: builder.input_count() };
        builder = builder.keys(&self.keys(&entries, names)?);
        if let Some(names) = &fields.inputs {
            builder = builder.input_names(names.get_ref());
        }
        if let Some(names) = &fields.outputs {
            builder = builder.output_names(names.get_ref());
        }
        if let Some(tolerance) = &fields.snap {
            builder = builder.snap(tolerance.get_ref().0);
        }
        builder.build().map(|system| (system, hover)).map_err(|error| {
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
        let cause = format!(
            "unknown field `{}`, expected one of `{}`",
            name.escape_debug(),
            known.join("`, `")
        );
        Err(self.error(Some(value.span()), cause))
    }

    /// Refuses names that stand in one order in a matrix file, and in another elsewhere.
    fn check_names(&self, fields: &Fields, a: &Labels, b: &Named) -> Result<(), ReadError> {
        let inputs = fields.inputs.as_ref().map_or(&a.columns, Spanned::get_ref);
        let outputs = fields.outputs.as_ref().map_or(&a.rows, Spanned::get_ref);
        let inequalities = outputs.get(outputs.len().saturating_sub(b.lens.len())..);
        let check =
            |span: Option<Range<usize>>, labels: &[String], known: &[String], what: &str| {
                names::check_places(labels, known, what).map_err(|cause| {
                    self.error(span, format!("{cause}; give the names in one order throughout"))
                })
            };
        let at_inputs = fields.inputs.as_ref().map(Spanned::span);
        let at_outputs = fields.outputs.as_ref().map(Spanned::span);
        let at_b = fields.b.as_ref().map(Spanned::span);
        check(at_inputs, &a.columns, inputs, "the matrix's column")?;
        check(at_outputs, &a.rows, outputs, "the matrix's row")?;
        check(at_b.clone(), &b.labels.columns, inputs, "`b`: column")?;
        check(at_b, &b.labels.rows, inequalities.unwrap_or_default(), "`b`: row")
    }

    /// From `a`, or from the one table that describes a machine.
    fn machine(&mut self, fields: &Fields) -> Result<Machine, ReadError> {
        let Fields { a, converter, wheels, thrusters, rotors, px4, .. } = fields;
        match (a, converter, wheels, thrusters, rotors, px4) {
            (Some(a), None, None, None, None, None) => {
                let a = self.matrix("a", a)?;
                Ok(Machine { builder: a.builder(), labels: a.labels, hover: None })
            }
            (None, Some(table), None, None, None, None) => self.converter(table),
            (None, None, Some(table), None, None, None) => self.wheels(table),
            (None, None, None, Some(table), None, None) => self.thrusters(table, false),
            (None, None, None, None, Some(table), None) => self.thrusters(table, true),
            (None, None, None, None, None, Some(table)) => self.px4(table),
            _ => Err(self.error(
                None,
                "give exactly one of `a`, [converter], [wheels], [thrusters], [rotors] and [px4]",
            )),
        }
    }
}
