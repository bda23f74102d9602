//! A system file in TOML.

mod files;
mod lists;
mod machines;
mod numbers;

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use minpeak_model::{System, SystemBuilder, SystemError};
use serde::Deserialize;
use toml::{Spanned, Value};

use crate::array::Labels;
use crate::error::Fault;
use crate::named::Named;
use crate::opened::Opened;
use crate::text::Lines;
use crate::{ReadError, ReadOptions, names};
use lists::{List, Parts};
use machines::{ConverterTable, ThrustersTable, WheelsTable, from_zero};
use numbers::Real;

/// Larger matrices belong in their own file.
const MAX_TOML_BYTES: u64 = 64 << 20;

/// Reads the system at `path`. Each matrix file that it names is added to `paths`.
pub(crate) fn read(
    opened: Opened<'_>,
    path: &Path,
    paths: &mut Vec<PathBuf>,
    notes: &mut Vec<String>,
) -> Result<System, ReadError> {
    let name = path.display().to_string();
    let in_file = |fault: Fault| fault.in_file(&name);
    let text = whole_text(opened, &name, notes).map_err(in_file)?;
    let Parts { rest, lists } = lists::split(&text).map_err(in_file)?;
    drop(text);
    let folder = path.parent().unwrap_or(Path::new(""));
    Toml { text: &rest, lists, paths, name: &name, folder, notes }.system()
}

/// For a file whose name does not tell: whether a line starts with a key or a table of ours.
pub(crate) fn looks_like_toml(text: &str) -> bool {
    let starts = [
        "a=[[",
        "a=[\0",
        "a=\"",
        "a='",
        "a={",
        "lower=",
        "upper=",
        "priorities=",
        "[converter]",
        "[wheels]",
        "[thrusters]",
        "[rotors]",
    ];
    let squeezed = |line: &str| line.replace([' ', '\t', '\u{feff}'], "") + "\0";
    text.lines().map(squeezed).any(|line| starts.iter().any(|start| line.starts_with(start)))
        && !text.contains("];")
}

fn whole_text(opened: Opened<'_>, name: &str, notes: &mut Vec<String>) -> Result<String, Fault> {
    let mut lines = Lines::new(opened.into_bytes(), &ReadOptions::default())?;
    let too_long =
        || Fault::new("a system file may have 64 MiB; give `a` as the path of a matrix file");
    let text = lines.rest(MAX_TOML_BYTES)?.ok_or_else(too_long)?;
    let legacy = |line| {
        format!("{name}: line {line} is not UTF-8, and was read as Windows-1252; save it as UTF-8")
    };
    notes.extend(lines.first_legacy_line.map(legacy));
    Ok(text)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    a: Option<Spanned<Value>>,
    b: Option<Spanned<Value>>,
    lower: Option<Spanned<Value>>,
    upper: Option<Spanned<Value>>,
    trim: Option<Spanned<Value>>,
    inputs: Option<Spanned<Vec<String>>>,
    outputs: Option<Spanned<Vec<String>>>,
    snap: Option<Spanned<Real>>,
    margin: Option<Spanned<Real>>,
    free_peak: Option<Spanned<Real>>,
    priorities: Option<Spanned<Value>>,
    floating: Option<Spanned<Value>>,
    rest: Option<Spanned<Value>>,
    max_step: Option<Spanned<Value>>,
    /// Counted from 1.
    neutrals: Option<Spanned<Vec<Vec<usize>>>>,
    converter: Option<Spanned<ConverterTable>>,
    wheels: Option<Spanned<WheelsTable>>,
    thrusters: Option<Spanned<ThrustersTable>>,
    rotors: Option<Spanned<ThrustersTable>>,
}

