//! A system file in TOML.

use std::collections::HashMap;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use minpeak_model::{System, SystemBuilder, SystemError};
use serde::Deserialize;
use toml::{Spanned, Value};

use crate::error::Fault;
use crate::machine_tables::{ConverterTable, ThrustersTable, WheelsTable, from_zero};
use crate::named::{Labels, Named, read_matrix};
use crate::opened::Opened;
use crate::text::Lines;
use crate::toml_arrays::{self, List, Parts};
use crate::{DecimalMark, Delimiter, OptionStyle, ReadError, ReadOptions, names};

/// Larger matrices belong in their own file.
const MAX_TOML_BYTES: usize = 64 << 20;

/// Reads the system at `path`. Each matrix file that it names is added to `paths`.
pub(crate) fn read(
    opened: Opened,
    path: &Path,
    paths: &mut Vec<PathBuf>,
    notes: &mut Vec<String>,
) -> Result<System, ReadError> {
    let name = path.display().to_string();
    let in_file = |fault: Fault| fault.in_file(&name);
    let text = whole_text(opened, &name, notes).map_err(in_file)?;
    let Parts { rest, lists } = toml_arrays::split(&text).map_err(in_file)?;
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

fn whole_text(opened: Opened, name: &str, notes: &mut Vec<String>) -> Result<String, Fault> {
    let mut lines = Lines::new(opened.into_bytes(), &ReadOptions::default())?;
    let mut text = String::new();
    let mut line = String::new();
    while lines.next(&mut line)? {
        text.extend([&line, "\n"]);
        if text.len() > MAX_TOML_BYTES {
            return Err(Fault::new(
                "a system file may have 64 MiB; give `a` as the path of a matrix file",
            ));
        }
    }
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
    snap: Option<Spanned<f64>>,
    margin: Option<Spanned<f64>>,
    free_peak: Option<Spanned<f64>>,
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

/// A matrix file, with what settles how to read it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MatrixFile {
    file: String,
    delimiter: Option<Delimiter>,
    decimal: Option<DecimalMark>,
    header: Option<bool>,
    #[serde(default)]
    skip: u64,
    encoding: Option<String>,
    #[serde(default)]
    transpose: bool,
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

    fn system(mut self) -> Result<System, ReadError> {
        let keys: Keys = toml::from_str(self.text)
            .map_err(|error| self.error(error.span(), error.message().trim()))?;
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
        for (key, value, set) in setters {
            if let Some(value) = value {
                let each = number(value.get_ref()).map(|each| vec![each; builder.input_count()]);
                let values = each.or_else(|| Some(self.lists.remove(key)?.values));
                let values = values.ok_or_else(|| {
                    let cause = format!("`{key}` must be a number or a list of numbers");
                    self.error(Some(value.span()), cause)
                })?;
                builder = set(builder, &values);
            }
        }
        if let Some(names) = &keys.inputs {
            builder = builder.input_names(names.get_ref());
        }
        if let Some(names) = &keys.outputs {
            builder = builder.output_names(names.get_ref());
        }
        let or_off = |key: &Option<Spanned<f64>>| key.as_ref().map_or(0.0, |key| *key.get_ref());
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
        &mut self,
        mut builder: SystemBuilder,
        keys: &Keys,
    ) -> Result<SystemBuilder, ReadError> {
        let rest = self.lists.remove("rest").map(|list| list.values);
        let steps = self.lists.remove("max_step").map(|list| list.values);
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
        if let Some(value) = &keys.rest {
            let rest = rest.or_else(|| Some(vec![number(value.get_ref())?]));
            builder =
                builder.rest(&rest.ok_or_else(|| must_be(value, "rest", "a list of numbers"))?);
        }
        if let Some(value) = &keys.max_step {
            let steps = steps.or_else(|| Some(vec![number(value.get_ref())?]));
            let shape = "a number or a list of numbers";
            builder = builder.max_step(&steps.ok_or_else(|| must_be(value, "max_step", shape))?);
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

    fn matrix(&mut self, key: &str, value: &Spanned<Value>) -> Result<Named, ReadError> {
        if let Some(List { values, lens }) = self.lists.remove(key) {
            return Ok(Named { values, lens, labels: Labels::default() });
        }
        let here = |cause: String| self.error(Some(value.span()), cause);
        let table = match value.get_ref() {
            Value::String(file) => {
                Value::Table([("file".to_owned(), file.clone().into())].into_iter().collect())
            }
            Value::Table(_) => value.get_ref().clone(),
            _ => {
                return Err(here(format!(
                    "`{key}` must be a list of rows or the path of a matrix file"
                )));
            }
        };
        let MatrixFile { file, delimiter, decimal, header, skip, encoding, transpose } =
            table.try_into().map_err(|error: toml::de::Error| {
                here(format!("`{key}`: {}", error.message().trim()))
            })?;
        let options = ReadOptions {
            delimiter,
            decimal,
            header,
            skip,
            encoding,
            transpose,
            time: false,
            style: OptionStyle::Key,
        };
        let path = self.folder.join(file);
        let name = path.display().to_string();
        let opened = Opened::new(&path).map_err(|fault| {
            let line = self.line_of(value.span());
            fault.after(&format!("`{key}`: {name}: ")).on_line(Some(line)).in_file(self.name)
        })?;
        self.paths.push(opened.path.clone());
        read_matrix(opened, &name, &options, self.notes).map_err(|fault| fault.in_file(&name))
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

fn words(value: &Value) -> Option<Vec<&str>> {
    value.as_array()?.iter().map(Value::as_str).collect()
}