impl Keys {
    /// Where the key at fault stands.
    fn span_of(&self, error: &SystemError) -> Option<Range<usize>> {
        let key = match *error {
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
            SystemError::CrossedLimits { .. } if self.lower.is_some() => "lower",
            SystemError::CrossedLimits { .. } => "upper",
            SystemError::TrimOutside { .. } => "trim",
            SystemError::RepeatedInStars { .. } => "neutrals",
            _ => "a",
        };
        match key {
            "inputs" => self.inputs.as_ref().map(Spanned::span),
            "outputs" => self.outputs.as_ref().map(Spanned::span),
            "neutrals" => self.neutrals.as_ref().map(Spanned::span),
            "snap" => self.snap.as_ref().map(Spanned::span),
            "margin" => self.margin.as_ref().map(Spanned::span),
            "free_peak" => self.free_peak.as_ref().map(Spanned::span),
            _ => {
                let values = [
                    ("a", &self.a),
                    ("b", &self.b),
                    ("lower", &self.lower),
                    ("upper", &self.upper),
                    ("trim", &self.trim),
                    ("priorities", &self.priorities),
                    ("floating", &self.floating),
                    ("rest", &self.rest),
                    ("max_step", &self.max_step),
                ];
                values.into_iter().find(|(name, _)| *name == key)?.1.as_ref().map(Spanned::span)
            }
        }
    }
}

struct Toml<'a> {
    /// Without the lists of numbers.
    text: &'a str,
    lists: HashMap<&'static str, List>,
    paths: &'a mut Vec<PathBuf>,
    name: &'a str,
    folder: &'a Path,
    notes: &'a mut Vec<String>,
}

impl Toml<'_> {
    fn line_of(&self, span: Range<usize>) -> u64 {
        1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() as u64
    }

    fn error(&self, span: Option<Range<usize>>, cause: impl Display) -> ReadError {
        let line = span.map(|span| self.line_of(span));
        Fault::new(cause).on_line(line).in_file(self.name)
    }

    fn syntax_error(&self, error: &toml::de::Error) -> ReadError {
        let line =
            error.span().and_then(|span| self.text.lines().nth(self.line_of(span) as usize - 1));
        let is_valid_toml = self.text.parse::<toml::Table>().is_ok();
        let advice = line.filter(|_| !is_valid_toml).and_then(numbers::advice_on_line);
        self.error(error.span(), advice.as_deref().unwrap_or(error.message().trim()))
    }

    fn system(mut self) -> Result<System, ReadError> {
        let keys: Keys = toml::from_str(self.text).map_err(|error| self.syntax_error(&error))?;
        let (mut builder, a) = self.machine(&keys)?;
        let b = keys.b.as_ref().map(|b| self.matrix("b", b)).transpose()?.unwrap_or_default();
        builder = builder.inequalities(&b.rows());
        self.check_names(&keys, &a, &b)?;
        type Setter = fn(SystemBuilder, &[f64]) -> SystemBuilder;
        let setters: [(_, _, Setter); 3] = [
            ("lower", &keys.lower, SystemBuilder::lower),
            ("upper", &keys.upper, SystemBuilder::upper),
            ("trim", &keys.trim, SystemBuilder::trim),
        ];
        let inputs = keys.inputs.as_ref().map_or(&a.columns, Spanned::get_ref);
        for (key, value, set) in setters {
            if let Some(value) = value {
                let values = self.vector(key, value, inputs, builder.input_count())?;
                builder = set(builder, &values);
            }
        }
        if let Some(value) = &keys.max_step {
            builder = builder.max_step(&self.vector("max_step", value, inputs, 1)?);
        }
        if let Some(value) = &keys.rest {
            let outputs = keys.outputs.as_ref().map_or(&a.rows, Spanned::get_ref);
            builder = builder.rest(&self.vector("rest", value, outputs, 1)?);
        }
        if let Some(names) = &keys.inputs {
            builder = builder.input_names(names.get_ref());
        }
        if let Some(names) = &keys.outputs {
            builder = builder.output_names(names.get_ref());
        }
        let or_off = |key: &Option<Spanned<Real>>| key.as_ref().map_or(0.0, |key| key.get_ref().0);
        builder = builder
            .snap(or_off(&keys.snap))
            .margin(or_off(&keys.margin))
            .free_peak(or_off(&keys.free_peak));
        if let Some(stars) = &keys.neutrals {
            let from_zero =
                |star: &Vec<usize>| from_zero("neutrals", "input", star, builder.input_count());
            let from_zero: Result<Vec<_>, _> = stars.get_ref().iter().map(from_zero).collect();
            builder = builder
                .neutrals(&from_zero.map_err(|cause| self.error(Some(stars.span()), cause))?);
        }
        self.with_fair_keys(builder, &keys)?.build().map_err(|error| {
            let line = keys.span_of(&error).map(|span| self.line_of(span));
            Fault::caused_by(error).on_line(line).in_file(self.name)
        })
    }

    fn with_fair_keys(
        &self,
        mut builder: SystemBuilder,
        keys: &Keys,
    ) -> Result<SystemBuilder, ReadError> {
        let must_be = |value: &Spanned<Value>, key: &str, shape: &str| {
            self.error(Some(value.span()), format!("`{key}` must be {shape}"))
        };
        if let Some(value) = &keys.priorities {
            let shape = r#"a list of groups of names, such as [["roll", "pitch"], ["thrust"]]"#;
            let groups =
                value.get_ref().as_array().and_then(|groups| groups.iter().map(words).collect());
            let groups: Vec<Vec<&str>> =
                groups.ok_or_else(|| must_be(value, "priorities", shape))?;
            builder = builder.priorities(&groups.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        if let Some(value) = &keys.floating {
            let shape = r#"a list of names, such as ["yaw"]"#;
            builder = builder.floating(
                &words(value.get_ref()).ok_or_else(|| must_be(value, "floating", shape))?,
            );
        }
        Ok(builder)
    }

    /// Refuses names that stand in one order in a matrix file, and in another elsewhere.
    fn check_names(&self, keys: &Keys, a: &Labels, b: &Named) -> Result<(), ReadError> {
        let inputs = keys.inputs.as_ref().map_or(&a.columns, Spanned::get_ref);
        let outputs = keys.outputs.as_ref().map_or(&a.rows, Spanned::get_ref);
        let inequalities = outputs.get(outputs.len().saturating_sub(b.lens.len())..);
        let check =
            |span: Option<Range<usize>>, labels: &[String], known: &[String], what: &str| {
                names::check_places(labels, known, what).map_err(|cause| {
                    self.error(span, format!("{cause}; give the names in one order throughout"))
                })
            };
        let at_inputs = keys.inputs.as_ref().map(Spanned::span);
        let at_outputs = keys.outputs.as_ref().map(Spanned::span);
        let at_b = keys.b.as_ref().map(Spanned::span);
        check(at_inputs, &a.columns, inputs, "the matrix's column")?;
        check(at_outputs, &a.rows, outputs, "the matrix's row")?;
        check(at_b.clone(), &b.labels.columns, inputs, "`b`: column")?;
        check(at_b, &b.labels.rows, inequalities.unwrap_or_default(), "`b`: row")
    }

    /// The matrix A and its own names, from `a` or from the one table that describes a machine.
    fn machine(&mut self, keys: &Keys) -> Result<(SystemBuilder, Labels), ReadError> {
        let tables = [
            keys.converter
                .as_ref()
                .map(|table| ("converter", table.span(), table.get_ref().builder())),
            keys.wheels.as_ref().map(|table| ("wheels", table.span(), table.get_ref().builder())),
            keys.thrusters
                .as_ref()
                .map(|table| ("thrusters", table.span(), table.get_ref().builder(false))),
            keys.rotors
                .as_ref()
                .map(|table| ("rotors", table.span(), table.get_ref().builder(true))),
        ];
        let mut tables = tables.into_iter().flatten();
        match (&keys.a, tables.next(), tables.next()) {
            (Some(a), None, _) => {
                let a = self.matrix("a", a)?;
                Ok((a.builder(), a.labels))
            }
            (None, Some((name, span, builder)), None) => {
                let builder = builder
                    .map_err(|cause| self.error(Some(span), format!("[{name}]: {cause}")))?;
                let rows = builder.given_output_names().to_vec();
                Ok((builder, Labels { rows, columns: Vec::new() }))
            }
            _ => Err(self.error(
                None,
                "give exactly one of `a`, [converter], [wheels], [thrusters] and [rotors]",
            )),
        }
    }
}

fn words(value: &Value) -> Option<Vec<&str>> {
    value.as_array()?.iter().map(Value::as_str).collect()
}
